/* Which GPUs a solver uses. */
#pragma once

#include "handle/solver.h"

/* Passes on an error of the back end, with its message. */
bopt_error from_gpu(bopt_solver *solver, bopt_error error);

typedef struct {
  int home;              /* the GPU that holds the arrays, or -1 */
  int64_t most;          /* that there is work for */
  bopt_executor checked; /* whose known-answer check they must pass; AUTO for none */
  bool ready_only;       /* the work would not repay compiling the kernels */
} gpu_request;

/* The first usable ones among those that the options allow, or else the one at home. It leaves the
 * rest untouched, as a context takes time and memory. Fails if there is none. */
bopt_error choose_gpus(bopt_solver *solver, gpu_request wanted, gpu_set *chosen);
/* The same for one, without a check. */
bopt_error choose_one_gpu(bopt_solver *solver, int *index);

/* Keeps BOPT_DEVICE_AUTO off these GPUs for the reason in the solver's message: from now on, or
 * until the next solve if they were only short of memory. */
void distrust_gpus(bopt_solver *solver, gpu_set gpus, bopt_error error);

bopt_error discover_gpus(bopt_solver *solver);
/* Whether cuda-library can run. Without a GPU, nothing is loaded to find out. */
bool has_gpu_libraries(bopt_solver *solver);
/* The GPU gets an executor's known-answer check if it has not had it. AUTO stands for none. */
bopt_error describe_gpu(bopt_solver *solver, int index, bopt_executor checked, bopt_gpu_info *info);
