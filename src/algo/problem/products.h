/* Products with the problem's matrices, whatever their kind. */
#pragma once

#include "sparse.h"

FN matrix hessian_matrix(const task *t) {
  const layout *shape = &t->job->layout;
  return row_major(problem_of(t).hessian, shape->n, shape->n, shape->pitch);
}

FN matrix row_matrix(const task *t) {
  const layout *shape = &t->job->layout;
  return row_major(problem_of(t).rows, shape->m, shape->n, shape->pitch);
}

/* H is symmetric, so an executor that skips the zeros of x may take its rows for columns. */
#ifndef HESSIAN_BY_COLUMNS
#define HESSIAN_BY_COLUMNS 0
#endif

FN void hessian_times(const task *t, term_kind kind, reals x, reals out) {
  if (t->job->layout.hessian != HESSIAN_GENERAL) {
    diagonal_multiply(kind, variables(t), problem_of(t).curvature, x, out);
  } else if (is_sparse(t)) {
    sparse_multiply(kind, sparse_hessian(t), x, out);
  } else {
    multiply(kind, HESSIAN_BY_COLUMNS ? transposed(hessian_matrix(t)) : hessian_matrix(t), x, out);
  }
}

FN void rows_times(const task *t, term_kind kind, reals x, reals out) {
  if (is_sparse(t)) {
    sparse_multiply(kind, sparse_rows(t), x, out);
  } else {
    multiply(kind, row_matrix(t), x, out);
  }
}

FN void columns_times(const task *t, term_kind kind, reals y, reals out) {
  if (is_sparse(t)) {
    sparse_multiply(kind, sparse_columns(t), y, out);
  } else {
    multiply(kind, transposed(row_matrix(t)), y, out);
  }
}

/* A column or a row of A: its entries first to end. */
typedef struct {
  reals values;
  int first, end, step;
  const int32_t *entry, *index; /* as in a sparse_matrix; NULL for a dense one */
  int first_crossing;           /* the constraint that index 0 stands for */
} matrix_line;

/* Column k, or row k - n. */
FN matrix_line line_of_rows(const task *t, int k) {
  const int n = variables(t), pitch = t->job->layout.pitch;
  const bool column = k < n;
  if (is_sparse(t)) {
    const sparse_matrix a = column ? sparse_columns(t) : sparse_rows(t);
    const int32_t *start = a.start + (column ? k : k - n);
    const matrix_line line = {a.values, start[0], start[1], 1, a.entry, a.column, column ? n : 0};
    return line;
  }
  const matrix_line line = {problem_of(t).rows + (column ? k : (k - n) * pitch),
                            0,
                            column ? t->job->layout.m : n,
                            column ? pitch : 1,
                            NULL,
                            NULL,
                            column ? n : 0};
  return line;
}

FN real entry_of(matrix_line line, int e) {
  return line.values[line.entry ? line.entry[e] : e * line.step];
}

/* The constraint whose column or row crosses the line at entry e. */
FN int crossing_of(matrix_line line, int e) {
  return line.first_crossing + (line.index ? line.index[e] : e);
}

typedef struct {
  reals value;      /* N: x, then Ax */
  reals multiplier; /* N: z, then y */
  reals hx, aty;    /* n each */
} point;

/* The three products of a point. value holds x, and receives Ax behind it. */
FN void multiply_point(const task *t, reals value, reals y, reals hx, reals aty) {
  hessian_times(t, PLAIN, value, hx);
  rows_times(t, PLAIN, value, value + variables(t));
  columns_times(t, PLAIN, y, aty);
}
