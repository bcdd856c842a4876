#define SPARSE_FACTORS 0 /* the registers are all taken */
#include "cuda/kernels/model/team_warp.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_warp_opening_pass) { solve_chunk(launch, false, true); }
SOLVE_KERNEL(bopt_warp_first_pass) { solve_chunk(launch, false); }
SOLVE_KERNEL(bopt_warp_second_pass) { solve_chunk(launch, true); }

const fused_kernels warp_kernels = {(const void *)bopt_warp_opening_pass,
                                    (const void *)bopt_warp_first_pass,
                                    (const void *)bopt_warp_second_pass};
