/* The planner's work on what the members of a dense batch share. It fills the job's analysis, whose
 * arrays lie in the solver. */
#pragma once

#include "handle/solver.h"

/* Presolve. Sets the layout's kept_rows and shares_rows, and *bounded if a row has become a bound.
 * has_form reserves room for prepare_shared_pass too. */
bopt_error analyse_rows(bopt_solver *solver, job *job, bool has_form, bool *bounded);

/* The least-distance form, for a job that begins with the shared pass. */
bopt_error prepare_shared_pass(bopt_solver *solver, job *job);
