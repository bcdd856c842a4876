/* Finds the executors that this processor can run. */
#include "cpu/runtime/executor.h"

static const cpu_executor *find_cpu_executor(bopt_executor id) {
  switch (id) {
  case BOPT_EXECUTOR_REFERENCE: return &reference_executor;
  case BOPT_EXECUTOR_BLAS: return &blas_executor;
#if defined(__x86_64__)
  case BOPT_EXECUTOR_LANES: return __builtin_cpu_supports("sse4.2") ? &lanes_executor : NULL;
  case BOPT_EXECUTOR_AVX2:
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &avx2_executor : NULL;
  case BOPT_EXECUTOR_AVX512:
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")
               ? &avx512_executor
               : NULL;
#else
  case BOPT_EXECUTOR_LANES: return &lanes_executor;
#endif
  default: return NULL;
  }
}

static const cpu_executor *nonlinear_executor(bopt_executor id) {
  switch (id) {
  case BOPT_EXECUTOR_REFERENCE: return &reference_nonlinear_executor;
  case BOPT_EXECUTOR_LANES: return &lanes_nonlinear_executor;
#if defined(__x86_64__)
  case BOPT_EXECUTOR_AVX2: return &avx2_nonlinear_executor;
  case BOPT_EXECUTOR_AVX512: return &avx512_nonlinear_executor;
#endif
  default: return &blas_nonlinear_executor;
  }
}

const cpu_executor *find_method_executor(bopt_executor id, const layout *shape) {
  if (is_nonlinear(shape)) return find_cpu_executor(id) ? nonlinear_executor(id) : NULL;
  if (shape->kind != SCALAR_PASS) return find_cpu_executor(id);
  return id == BOPT_EXECUTOR_REFERENCE ? &reference_scalar_executor : &blas_scalar_executor;
}

bopt_executor widest_cpu_executor(void) {
  bopt_executor id = BOPT_EXECUTOR_AVX512;
  while (!find_cpu_executor(id)) id--;
  return id;
}
