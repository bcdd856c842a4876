/* The methods that branch on a problem's numbers, a problem for each warp. */
#define SPARSE_FACTORS 0
#define BULK CALLED /* inlined everywhere, they would fill megabytes */
#include "cuda/kernels/model/team_warp.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve_scalar.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_warp_scalar_methods) { solve_chunk(launch, SCALAR_PASS); }

const void *const warp_scalar_kernel = (const void *)bopt_warp_scalar_methods;
