/* The execution model on SIMD lanes. The compiler's target sets their number. */
#pragma once

#include "qualifiers.h"

#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif
#if defined(__SSE2__)
#include <immintrin.h>
#endif

typedef double real __attribute__((vector_size(8 * LANES)));
typedef int64_t mask __attribute__((vector_size(8 * LANES)));
typedef unsigned long long word __attribute__((vector_size(8 * LANES)));
typedef real *reals;

FN mask nobody(void) { return (mask){0}; }
FN mask everybody(void) { return ~nobody(); }
FN real splat(double value) { return value - (real){0}; }
FN word bits_of(real a) { return (word)a; }
FN real from_bits(word bits) { return (real)bits; }
FN real only(mask choice, real value) { return (real)(choice & (mask)value); }
#if LANES == 4
FN real pick(mask choice, real yes, real no) { return _mm256_blendv_pd(no, yes, (real)choice); }
#else
FN real pick(mask choice, real yes, real no) {
  return (real)((choice & (mask)yes) | (~choice & (mask)no));
}
#endif

#if LANES == 8
FN int anyone(mask choice) { return _mm512_movepi64_mask((__m512i)choice) != 0; }
FN real larger(real a, real b) { return _mm512_max_pd(a, b); }
FN real smaller(real a, real b) { return _mm512_min_pd(a, b); }
FN real square_root(real a) { return _mm512_sqrt_pd(a); }
#elif LANES == 4
FN int anyone(mask choice) { return _mm256_movemask_pd((__m256d)choice); }
FN real larger(real a, real b) { return _mm256_max_pd(a, b); }
FN real smaller(real a, real b) { return _mm256_min_pd(a, b); }
FN real square_root(real a) { return _mm256_sqrt_pd(a); }
#elif defined(__SSE2__)
FN int anyone(mask choice) { return _mm_movemask_pd((__m128d)choice); }
FN real larger(real a, real b) { return _mm_max_pd(a, b); }
FN real smaller(real a, real b) { return _mm_min_pd(a, b); }
FN real square_root(real a) { return _mm_sqrt_pd(a); }
#else
FN int anyone(mask choice) { return (choice[0] | choice[1]) != 0; }
FN real larger(real a, real b) { return pick(a > b, a, b); }
FN real smaller(real a, real b) { return pick(a < b, a, b); }
FN real square_root(real a) { return (real){sqrt(a[0]), sqrt(a[1])}; }
#endif

FN real of_last(real value) { return splat(value[LANES - 1]); }
FN double lane_of(real value, int lane) { return value[lane]; }

FN real gather(const double *const *from, int64_t offset) {
  return (real) {
    from[0][offset], from[1][offset],
#if LANES > 2
        from[2][offset], from[3][offset],
#endif
#if LANES > 4
        from[4][offset], from[5][offset], from[6][offset], from[7][offset],
#endif
  };
}

/* Two neighbouring entries of each problem, in half as many loads. */
FN void gather_pair(const double *const *from, int64_t offset, real *to) {
#if LANES > 2
  const __m256d even = _mm256_loadu2_m128d(from[2] + offset, from[0] + offset);
  const __m256d odd = _mm256_loadu2_m128d(from[3] + offset, from[1] + offset);
#endif
#if LANES == 8
  const __m512d a = _mm512_insertf64x4(_mm512_castpd256_pd512(even),
                                       _mm256_loadu2_m128d(from[6] + offset, from[4] + offset), 1);
  const __m512d b = _mm512_insertf64x4(_mm512_castpd256_pd512(odd),
                                       _mm256_loadu2_m128d(from[7] + offset, from[5] + offset), 1);
  to[0] = _mm512_unpacklo_pd(a, b);
  to[1] = _mm512_unpackhi_pd(a, b);
#elif LANES == 4
  to[0] = _mm256_unpacklo_pd(even, odd);
  to[1] = _mm256_unpackhi_pd(even, odd);
#else
  to[0] = gather(from, offset);
  to[1] = gather(from, offset + 1);
#endif
}

/* The reverse of gather_pair. */
FN void scatter_pair(double *const *to, int64_t offset, real first, real second) {
#if LANES == 4
  _mm256_storeu2_m128d(to[2] + offset, to[0] + offset, _mm256_unpacklo_pd(first, second));
  _mm256_storeu2_m128d(to[3] + offset, to[1] + offset, _mm256_unpackhi_pd(first, second));
#else
  for (int lane = 0; lane < LANES; lane++) {
    to[lane][offset] = first[lane];
    to[lane][offset + 1] = second[lane];
  }
#endif
}

/* In bytes, so that an access needs no arithmetic. */
typedef struct {
  int64_t lane[LANES];
} place;

#define EVERY_LANE _Pragma("GCC unroll 8") for (int lane = 0; lane < LANES; lane++)

FN place place_of(real index) {
  const word whole = (bits_of(index + 0x1p52) & 0xffffffffULL) * sizeof(real);
  place at;
  EVERY_LANE at.lane[lane] = (int64_t)whole[lane];
  return at;
}

FN int64_t index_of_lane(place at, int lane) {
  return (int64_t)((uint64_t)at.lane[lane] / sizeof(real));
}

FN double *number_at(const real *array, place at, int lane) {
  return (double *)((const char *)array + at.lane[lane]) + lane;
}

/* A load of one number need not wait for put_at's store to reach the cache, as a wider one must. */
FN real entry_at(const real *array, place at) {
  const double *from[LANES];
  EVERY_LANE from[lane] = number_at(array, at, lane);
  return gather(from, 0);
}

FN void put_at(reals array, place at, real value) {
  EVERY_LANE *number_at(array, at, lane) = value[lane];
}

#include "algo/base/solo.h"
