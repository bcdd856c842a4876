/* Nonlinear problems, one for each warp. */
#define SPARSE_FACTORS 0
#define BULK CALLED
#include "cuda/kernels/model/team_warp.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "nonlinear.cuh"

SOLVE_KERNEL(bopt_warp_nonlinear) { solve_nonlinear_chunk(launch); }

const void *const warp_nonlinear_kernel = (const void *)bopt_warp_nonlinear;
