/* Bunch-Kaufman LDL' for a block, which the libraries lack in batches. The factor and the pivots
 * are stored as LAPACK's dsytrf stores them for the lower triangle. */
#pragma once

#include "algo/base/model.h"

namespace {
struct columns_of {
  double *data;
  int64_t ld;
  __device__ __forceinline__ double &operator()(int i, int j) const { return data[i + j * ld]; }
};
} // namespace

FN void exchange(double &a, double &b) {
  const double old = a;
  a = b;
  b = old;
}

/* Returns the row to bring up, negated and less one if it is to join row k in a block of two. */
FN int choose_pivot(columns_of a, int n, int k) {
  const double alpha = 0.6403882032022076; /* (1 + sqrt 17) / 8, which bounds the growth best */
  double below = 0, place = -n, beside = 0;
  EACH(i, n) below = i > k ? larger(magnitude(a(i, k)), below) : below;
  below = team_max(below);
  const double diagonal = magnitude(a(k, k));
  if (!(diagonal < alpha * below)) return k;
  EACH(i, n) place = i > k && magnitude(a(i, k)) == below ? larger(place, -i) : place;
  const int p = -(int)team_max(place);
  EACH(i, n)
    beside = i >= k && i != p ? larger(magnitude(i < p ? a(p, i) : a(i, p)), beside) : beside;
  beside = team_max(beside);
  if (diagonal >= alpha * below * (below / beside)) return k;
  return magnitude(a(p, p)) >= alpha * beside ? p : -p - 1;
}

/* Rows and columns q < p of the symmetric matrix that remains from k on. */
FN void interchange(columns_of a, int n, int k, int q, int p) {
  team_sync();
  EACH(i, p == q ? 0 : n) {
    if (i >= k && i < q) exchange(a(q, i), a(p, i));
    if (i == q) exchange(a(q, q), a(p, p));
    if (i > q && i < p) exchange(a(i, q), a(p, i));
    if (i > p) exchange(a(i, q), a(i, p));
  }
  team_sync();
}

/* (u, v) = D^-1 (u, v), for the block of two at k. */
FN void divide_by_block(columns_of a, int k, double &u, double &v) {
  const double off = a(k + 1, k), first = a(k, k) / off, second = a(k + 1, k + 1) / off;
  const double scale = 1 / (off * (first * second - 1)), old = u;
  u = scale * (second * old - v);
  v = scale * (first * v - old);
}

FN void pivoted_factor(columns_of a, int n, columns_of work, int32_t *pivots) {
  for (int k = 0, width = 1; k < n; k += width) {
    const int choice = choose_pivot(a, n, k);
    width = choice < 0 ? 2 : 1;
    interchange(a, n, k, k + width - 1, choice < 0 ? -choice - 1 : choice);
    EACH(c, width) pivots[k + c] = choice < 0 ? choice : choice + 1;
    const int first = k + width;
    EACH(below, n - first) {
      const int i = first + below;
      for (int c = 0; c < width; c++) work(i, c) = a(i, k + c);
      if (width == 2) divide_by_block(a, k, a(i, k), a(i, k + 1));
      if (width == 1 && a(k, k) != 0) a(i, k) /= a(k, k);
    }
    team_sync();
    EACH(below, n - first) {
      const int i = first + below;
      for (int c = 0; c < width; c++) {
        const double l = a(i, k + c);
        for (int j = first; j <= i; j++) a(i, j) -= l * work(j, c);
      }
    }
    team_sync();
  }
}

FN void pivoted_solve(columns_of a, int n, const int32_t *pivots, double *b) {
  for (int k = 0, width = 1; k < n; k += width) {
    width = pivots[k] < 0 ? 2 : 1;
    if (TEAM_RANK == 0) exchange(b[k + width - 1], b[(width == 2 ? -pivots[k] : pivots[k]) - 1]);
    team_sync();
    EACH(below, n - k - width) {
      for (int c = k; c < k + width; c++) b[k + width + below] -= a(k + width + below, c) * b[c];
    }
    team_sync();
    if (TEAM_RANK == 0 && width == 1) b[k] /= a(k, k);
    if (TEAM_RANK == 0 && width == 2) divide_by_block(a, k, b[k], b[k + 1]);
  }
  team_sync();
  for (int last = n - 1, width = 1; last >= 0; last -= width) {
    width = pivots[last] < 0 ? 2 : 1;
    for (int c = last; c > last - width; c--) {
      double sum = 0;
      EACH(below, n - 1 - last) sum += a(last + 1 + below, c) * b[last + 1 + below];
      sum = team_sum(sum);
      if (TEAM_RANK == 0) b[c] -= sum;
    }
    if (TEAM_RANK == 0) exchange(b[last], b[(width == 2 ? -pivots[last] : pivots[last]) - 1]);
    team_sync();
  }
}
