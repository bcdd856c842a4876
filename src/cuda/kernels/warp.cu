#define SPARSE_FACTORS 0 /* the registers are all taken */
#include "cuda/kernels/model/team_warp.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_warp_shared_pass) { solve_chunk(launch, SHARED_PASS); }
SOLVE_KERNEL(bopt_warp_tableau_pass) { solve_chunk(launch, TABLEAU_PASS); }
SOLVE_KERNEL(bopt_warp_quick_pass) { solve_chunk(launch, QUICK_PASS); }
SOLVE_KERNEL(bopt_warp_sturdy_pass) { solve_chunk(launch, STURDY_PASS); }

const fused_kernels warp_kernels = {
    (const void *)bopt_warp_shared_pass, (const void *)bopt_warp_tableau_pass,
    (const void *)bopt_warp_quick_pass, (const void *)bopt_warp_sturdy_pass};
