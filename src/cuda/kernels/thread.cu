#include "cuda/kernels/model/team_thread.cuh"

#include "algo/linalg/dense_plain.h"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_thread_opening_pass) { solve_chunk(launch, false, true); }
SOLVE_KERNEL(bopt_thread_first_pass) { solve_chunk(launch, false); }
SOLVE_KERNEL(bopt_thread_second_pass) { solve_chunk(launch, true); }

const fused_kernels thread_kernels = {(const void *)bopt_thread_opening_pass,
                                      (const void *)bopt_thread_first_pass,
                                      (const void *)bopt_thread_second_pass};
