/* Multiply-adds a second of the lanes' dense kernels. */
#include "cpu/model/lanes.h"

#include "adapter.h"
#include "cpu/model/dense_tiled.h"

#include <stdlib.h>
#include <string.h>

double peak_rate(void);
/* Of the factorization of order n, or of the product A'WA with 2n rows. */
double kernel_rate(int n, int gram);

double peak_rate(void) {
  enum { SUMS = 12, ROUNDS = 4000000 };
  static volatile double seed = 0.5;
  const real factor = splat(seed);
  real sum[SUMS];
  for (int i = 0; i < SUMS; i++) sum[i] = splat(seed + i);
  const double start = now();
  for (int round = 0; round < ROUNDS; round++) {
    _Pragma("GCC unroll 12") for (int i = 0; i < SUMS; i++) sum[i] = sum[i] * factor + factor;
  }
  const double seconds = now() - start;
  for (int i = 0; i < SUMS; i++) seed = seed + 0 * lane_of(sum[i], 0);
  return (double)LANES * SUMS * ROUNDS / seconds;
}

double kernel_rate(int n, int gram) {
  const int pitch = n | 1, rounds = 1 + 100000000 / (n * n * n);
  const size_t bytes = (size_t)(3 * pitch + 2 + 2 * PANEL_WIDTH) * (size_t)n * sizeof(real);
  real *cells = aligned_alloc(sizeof(real), bytes);
  if (!cells) return NAN;
  memset(cells, 0, bytes);
  const matrix c = row_major(cells, n, n, pitch), a = row_major(cells + n * pitch, 2 * n, n, pitch);
  const reals weight = cells + 3 * n * pitch, panel = weight + 2 * n;
  for (int j = 0; j < n; j++) cells[j * pitch + j] = weight[j] = splat(1); /* its own factor */
  const double start = now();
  for (int round = 0; round < rounds; round++) {
    if (gram)
      add_gram(c, transposed(a), weight, panel);
    else
      factor_ldl(c, weight, panel);
  }
  const double seconds = now() - start;
  free(cells);
  return LANES * (gram ? n * n * (n + 1.0) : n * (n * n - 1.0) / 6) * rounds / seconds;
}
