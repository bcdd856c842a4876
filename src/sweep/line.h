#pragma once

#include "handle/solver.h"

/* bopt_solve_line for arguments that have been checked. It is one part of monitor->count problems.
 */
bopt_error solve_line(bopt_solver *solver, const bopt_qp *base, const bopt_line *line,
                      const bopt_result *result, monitor *monitor);
