/* The basis B of the primal simplex method: m columns of [A, -I], in units.
 *
 * A dense problem keeps the inverse, which a team applies and updates in parallel. For a sparse one
 * the executor supplies an LU factor. */
#pragma once

#include "algo/check/scalar_offers.h"

/* Updates between factorizations. */
enum { SPARSE_UPDATES = 50, DENSE_UPDATES = 100 };

#if !SPARSE_FACTORS
FN bool factor_sparse_basis(const task *, reals) { return false; }
FN void solve_sparse_basis(const task *, bool, reals) {}
FN bool update_sparse_basis(const task *, int, reals) { return false; }
#endif

/* Of the primal simplex method. All is in units. */
typedef struct {
  reals inverse;      /* m x m, for a dense problem */
  reals basic;        /* m: the column at each place */
  reals column;       /* m: B^-1 times the entering column */
  reals is_basic;     /* N: 1 or 0 */
  reals wanted;       /* N: the same, for a basis that is being built */
  reals reduced_cost; /* N */
  reals weights;      /* N: those of Devex */
  reals ray;          /* N: the change of x and Ax along an edge */
} simplex_arrays;

FN simplex_arrays take_primal_simplex(arena *room, const layout *shape) {
  const cell_count count = constraints_in(shape);
  const bool dense = shape->kkt_form != BOPT_FORM_SPARSE;
  simplex_arrays a;
  a.inverse = take_vector(room, dense ? shape->m * (cell_count)pitch_for(shape->m) : 0);
  a.basic = take_vector(room, shape->m);
  a.column = take_vector(room, shape->m);
  a.is_basic = take_vector(room, count);
  a.wanted = take_vector(room, count);
  a.reduced_cost = take_vector(room, count);
  a.weights = take_vector(room, count);
  a.ray = take_vector(room, count);
  return a;
}

FN simplex_arrays simplex_of(const task *t) {
  arena room = arena_of(t, METHOD_PART);
  return take_primal_simplex(&room, &t->job->layout);
}

FN int basic(const task *t, int place) { return (int)simplex_of(t).basic[place]; }

FN matrix basis_inverse(const task *t) {
  const int m = t->job->layout.m;
  return row_major(simplex_of(t).inverse, m, m, pitch_for(m));
}

/* v = B^-1 v, or B'^-1 v. Uses scratch c. */
BULK void solve_basis(const task *t, bool transpose, reals v) {
  if (is_sparse(t)) {
    solve_sparse_basis(t, transpose, v);
    return;
  }
  multiply(PLAIN, transpose ? transposed(basis_inverse(t)) : basis_inverse(t), v, scratch_of(t).c);
  copy_where(true, t->job->layout.m, scratch_of(t).c, v);
}

/* out = B^-1 times column k. */
BULK void solve_for_column(const task *t, int k, reals out) {
  const int n = variables(t), m = t->job->layout.m;
  const reals per_unit = units_of(t).per_unit + n;
  const real unit = units_of(t).unit[k];
  team_sync();
  EACH(i, m)
    out[i] = k >= n         ? -(i == k - n)
             : is_sparse(t) ? 0
                            : problem_of(t).rows[i * t->job->layout.pitch + k] * unit * per_unit[i];
  team_sync();
  if (k < n && is_sparse(t)) {
    const sparse_matrix a = sparse_columns(t);
    for (int e = a.start[k]; e < a.start[k + 1]; e++)
      out[a.column[e]] = a.values[a.entry[e]] * unit * per_unit[a.column[e]];
  }
  solve_basis(t, false, out);
}

/* Column k, whose solve_for_column is given, takes a place. Returns false without memory. */
BULK bool replace_column(const task *t, int place, int k, reals column) {
  set_entry(simplex_of(t).is_basic, basic(t, place), 0);
  set_entry(simplex_of(t).is_basic, k, 1);
  set_entry(simplex_of(t).basic, place, k);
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

BULK bool begin_with_rows(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const matrix inverse = basis_inverse(t);
  EACH(k, n + m) simplex_of(t).is_basic[k] = k >= n;
  EACH(i, m) simplex_of(t).basic[i] = n + i;
  team_sync();
  if (is_sparse(t)) return factor_sparse_basis(t, simplex_of(t).basic);
  fill(inverse.data, m * inverse.row_step, 0);
  EACH(i, m) inverse.data[i * inverse.row_step + i] = -1;
  team_sync();
  return true;
}

/* Builds a basis from as many of the columns in `is_basic` as are independent, and rows for
 * the rest. */
BULK bool install_basis(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const reals wanted = simplex_of(t).wanted, column = simplex_of(t).column;
  team_sync();
  copy_where(true, n + m, simplex_of(t).is_basic, wanted);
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
    if (!replace_column(t, best.index, j, column)) return false;
    if (is_sparse(t) && ++updates % SPARSE_UPDATES == 0 &&
        !factor_sparse_basis(t, simplex_of(t).basic))
      return begin_with_rows(t);
  }
  return true;
}

FN bool factor_basis(const task *t) {
  return (is_sparse(t) && factor_sparse_basis(t, simplex_of(t).basic)) || install_basis(t);
}
