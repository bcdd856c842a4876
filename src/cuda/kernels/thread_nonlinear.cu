/* Nonlinear problems, one for each thread. */
#define SPARSE_FACTORS 0
#define BULK CALLED
#include "cuda/kernels/model/team_thread.cuh"

#include "algo/linalg/dense_plain.h"

#include "nonlinear.cuh"

SOLVE_KERNEL(bopt_thread_nonlinear) { solve_nonlinear_chunk(launch); }

const void *const thread_nonlinear_kernel = (const void *)bopt_thread_nonlinear;
