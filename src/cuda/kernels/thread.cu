#include "cuda/kernels/model/team_thread.cuh"

#include "algo/linalg/dense_plain.h"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"
#include "fused.cuh"

SOLVE_KERNEL(bopt_thread_shared_pass) { solve_chunk(launch, SHARED_PASS); }
SOLVE_KERNEL(bopt_thread_tableau_pass) { solve_chunk(launch, TABLEAU_PASS); }
SOLVE_KERNEL(bopt_thread_quick_pass) { solve_chunk(launch, QUICK_PASS); }
SOLVE_KERNEL(bopt_thread_sturdy_pass) { solve_chunk(launch, STURDY_PASS); }

const fused_kernels thread_kernels = {
    (const void *)bopt_thread_shared_pass, (const void *)bopt_thread_tableau_pass,
    (const void *)bopt_thread_quick_pass, (const void *)bopt_thread_sturdy_pass};
