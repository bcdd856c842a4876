/* The basis of the simplex method: m columns of [A, -I], in UNIT.
 *
 * MEMBERS lists them, and MARKS is 1 for those that are basic. A dense problem keeps the inverse,
 * which a team applies and updates in parallel. For a sparse one the executor supplies an LU factor
 * with product-form updates: factor_sparse_basis(task), solve_sparse_basis(task, transposed, v) and
 * update_sparse_basis(task, place, column). The first and the last return whether they succeeded.
 */
#pragma once

#include "algo/check/scalar_offers.h"

/* Updates between factorizations. */
enum { SPARSE_UPDATES = 50, DENSE_UPDATES = 100 };

#if !SPARSE_FACTORS
FN bool factor_sparse_basis(const task *) { return false; }
FN void solve_sparse_basis(const task *, bool, reals) {}
FN bool update_sparse_basis(const task *, int, reals) { return false; }
#endif

FN int basic(const task *t, int place) { return (int)at(t, MEMBERS)[place]; }

FN matrix basis_inverse(const task *t) {
  const int m = t->job->layout.m;
  return row_major(at(t, ORTHOGONAL), m, m, m | 1);
}

/* v = B^-1 v, or B'^-1 v. Uses SCRATCH_C. */
BULK void solve_basis(const task *t, bool transpose, reals v) {
  if (is_sparse(t)) {
    solve_sparse_basis(t, transpose, v);
    return;
  }
  multiply(PLAIN, transpose ? transposed(basis_inverse(t)) : basis_inverse(t), v, at(t, SCRATCH_C));
  copy_where(true, t->job->layout.m, at(t, SCRATCH_C), v);
}

/* out = B^-1 times column k. */
BULK void solve_for_column(const task *t, int k, reals out) {
  const int n = variables(t), m = t->job->layout.m;
  const reals per_unit = at(t, PER_UNIT) + n;
  const real unit = at(t, UNIT)[k];
  team_sync();
  EACH(i, m)
    out[i] = k >= n         ? -(i == k - n)
             : is_sparse(t) ? 0
                            : at(t, ROWS)[i * t->job->layout.pitch + k] * unit * per_unit[i];
  team_sync();
  if (k < n && is_sparse(t)) {
    const sparse_matrix a = sparse_columns(t);
    for (int e = a.start[k]; e < a.start[k + 1]; e++)
      out[a.column[e]] = a.values[a.entry[e]] * unit * per_unit[a.column[e]];
  }
  solve_basis(t, false, out);
}

/* Column k, whose solve_for_column is given, takes a place. Returns false without memory. */
BULK bool exchange(const task *t, int place, int k, reals column) {
  set_entry(at(t, MARKS), basic(t, place), 0);
  set_entry(at(t, MARKS), k, 1);
  set_entry(at(t, MEMBERS), place, k);
  if (is_sparse(t)) return update_sparse_basis(t, place, column);
  const matrix inverse = basis_inverse(t);
  const reals pivot_row = inverse.data + place * inverse.row_step;
  EACH(j, inverse.columns) pivot_row[j] /= column[place];
  for (int i = 0; i < inverse.rows; i++) {
    const real factor = column[i];
    if (i == place || factor == 0) continue;
    EACH(j, inverse.columns) inverse.data[i * inverse.row_step + j] -= factor * pivot_row[j];
  }
  team_sync();
  return true;
}

FN bool begin_with_rows(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const matrix inverse = basis_inverse(t);
  EACH(k, n + m) at(t, MARKS)[k] = k >= n;
  EACH(i, m) at(t, MEMBERS)[i] = n + i;
  team_sync();
  if (is_sparse(t)) return factor_sparse_basis(t);
  fill(inverse.data, m * inverse.row_step, 0);
  EACH(i, m) inverse.data[i * inverse.row_step + i] = -1;
  team_sync();
  return true;
}

/* Builds a basis from as many of the columns in MARKS as are independent, and rows for the rest. */
BULK bool install_basis(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const reals wanted = at(t, BOX_POINT), column = at(t, COMPONENTS);
  team_sync();
  copy_where(true, n + m, at(t, MARKS), wanted);
  if (!begin_with_rows(t)) return false;
  for (int j = 0, updates = 0; j < n; j++) {
    if (wanted[j] == 0) continue;
    solve_for_column(t, j, column);
    real largest = 0;
    choice best = above(0);
    EACH(i, m) {
      largest = larger(largest, magnitude(column[i]));
      if (wanted[basic(t, i)] == 0) consider(&best, magnitude(column[i]), i);
    }
    best = team_best(best);
    if (!(best.value > 1e-9 * team_max(largest))) continue;
    if (!exchange(t, best.index, j, column)) return false;
    if (is_sparse(t) && ++updates % SPARSE_UPDATES == 0 && !factor_sparse_basis(t))
      return begin_with_rows(t);
  }
  return true;
}

FN bool factor_basis(const task *t) {
  return (is_sparse(t) && factor_sparse_basis(t)) || install_basis(t);
}
