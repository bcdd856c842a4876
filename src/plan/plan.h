/* The planner: looks once at a batch and chooses the KKT form, the executor and the workspace.
 * Of the members' own numbers it reads only the pattern of A that all of them share. */
#pragma once

#include "method.h"

typedef struct {
  bopt_plan plan;
  gpu_set gpus;                       /* none for the CPU */
  bopt_executor executor[MAX_PASSES]; /* of each pass on the CPU */
  size_t offset[MAX_PASSES];          /* of each pass in a CPU thread's workspace */
  bool optional;                      /* the CPU may take over if they fail */
} route;

/* Completes a job whose qp and result are set. It is one part of sweep_count problems. */
bopt_error make_plan(bopt_solver *solver, request asked, job *job, int64_t sweep_count,
                     route *route);

static inline bool is_cuda(bopt_executor e) {
  return e >= BOPT_EXECUTOR_CUDA_THREAD && e <= BOPT_EXECUTOR_CUDA_LIBRARY;
}

/* By the device or the executor, whichever is set. */
bopt_device wanted_device(const bopt_solver *solver);
