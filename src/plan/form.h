/* The planner's first choice: what the interior-point method factors. */
#pragma once

#include "handle/solver.h"

/* Sets the job's pattern, and its layout up to the order. */
bopt_error choose_form(bopt_solver *solver, job *job, bopt_kkt_form forced, bool may_be_sparse);
/* The sparse form of an LP, with no factor. */
bopt_error keep_sparse(bopt_solver *solver, job *job);

/* One problem's time on one AVX-512 core, fitted to the benchmark within a factor of about two. */
double estimated_seconds(const bopt_solver *solver, const layout *shape);

/* That the columns of a valid qp's patterns are valid too. */
bopt_error check_columns(bopt_solver *solver, const bopt_qp *qp);
/* Whether block pivoting is the better first attempt. */
bool pivoting_wins(const layout *shape);
