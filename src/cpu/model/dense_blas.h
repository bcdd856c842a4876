/* dense.h on the BLAS. Calls that are too small to repay their overhead stay in plain loops. */
#pragma once

#define SOLVES_ROWS_ITSELF
#define PLAIN_NAME(name) plain_##name
#include "algo/linalg/dense_plain.h"
#include "cpu/runtime/executor.h"

#include <cblas.h>

enum { SMALL_PRODUCT = 96, SMALL_GRAM = 400, UNBLOCKED_COLUMNS = 8 };

FN bool by_rows(matrix a) { return a.column_step == 1 && a.row_step >= a.columns; }
FN int leading(matrix a) { return by_rows(a) ? a.row_step : a.column_step; }

FN matrix part_of(matrix a, int top, int left, int rows, int columns) {
  const matrix part = {a.data + top * a.row_step + left * a.column_step, rows, columns, a.row_step,
                       a.column_step};
  return part;
}

/* Returns false, with nothing done, unless most of v is zero, as the weights of a portfolio are. */
FN bool multiply_by_few(matrix a, reals v, reals out) {
  enum { MOST = 64 };
  const int most = a.columns < 4 * MOST ? (a.columns + 3) / 4 : MOST;
  int places[MOST + 1], count = 0;
  for (int j = 0; j < a.columns && count <= most; j++) {
    places[count] = j;
    count += v[j] != 0;
  }
  if (count > most) return false;
  memset(out, 0, (size_t)a.rows * sizeof *out);
  for (int k = 0; k < count; k++) {
    const double factor = v[places[k]], *restrict column = a.data + places[k] * a.column_step;
    for (int i = 0; i < a.rows; i++) out[i] += factor * column[i * a.row_step];
  }
  return true;
}

/* The sums of plain_multiply, all at once, for contiguous columns. */
FN void sum_columns(term_kind kind, matrix a, reals v, double *restrict out) {
  memset(out, 0, (size_t)a.rows * sizeof *out);
  for (int j = 0; j < a.columns; j++) {
    const double factor = v[j], *column = a.data + j * a.column_step;
    if (factor == 0) continue;
    for (int i = 0; i < a.rows; i++) out[i] += term(kind, column[i], factor);
  }
}

CALLED void multiply(term_kind kind, matrix a, reals v, reals out) {
  if (kind != PLAIN || a.rows * a.columns < SMALL_PRODUCT) {
    a.row_step == 1 ? FOR_KIND(kind, sum_columns, a, v, out) : plain_multiply(kind, a, v, out);
    return;
  }
  if (multiply_by_few(a, v, out)) return;
  cblas_dgemv(by_rows(a) ? CblasRowMajor : CblasColMajor, CblasNoTrans, a.rows, a.columns, 1,
              a.data, leading(a), v, 1, 0, out, 1);
}

/* c gains sign a diag(weight) a', by panels of columns. It also changes c above the diagonal. */
CALLED void update_trapezoid(matrix c, matrix a, double sign, reals weight, reals panel) {
  for (int first = 0; first < c.columns; first += BLAS_PANEL_WIDTH) {
    const int width = c.columns - first < BLAS_PANEL_WIDTH ? c.columns - first : BLAS_PANEL_WIDTH;
    const matrix rest = part_of(a, first, 0, c.rows - first, a.columns);
    for (int k = 0; k < a.columns; k++) {
      const reals column = rest.data + k * a.column_step;
      for (int j = 0; j < width; j++) panel[k * width + j] = weight[k] * column[j * a.row_step];
    }
    cblas_dgemm(CblasRowMajor, by_rows(a) ? CblasNoTrans : CblasTrans, CblasNoTrans, rest.rows,
                width, a.columns, sign, rest.data, leading(a), panel, width, 1,
                c.data + first * c.row_step + first, c.row_step);
  }
}

CALLED void add_gram(matrix c, matrix a, reals weight, reals panel) {
  if ((double)c.rows * c.columns * a.columns < SMALL_GRAM) {
    plain_add_gram(c, a, weight, panel);
  } else {
    update_trapezoid(c, a, 1, weight, panel);
  }
}

/* The rows below a factored square, in loops that unroll. */
FN void finish_panel(matrix a) {
  enum { WIDTH = UNBLOCKED_COLUMNS };
  real top[WIDTH][WIDTH];
  for (int s = 0; s < WIDTH; s++) memcpy(top[s], a.data + s * a.row_step, sizeof top[s]);
  for (int i = WIDTH; i < a.rows; i++) {
    const reals row = a.data + i * a.row_step;
    real rest[WIDTH];
    _Pragma("GCC unroll 8") for (int s = 0; s < WIDTH; s++) {
      rest[s] = row[s];
      _Pragma("GCC unroll 8") for (int k = 0; k < s; k++) rest[s] -= rest[k] * top[s][k];
      row[s] = rest[s] * top[s][s];
    }
  }
}

/* Halves the columns until they are few. LAPACK's Cholesky has no place for safe_pivot. */
// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the order
CALLED void factor_ldl(matrix a, reals pivot, reals panel) {
  if (a.columns <= UNBLOCKED_COLUMNS) {
    const bool whole = a.columns == UNBLOCKED_COLUMNS;
    plain_factor_ldl(part_of(a, 0, 0, whole ? a.columns : a.rows, a.columns), pivot, panel);
    if (whole) finish_panel(a);
    return;
  }
  const int half = (a.columns / 2 + UNBLOCKED_COLUMNS - 1) / UNBLOCKED_COLUMNS * UNBLOCKED_COLUMNS;
  const matrix rest = part_of(a, half, half, a.rows - half, a.columns - half);
  factor_ldl(part_of(a, 0, 0, a.rows, half), pivot, panel);
  update_trapezoid(rest, part_of(a, half, 0, rest.rows, half), -1, pivot, panel);
  factor_ldl(rest, pivot + half, panel);
}

CALLED void solve_rows(matrix factor, reals pivot, matrix b, reals panel) {
  (void)pivot;
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasUnit, b.rows, b.columns, 1,
              factor.data, factor.row_step, b.data, b.row_step);
  for (int j = 0; j < b.columns; j++) panel[j] = factor.data[j * factor.row_step + j];
  for (int i = 0; i < b.rows; i++) {
    for (int j = 0; j < b.columns; j++) b.data[i * b.row_step + j] *= panel[j];
  }
}

CALLED void solve_lower(matrix factor, reals v) {
  if (factor.rows * factor.rows < 2 * SMALL_PRODUCT) {
    plain_solve_lower(factor, v);
    return;
  }
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasUnit, factor.rows, factor.data,
              factor.row_step, v, 1);
}

CALLED void solve_upper(matrix factor, reals v) {
  if (factor.rows * factor.rows < 2 * SMALL_PRODUCT) {
    plain_solve_upper(factor, v);
    return;
  }
  divide_by_pivots(factor, v);
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasUnit, factor.rows, factor.data,
              factor.row_step, v, 1);
}
