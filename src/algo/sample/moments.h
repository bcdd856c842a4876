/* The expected return and the variance of portfolios, on the host. */
#pragma once

#include "algo/base/path_job.h"

/* Several sums, so as not to wait for each addition. */
static inline double weighted_sum(int64_t n, const double *values, const double *weights) {
  enum { SUMS = 8 };
  double sums[SUMS] = {0}, total = 0;
  int64_t j = 0;
  for (; j + SUMS <= n; j += SUMS) {
#pragma omp simd
    for (int k = 0; k < SUMS; k++) sums[k] += values[j + k] * weights[j + k];
  }
  for (; j < n; j++) total += values[j] * weights[j];
  for (int k = 0; k < SUMS; k++) total += sums[k];
  return total;
}

static inline double covariance_between(int64_t n, const double *covariance, const double *a,
                                        const double *b) {
  double sum = 0;
  for (int64_t i = 0; i < n; i++) {
    if (a[i] != 0) sum += a[i] * weighted_sum(n, covariance + i * n, b);
  }
  return sum;
}

static inline double portfolio_variance(int64_t n, const double *covariance, const double *x) {
  const double sum = covariance_between(n, covariance, x, x);
  return sum < 0 ? 0 : sum;
}

static inline void measure_portfolio(const portfolio_moments *m, int64_t n, const double *x,
                                     int64_t index) {
  m->gain[index] = weighted_sum(n, m->mean, x + index * n);
  m->variance[index] = portfolio_variance(n, m->covariance, x + index * n);
}

/* How much of the way from one position to another lies behind the one between them. */
static inline double share_of_way(double from, double between, double to) {
  return between == to ? 1 : between == from || from == to ? 0 : (between - from) / (to - from);
}

/* For portfolios on the straight line from a to b. That of r a + s b has the variance
 * r^2 a'Ca + 2 r s a'Cb + s^2 b'Cb. The middle term could cancel the others, so the line is cut
 * wherever it is negative. */
static inline void measure_segment(const portfolio_moments *m, int64_t n, const double *x,
                                   const waypoint *a, const waypoint *last) {
  measure_portfolio(m, n, x, a->index);
  for (const waypoint *b = last; a < last; a = b, b = last) {
    double cross = 0;
    for (; b > a + 1; b = a + (b - a) / 2) {
      cross = covariance_between(n, m->covariance, x + a->index * n, x + b->index * n);
      if (cross >= 0) break;
    }
    measure_portfolio(m, n, x, b->index);
    for (const waypoint *w = a + 1; w < b; w++) {
      const double s = share_of_way(a->position, w->position, b->position), r = 1 - s;
      m->gain[w->index] = m->gain[a->index] + s * (m->gain[b->index] - m->gain[a->index]);
      m->variance[w->index] =
          r * r * m->variance[a->index] + 2 * r * s * cross + s * s * m->variance[b->index];
    }
  }
}
