#pragma once

#include "algo/base/path_job.h"
#include "handle/solver.h"

/* What the lines of one public call share. They have the same H. */
typedef struct {
  monitor *monitor;
  bool convex; /* as in a path_job; false at first */
} line_series;

/* Whether the options and the size of the problems allow for a solution path. */
bool may_follow_path(const bopt_solver *solver, const bopt_qp *qp);

/* bopt_solve_line for arguments that have been checked. It is one part of the monitor's problems.
 * If moments has a market, it gets the entries of those points that come from the path alone. */
bopt_error solve_line(bopt_solver *solver, line_series *series, const bopt_qp *base,
                      const bopt_line *line, const bopt_result *result, portfolio_moments moments);
