/* Binds the methods that move along the limits to a CPU thread, with KLU for a sparse basis. */
#pragma once

#include "cpu/model/binding.h"

#include "algo/problem/sparse.h"
#include "sparse/basis_lu.h"

static bool factor_sparse_basis(const task *t) {
  const int n = variables(t);
  const sparse_matrix a = sparse_columns(t);
  basis_lu *lu = t->group.basis;
  for (int i = 0; i < t->job->layout.m; i++) {
    const int k = (int)at(t, MEMBERS)[i];
    if (!begin_column(lu, k < n ? a.start[k + 1] - a.start[k] : 1)) return false;
    if (k >= n) add_to_column(lu, k - n, -1);
    for (int e = k < n ? a.start[k] : 0; k < n && e < a.start[k + 1]; e++) {
      add_to_column(lu, a.column[e],
                    a.values[a.entry[e]] * at(t, UNIT)[k] * at(t, PER_UNIT)[n + a.column[e]]);
    }
  }
  return factor_columns(lu);
}

static void solve_sparse_basis(const task *t, bool transpose, reals v) {
  solve_basis_lu(t->group.basis, transpose, v);
}

static bool update_sparse_basis(const task *t, int place, reals column) {
  return update_basis_lu(t->group.basis, place, column);
}

#include "algo/solve_scalar.h"
#include "work.h"

static void scalar_work(const job *job, worker *worker, void *workspace) {
  basis_lu lu = {0};
  task t = task_for(job, workspace);
  t.group.basis = &lu;
  work_through_queue(&t, worker);
  if (lu.out_of_memory) report_no_memory(worker);
  free_basis_lu(&lu);
}
