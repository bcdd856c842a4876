/* How the ranks begin and end. batchopt links startup_alone.c, and batchopt-mpi startup_mpi.c. */
#pragma once

#include "report.h"

void begin_ranks(void);
bool join_ranks(bopt_solver *solver);
/* Returns the exit status. */
int end_ranks(exit_status status);
