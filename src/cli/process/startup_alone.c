#include "startup.h"

void begin_ranks(void) {}
bool join_ranks(bopt_solver *solver) { return solver; }
int end_ranks(exit_status status) { return (int)status; }
