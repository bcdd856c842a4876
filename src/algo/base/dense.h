/* The dense linear algebra that an executor supplies, and the formulas that all versions share. */
#pragma once

#include "model.h"

typedef struct {
  reals data;
  int rows, columns;
  int row_step, column_step;
} matrix;

FN matrix row_major(reals data, int rows, int columns, int pitch) {
  const matrix a = {data, rows, columns, pitch, 1};
  return a;
}

FN matrix transposed(matrix a) {
  const matrix t = {a.data, a.columns, a.rows, a.column_step, a.row_step};
  return t;
}

/* What a product sums over a row of entries a and a vector v. */
typedef enum {
  PLAIN,   /* a v */
  ABSOLUTE /* |a v| */
} term_kind;

FN real term(term_kind kind, real a, real v) { return kind == PLAIN ? a * v : magnitude(a * v); }

/* Gives a function a copy of its loops for each kind. */
#define FOR_KIND(kind, function, ...)                                                              \
  ((kind) == PLAIN ? function(PLAIN, __VA_ARGS__) : function(ABSOLUTE, __VA_ARGS__))

/* A pivot that cancelled down to the rounding error of its diagonal entry means a dependent
 * direction. A larger one in its place keeps the noise out of the solution. */
FN real safe_pivot(real pivot, real diagonal) {
  return pick(magnitude(pivot) > 1e-15 * magnitude(diagonal), pivot, 1e-10 * diagonal);
}

/* out[i] = sum over j of term(a[i][j], v[j]). */
#ifndef PRODUCT
#define PRODUCT CALLED
#endif
PRODUCT void multiply(term_kind kind, matrix a, reals v, reals out);

/* The lower trapezoid of the row-major c gains that of a diag(weight) a'. */
CALLED void add_gram(matrix c, matrix a, reals weight, reals panel);

/* Overwrites the lower trapezoid of the row-major a with L, and its diagonal with 1/d, where
 * a = L diag(d) L'. pivot holds the size of each diagonal entry on entry, and d on return. */
CALLED void factor_ldl(matrix a, reals pivot, reals panel);

/* For a square factor: v = L^-1 v, and v = (diag(d) L')^-1 v. */
CALLED void solve_lower(matrix factor, reals v);
CALLED void solve_upper(matrix factor, reals v);

/* b = b (diag(d) L')^-1, for a row-major b. */
#ifndef SOLVES_ROWS_ITSELF
CALLED void solve_rows(matrix factor, reals pivot, matrix b, reals panel) {
  (void)pivot, (void)panel;
  EACH(i, b.rows) {
    const reals row = b.data + i * b.row_step;
    for (int j = 1; j < b.columns; j++) {
      real rest = row[j];
      for (int k = 0; k < j; k++) rest -= row[k] * factor.data[j * factor.row_step + k];
      row[j] = rest;
    }
    for (int j = 0; j < b.columns; j++) row[j] *= factor.data[j * factor.row_step + j];
  }
  team_sync();
}
#endif

FN void divide_by_pivots(matrix factor, reals v) {
  EACH(i, factor.rows) v[i] *= factor.data[i * factor.row_step + i];
  team_sync();
}
