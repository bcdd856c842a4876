/* Products with matrices in compressed rows. */
#pragma once

#include "problem.h"

typedef struct {
  reals values;
  const int32_t *start, *column;
  const int32_t *entry; /* of each value, or NULL if they are in order */
  int rows;
} sparse_matrix;

FN const int32_t *indices(const task *t, pattern_name name) {
  return t->job->pattern.indices + t->job->pattern.offset[name];
}

FN sparse_matrix sparse_hessian(const task *t) {
  const sparse_matrix h = {problem_of(t).hessian, indices(t, H_START), indices(t, H_COLUMN), NULL,
                           variables(t)};
  return h;
}

FN sparse_matrix sparse_rows(const task *t) {
  const sparse_matrix a = {problem_of(t).rows, indices(t, A_START), indices(t, A_COLUMN), NULL,
                           t->job->layout.m};
  return a;
}

FN sparse_matrix sparse_columns(const task *t) {
  const sparse_matrix a = {problem_of(t).rows, indices(t, AT_START), indices(t, AT_ROW),
                           indices(t, AT_ENTRY), variables(t)};
  return a;
}

#ifndef STEPS_ARE_KERNELS
FN void sum_sparse_rows(term_kind kind, sparse_matrix a, reals v, reals out) {
  EACH(i, a.rows) {
    real sum = splat(0);
    for (int e = a.start[i]; e < a.start[i + 1]; e++) {
      sum += term(kind, a.values[a.entry ? a.entry[e] : e], v[a.column[e]]);
    }
    out[i] = sum;
  }
  team_sync();
}

CALLED void sparse_multiply(term_kind kind, sparse_matrix a, reals v, reals out) {
  FOR_KIND(kind, sum_sparse_rows, a, v, out);
}

FN void diagonal_multiply(term_kind kind, int count, reals diagonal, reals v, reals out) {
  EACH(j, count) out[j] = term(kind, diagonal[j], v[j]);
  team_sync();
}
#else
FN void sparse_multiply(term_kind kind, sparse_matrix a, reals v, reals out);
FN void diagonal_multiply(term_kind kind, int count, reals diagonal, reals v, reals out);
#endif
