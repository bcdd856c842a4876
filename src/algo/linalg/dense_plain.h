/* dense.h in plain loops, for a team of one. */
#pragma once

#include "algo/base/dense.h"

/* An executor that builds on these functions gives them other names. */
#ifndef PLAIN_NAME
#define PLAIN_NAME(name) name
#endif

FN void sum_rows(term_kind kind, matrix a, reals v, reals out) {
  for (int i = 0; i < a.rows; i++) {
    const reals row = a.data + i * a.row_step;
    real sum = splat(0);
    for (int j = 0; j < a.columns; j++) sum += term(kind, row[j * a.column_step], v[j]);
    out[i] = sum;
  }
}

CALLED void PLAIN_NAME(multiply)(term_kind kind, matrix a, reals v, reals out) {
  FOR_KIND(kind, sum_rows, a, v, out);
}

CALLED void PLAIN_NAME(add_gram)(matrix c, matrix a, reals weight, reals panel) {
  for (int j = 0; j < c.columns; j++) {
    const reals right = a.data + j * a.row_step;
    for (int k = 0; k < a.columns; k++) panel[k] = weight[k] * right[k * a.column_step];
    for (int i = j; i < a.rows; i++) {
      const reals left = a.data + i * a.row_step;
      real sum = c.data[i * c.row_step + j];
      for (int k = 0; k < a.columns; k++) sum += left[k * a.column_step] * panel[k];
      c.data[i * c.row_step + j] = sum;
    }
  }
}

CALLED void PLAIN_NAME(factor_ldl)(matrix a, reals pivot, reals panel) {
  for (int j = 0; j < a.columns; j++) {
    const reals top = a.data + j * a.row_step;
    real remainder = top[j];
    for (int k = 0; k < j; k++) {
      panel[k] = top[k] * pivot[k];
      remainder -= top[k] * panel[k];
    }
    pivot[j] = safe_pivot(remainder, pivot[j]);
    const real inverse = top[j] = 1.0 / pivot[j];
    for (int i = j + 1; i < a.rows; i++) {
      const reals row = a.data + i * a.row_step;
      real sum = row[j];
      for (int k = 0; k < j; k++) sum -= row[k] * panel[k];
      row[j] = sum * inverse;
    }
  }
}

CALLED void PLAIN_NAME(solve_lower)(matrix factor, reals v) {
  for (int i = 1; i < factor.rows; i++) {
    const reals row = factor.data + i * factor.row_step;
    real sum = v[i];
    for (int k = 0; k < i; k++) sum -= row[k] * v[k];
    v[i] = sum;
  }
}

CALLED void PLAIN_NAME(solve_upper)(matrix factor, reals v) {
  divide_by_pivots(factor, v);
  for (int i = factor.rows - 1; i > 0; i--) {
    const reals row = factor.data + i * factor.row_step;
    const real known = v[i];
    for (int k = 0; k < i; k++) v[k] -= row[k] * known;
  }
}
