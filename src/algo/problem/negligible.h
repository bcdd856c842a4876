/* Finds the entries of the data that are rounding noise, such as cos(pi/2) where a zero was meant.
 *
 * An entry is negligible if it is so beside both its row and its column. One that is small beside
 * only one of them tells of a unit. The data keep such entries, and so does the optimality check;
 * only the estimates of sizes leave them out. */
#pragma once

#include "products.h"

/* The share of its row and of its column below which an entry is negligible. */
#define NEGLIGIBLE 1e-13
/* Sizes below this may be noise even if nothing larger stands beside them. */
#define NEXT_TO_NOTHING 1e-14
/* A whole row or column below this need be negligible only beside the others. */
#define FAINT_LINE 1e-12

/* Entries up to these magnitudes are negligible. A's entry (i, j) must be below the thresholds of
 * both row i and column j, unless the column's is infinite. */
typedef struct {
  reals of_lines;   /* N: the columns of A, then its rows */
  reals of_columns; /* n: a column's size, as a share of the largest in A, g or sqrt(diag H) */
  real gradient, curvature; /* times that share, and its square */
} noise_thresholds;

FN mask counts_in_rows(const noise_thresholds *noise, real entry, int k, int other) {
  const real own = noise->of_lines[k], crossing = noise->of_lines[other];
  return (magnitude(entry) > smaller(own, crossing)) & (larger(own, crossing) < INFINITE);
}

FN mask counts_in_gradient(const noise_thresholds *noise, reals g, int j) {
  return magnitude(g[j]) > noise->gradient * noise->of_columns[j];
}

FN mask counts_in_hessian(const noise_thresholds *noise, reals h, int j) {
  return h[j] > noise->curvature * noise->of_columns[j] * noise->of_columns[j];
}

FN real finite_size(real limit) { return only(limit > -INFINITE, magnitude(limit)); }

FN real largest_in(matrix_line line) {
  real largest = splat(0);
  for (int e = line.first; e < line.end; e++)
    largest = larger(largest, magnitude(entry_of(line, e)));
  return largest;
}

BULK noise_thresholds find_noise(const task *t, reals of_lines, reals of_columns) {
  const int n = variables(t), count = constraints(t);
  const reals g = problem_of(t).g, h = problem_of(t).curvature;
  real in_limits = splat(0), in_rows = splat(1e-300), in_g = splat(1e-300), in_h = splat(1e-300);
  EACH(k, count) {
    of_lines[k] = largest_in(line_of_rows(t, k));
    in_rows = larger(in_rows, of_lines[k]);
    for (int j = k; k >= n && j < 2 * count; j += count)
      in_limits = larger(in_limits, finite_size(problem_of(t).limit[j]));
    if (k < n) in_g = larger(in_g, magnitude(g[k])), in_h = larger(in_h, h[k]);
  }
  in_rows = team_max(in_rows), in_g = team_max(in_g), in_h = team_max(in_h);
  /* Where all of A is small, the rows' limits tell whether it is noise. */
  const real ordinary = larger(in_rows, smaller(team_max(in_limits), splat(1)));
  EACH(k, count) {
    if (k >= n) {
      of_lines[k] = pick(of_lines[k] <= FAINT_LINE, splat(1), NEGLIGIBLE * of_lines[k]);
      continue;
    }
    const real curvature = only(h[k] > NEGLIGIBLE * in_h, h[k]);
    const real share = larger(larger(of_lines[k] / in_rows, magnitude(g[k]) / in_g),
                              square_root(curvature / in_h));
    const real largest = larger(larger(of_lines[k], magnitude(g[k])), h[k]);
    of_columns[k] = pick((share <= NEGLIGIBLE) & (largest <= FAINT_LINE), splat(INFINITE), share);
    of_lines[k] = NEGLIGIBLE * ordinary * of_columns[k];
  }
  team_sync();
  const noise_thresholds noise = {of_lines, of_columns, NEGLIGIBLE * in_g, NEGLIGIBLE * in_h};
  return noise;
}

BULK mask has_noise_in_rows(const task *t, const noise_thresholds *noise) {
  mask noisy = nobody();
  EACH(i, t->job->layout.m) {
    const int k = variables(t) + i;
    const matrix_line row = line_of_rows(t, k);
    for (int e = row.first; e < row.end; e++) {
      const real entry = entry_of(row, e);
      noisy |= without(entry != 0, counts_in_rows(noise, entry, k, crossing_of(row, e)));
    }
  }
  return team_either(noisy);
}
