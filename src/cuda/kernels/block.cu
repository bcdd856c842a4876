#define SPARSE_FACTORS 0 /* the registers are all taken */
#include "cuda/kernels/model/team_block.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_block_opening_pass) { solve_chunk(launch, false, true); }
SOLVE_KERNEL(bopt_block_first_pass) { solve_chunk(launch, false); }
SOLVE_KERNEL(bopt_block_second_pass) { solve_chunk(launch, true); }

const fused_kernels block_kernels = {(const void *)bopt_block_opening_pass,
                                     (const void *)bopt_block_first_pass,
                                     (const void *)bopt_block_second_pass};
