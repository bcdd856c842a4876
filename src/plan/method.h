/* The planner's choice of the passes, and of each one's method and form. */
#pragma once

#include "handle/solver.h"

/* What a solve asks for; either may be AUTO. */
typedef struct {
  bopt_method method;
  bopt_executor executor;
  bool drawn;      /* a GPU would draw the arrays itself, so those at hand only show the shape */
  bool shown_only; /* nothing is solved, so the members' own arrays are not read */
} request;

static inline request options_request(const bopt_solver *solver) {
  return (request){.method = solver->method, .executor = solver->executor};
}

/* The method that was asked for, and the passes that it falls back on. Fails if the method does not
 * fit the batch or the executor. */
bopt_error choose_passes(bopt_solver *solver, job *job, request asked, bool on_gpu,
                         int64_t sweep_count);
/* Leaves out the methods that the host cannot run step by step. */
void keep_to_drivers(job *job);

/* The pass that follows the solutions of a line of problems. */
bopt_error choose_path_pass(bopt_solver *solver, job *job);

/* The layout has its registers. */
bopt_error choose_nonlinear_method(bopt_solver *solver, job *job, request asked, bool on_gpu);
