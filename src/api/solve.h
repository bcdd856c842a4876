/* Solving a batch as one part of a public call, under that call's watch. */
#pragma once

#include "plan/plan.h"

/* qp and result are the library's own, valid structs. The plan is that for sweep_count problems. */
bopt_error solve_batch(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result,
                       int64_t sweep_count, watch *watch);

/* The same for a job that has only its inputs and outputs. */
bopt_error solve_job(bopt_solver *solver, job *job, int64_t sweep_count, watch *watch);

/* Clears route->gpus, with no error, if they failed and the CPU is to take over. */
bopt_error solve_on_gpus(bopt_solver *solver, const job *job, const family_range *family,
                         route *route, watch *watch);
