/* The planner's choice of the method, its first attempt and the form. */
#pragma once

#include "handle/solver.h"

/* Fails if the method does not fit the batch or the executor. */
bopt_error choose_method(bopt_solver *solver, job *job, bopt_method method, bopt_executor executor,
                         bool on_gpu);
/* The layout has its registers. */
/* For a job whose method is AUTO or TABLEAU. It is chosen where it is wanted and suits. */
void set_opening(job *job, bool wanted);
bopt_error choose_nonlinear_method(bopt_solver *solver, job *job, bool on_gpu);

/* The solver's method, and the passes that it falls back on. */
bopt_error choose_passes(bopt_solver *solver, job *job, bool on_gpu);

/* Leaves out the methods that the host cannot run step by step. */
void keep_to_drivers(job *job);
