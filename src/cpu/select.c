/* Finds the executors that this build has and this processor can run. */
#include "cpu/runtime/executor.h"

typedef struct {
  const cpu_executor *convex, *nonlinear, *scalar;
} executor_set;

#if defined(__x86_64__)
#define SUPPORTS(feature) __builtin_cpu_supports(feature)
#else
#define SUPPORTS(feature) true
#endif

/* Lanes leave the methods that branch on a problem's numbers to the BLAS executor. */
static executor_set find_executors(bopt_executor id) {
  const cpu_executor *scalar = &blas_scalar_executor;
  if (id == BOPT_EXECUTOR_REFERENCE)
    return (executor_set){&reference_executor, &reference_nonlinear_executor,
                          &reference_scalar_executor};
  if (id == BOPT_EXECUTOR_BLAS)
    return (executor_set){&blas_executor, &blas_nonlinear_executor, scalar};
#ifdef HAS_LANES
  if (id == BOPT_EXECUTOR_LANES && SUPPORTS("sse4.2"))
    return (executor_set){&lanes_executor, &lanes_nonlinear_executor, scalar};
#endif
#ifdef HAS_AVX2
  if (id == BOPT_EXECUTOR_AVX2 && SUPPORTS("avx2") && SUPPORTS("fma"))
    return (executor_set){&avx2_executor, &avx2_nonlinear_executor, scalar};
#endif
#ifdef HAS_AVX512
  if (id == BOPT_EXECUTOR_AVX512 && SUPPORTS("avx512f") && SUPPORTS("avx512dq"))
    return (executor_set){&avx512_executor, &avx512_nonlinear_executor, scalar};
#endif
  return (executor_set){NULL, NULL, NULL};
}

const cpu_executor *find_method_executor(bopt_executor id, const layout *shape) {
  const executor_set set = find_executors(id);
  return shape->kind == NONLINEAR_PASS ? set.nonlinear
         : shape->kind == SCALAR_PASS  ? set.scalar
                                       : set.convex;
}

bopt_executor widest_cpu_executor(void) {
  bopt_executor id = BOPT_EXECUTOR_AVX512;
  while (!find_executors(id).convex) id--;
  return id;
}
