#define SPARSE_FACTORS 0 /* the registers are all taken */
#include "cuda/kernels/model/team_block.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_block_shared_pass) { solve_chunk(launch, SHARED_PASS); }
SOLVE_KERNEL(bopt_block_tableau_pass) { solve_chunk(launch, TABLEAU_PASS); }
SOLVE_KERNEL(bopt_block_quick_pass) { solve_chunk(launch, QUICK_PASS); }
SOLVE_KERNEL(bopt_block_sturdy_pass) { solve_chunk(launch, STURDY_PASS); }

const fused_kernels block_kernels = {
    (const void *)bopt_block_shared_pass, (const void *)bopt_block_tableau_pass,
    (const void *)bopt_block_quick_pass, (const void *)bopt_block_sturdy_pass};
