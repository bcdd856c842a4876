/* Which GPUs a solver uses. */
#pragma once

#include "handle/solver.h"

/* Passes on an error of the back end, with its message. */
bopt_error from_gpu(bopt_solver *solver, bopt_error error);

/* The usable ones among those that the options allow, or else the one at home, which may be -1.
 * With checked, they must also pass the known-answer check. Fails if there is none. */
bopt_error choose_gpus(bopt_solver *solver, int home, bool checked, gpu_set *chosen);

/* Keeps BOPT_DEVICE_AUTO off these GPUs for the reason in the solver's message: from now on, or
 * until the next solve if they were only short of memory. */
void distrust_gpus(bopt_solver *solver, gpu_set gpus, bopt_error error);

bopt_error discover_gpus(bopt_solver *solver);
/* Whether cuda-library can run. Without a GPU, nothing is loaded to find out. */
bool has_gpu_libraries(bopt_solver *solver);
/* With checked, the GPU gets the known-answer check if it has not had it. */
bopt_error describe_gpu(bopt_solver *solver, int index, bool checked, bopt_gpu_info *info);
