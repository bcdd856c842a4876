/* What the execution model has in common on all CUDA teams. */
#pragma once

#include "launch.h"

#define FN static __device__ __forceinline__
/* A call would move the task from registers to local memory. */
#ifndef BULK
#define BULK FN
#endif

#ifdef __CUDACC__
#define CALLED static __device__ __noinline__
#define UNROLLED _Pragma("unroll")
#define LOOP_HINT _Pragma("unroll 1") /* a thread seldom has more than a few entries */
#else
#define CALLED static __attribute__((noinline, unused))
#endif

#include "algo/base/scalar.h"

extern __shared__ double shared_memory[];

#define ALL_LANES 0xffffffffU
#define LANE ((int)threadIdx.x % WARP_SIZE)

/* Every lane must get the same bits, since teams branch on them. So the addition is one that the
 * compiler may not fuse with the product that made one of its operands. */
CALLED double warp_sum(double a) {
  for (int distance = WARP_SIZE / 2; distance > 0; distance /= 2) {
    a = __dadd_rn(a, __shfl_xor_sync(ALL_LANES, a, distance));
  }
  return a;
}

/* Unlike larger(), fmax is commutative when one operand is NaN. */
CALLED double warp_max(double a) {
  for (int distance = WARP_SIZE / 2; distance > 0; distance /= 2) {
    a = fmax(a, __shfl_xor_sync(ALL_LANES, a, distance));
  }
  return a;
}
