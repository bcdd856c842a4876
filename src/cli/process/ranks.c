#include "ranks.h"

bopt_team ranks = {.size = 1};
bool under_mpi = false;
