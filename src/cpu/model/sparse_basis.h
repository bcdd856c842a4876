/* The simplex method's sparse basis on a CPU thread, by KLU. */
#pragma once

#include "algo/problem/sparse.h"
#include "sparse/basis_lu.h"

FN bool factor_sparse_basis(const task *t, reals columns) {
  const int n = variables(t);
  const sparse_matrix a = sparse_columns(t);
  basis_lu *lu = t->group.basis;
  for (int i = 0; i < t->job->layout.m; i++) {
    const int k = (int)columns[i];
    if (!begin_column(lu, k < n ? a.start[k + 1] - a.start[k] : 1)) return false;
    if (k >= n) add_to_column(lu, k - n, -1);
    for (int e = k < n ? a.start[k] : 0; k < n && e < a.start[k + 1]; e++) {
      add_to_column(lu, a.column[e],
                    a.values[a.entry[e]] * units_of(t).unit[k] *
                        units_of(t).per_unit[n + a.column[e]]);
    }
  }
  return factor_columns(lu);
}

FN void solve_sparse_basis(const task *t, bool transpose, reals v) {
  solve_basis_lu(t->group.basis, transpose, v);
}

FN bool update_sparse_basis(const task *t, int place, reals column) {
  return update_basis_lu(t->group.basis, place, column);
}
