#pragma once

#include "handle/solver.h"

#include <batchopt/portfolio.h>

bopt_error import_history(bopt_solver *solver, const bopt_history *from, bopt_history *history);
/* Returns the number of complete periods, and copies their returns unless that is NULL. */
int complete_periods(const bopt_history *history, double *returns);
