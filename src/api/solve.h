/* Solving a batch as one part of a public call, under that call's monitor. */
#pragma once

#include "plan/plan.h"

/* qp and result are the library's own, valid structs. The plan is that for sweep_count problems. */
bopt_error solve_batch(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result,
                       int64_t sweep_count, monitor *monitor);

/* Plans such a job, into the caller's struct. */
bopt_error export_plan(bopt_solver *solver, job *job, bopt_plan *plan);

/* As solve_batch, for a job that has only its inputs and outputs. */
bopt_error solve_job(bopt_solver *solver, request asked, job *job, int64_t sweep_count,
                     monitor *monitor);

/* Clears route->gpus, with no error, if they failed and the CPU is to take over. */
bopt_error solve_on_gpus(bopt_solver *solver, const job *job, const family_range *family,
                         route *route, monitor *monitor);
