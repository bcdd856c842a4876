/* dense.h for lanes. Each entry is already a whole register, so what is left to tune is keeping
 * tiles of entries in registers and enough independent sums in flight. */
#pragma once

#define PRODUCT FN
#define SOLVES_ROWS_ITSELF
#include "algo/base/dense.h"
#include "cpu/runtime/executor.h"

/* Tiles are TILE_ROWS x PANEL_WIDTH. AVX-512 has 32 registers, the others 16. */
enum { TILE_ROWS = LANES == 8 ? 4 : LANES == 4 ? 3 : 2, PRODUCT_ROWS = 12 };

FN void multiply_rows(term_kind kind, int rows, matrix a, int first, reals v, reals out) {
  real sum[PRODUCT_ROWS];
  UNROLLED for (int r = 0; r < rows; r++) sum[r] = splat(0);
  const real *entry = a.data + first * a.row_step;
  for (int j = 0; j < a.columns; j++, entry += a.column_step) {
    UNROLLED for (int r = 0; r < rows; r++) { sum[r] += term(kind, entry[r * a.row_step], v[j]); }
  }
  UNROLLED for (int r = 0; r < rows; r++) out[first + r] = sum[r];
}

/* A lone sum would wait for each addition. */
FN void multiply_row(term_kind kind, matrix a, int i, reals v, reals out) {
  const real *row = a.data + i * a.row_step;
  real even = splat(0), odd = splat(0);
  int j = 0;
  for (; j + 1 < a.columns; j += 2) {
    even += term(kind, row[j * a.column_step], v[j]);
    odd += term(kind, row[(j + 1) * a.column_step], v[j + 1]);
  }
  if (j < a.columns) even += term(kind, row[j * a.column_step], v[j]);
  out[i] = even + odd;
}

FN void multiply_tiles(term_kind kind, int widest, matrix a, reals v, reals out) {
  int i = 0;
  for (; i + widest <= a.rows; i += widest) multiply_rows(kind, widest, a, i, v, out);
  if (widest > 8 && i + 8 <= a.rows) multiply_rows(kind, 8, a, i, v, out), i += 8;
  if (widest > 6 && i + 6 <= a.rows) multiply_rows(kind, 6, a, i, v, out), i += 6;
  if (widest > 4 && i + 4 <= a.rows) multiply_rows(kind, 4, a, i, v, out), i += 4;
  if (i + 2 <= a.rows) multiply_rows(kind, 2, a, i, v, out), i += 2;
  if (i < a.rows) multiply_row(kind, a, i, v, out);
}

/* The common products take their arguments in registers, and know which step is 1. */
CALLED void multiply_by_columns(reals a, int rows, int columns, int step, reals v, reals out) {
  multiply_tiles(PLAIN, PRODUCT_ROWS, (matrix){a, rows, columns, 1, step}, v, out);
}

CALLED void multiply_by_rows(reals a, int rows, int columns, int step, reals v, reals out) {
  multiply_tiles(PLAIN, 6, (matrix){a, rows, columns, step, 1}, v, out);
}

CALLED void multiply_magnitudes(reals a, int rows, int columns, int step, reals v, reals out) {
  multiply_tiles(ABSOLUTE, 4, (matrix){a, rows, columns, step, 1}, v, out);
}

CALLED void multiply_otherwise(term_kind kind, const matrix *a, reals v, reals out) {
  FOR_KIND(kind, multiply_tiles, 4, *a, v, out);
}

FN void multiply(term_kind kind, matrix a, reals v, reals out) {
  if (kind == PLAIN && a.row_step == 1) {
    multiply_by_columns(a.data, a.rows, a.columns, a.column_step, v, out);
  } else if (a.column_step == 1) {
    (kind == PLAIN ? multiply_by_rows : multiply_magnitudes)(a.data, a.rows, a.columns, a.row_step,
                                                             v, out);
  } else {
    multiply_otherwise(kind, &a, v, out);
  }
}

/* c[rows x width] += a[rows x depth] panel[depth x width]. */
FN void update_tile(int rows, int width, reals c, int pitch, const real *a, matrix steps,
                    const real *panel) {
  real sum[TILE_ROWS][PANEL_WIDTH];
  UNROLLED for (int r = 0; r < rows; r++) {
    UNROLLED for (int s = 0; s < width; s++) sum[r][s] = c[r * pitch + s];
  }
  for (int k = 0; k < steps.columns; k++, a += steps.column_step, panel += width) {
    UNROLLED for (int s = 0; s < width; s++) {
      UNROLLED for (int r = 0; r < rows; r++) sum[r][s] += a[r * steps.row_step] * panel[s];
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    UNROLLED for (int s = 0; s < width; s++) c[r * pitch + s] = sum[r][s];
  }
}

/* The same for the lower triangle of a tile on the diagonal. It fills the panel on its way, with
 * its own rows of a times sign * weight. */
FN void update_corner(int width, reals c, int pitch, const real *a, matrix steps, double sign,
                      const real *weight, reals panel) {
  real sum[PANEL_WIDTH][PANEL_WIDTH];
  UNROLLED for (int r = 0; r < width; r++) {
    UNROLLED for (int s = 0; s <= r; s++) sum[r][s] = c[r * pitch + s];
  }
  for (int k = 0; k < steps.columns; k++, a += steps.column_step, panel += width) {
    real column[PANEL_WIDTH];
    const real factor = sign * weight[k];
    UNROLLED for (int r = 0; r < width; r++) column[r] = a[r * steps.row_step];
    UNROLLED for (int s = 0; s < width; s++) {
      const real weighted = panel[s] = factor * column[s];
      UNROLLED for (int r = s; r < width; r++) sum[r][s] += column[r] * weighted;
    }
  }
  UNROLLED for (int r = 0; r < width; r++) {
    UNROLLED for (int s = 0; s <= r; s++) c[r * pitch + s] = sum[r][s];
  }
}

/* Columns j to j + width of c gain a panel, in the rows from i on. */
FN void update_rows(int width, matrix c, int i, int j, matrix a, reals panel) {
  const int pitch = c.row_step;
  for (; i + TILE_ROWS <= c.rows; i += TILE_ROWS) {
    update_tile(TILE_ROWS, width, c.data + i * pitch + j, pitch, a.data + i * a.row_step, a, panel);
  }
  if (TILE_ROWS > 2 && i + 2 <= c.rows) {
    update_tile(2, width, c.data + i * pitch + j, pitch, a.data + i * a.row_step, a, panel);
    i += 2;
  }
  if (i < c.rows) {
    update_tile(1, width, c.data + i * pitch + j, pitch, a.data + i * a.row_step, a, panel);
  }
}

/* Columns j to j + width of the lower trapezoid of c gain sign a diag(weight) a'. */
FN void update_columns(int width, matrix c, int j, matrix a, double sign, reals weight,
                       reals panel) {
  const int pitch = c.row_step;
  update_corner(width, c.data + j * pitch + j, pitch, a.data + j * a.row_step, a, sign, weight,
                panel);
  update_rows(width, c, j + width, j, a, panel);
}

CALLED void add_gram(matrix c, matrix a, reals weight, reals panel) {
  int j = 0;
  for (; j + PANEL_WIDTH <= c.columns; j += PANEL_WIDTH) {
    update_columns(PANEL_WIDTH, c, j, a, 1, weight, panel);
  }
  if (c.columns - j == 3) update_columns(3, c, j, a, 1, weight, panel);
  if (c.columns - j == 2) update_columns(2, c, j, a, 1, weight, panel);
  if (c.columns - j == 1) update_columns(1, c, j, a, 1, weight, panel);
}

/* Solves columns j to j + width of the rows from top on with their corner of the factor. */
FN void finish_rows(int width, matrix a, int top, int j, real lower[][PANEL_WIDTH],
                    const real *inverse) {
  for (int i = top; i < a.rows; i++) {
    const reals row = a.data + i * a.row_step + j;
    real rest[PANEL_WIDTH];
    UNROLLED for (int s = 0; s < width; s++) {
      rest[s] = row[s];
      UNROLLED for (int k = 0; k < s; k++) rest[s] -= rest[k] * lower[s][k];
      row[s] = rest[s] * inverse[s];
    }
  }
}

/* Left-looking: applies the finished columns to these, then factors them. */
FN void factor_columns(int width, matrix a, int j, reals pivot, reals panel) {
  if (j) update_columns(width, a, j, row_major(a.data, a.rows, j, a.row_step), -1, pivot, panel);
  real lower[PANEL_WIDTH][PANEL_WIDTH], inverse[PANEL_WIDTH];
  UNROLLED for (int r = 0; r < width; r++) {
    const reals row = a.data + (j + r) * a.row_step + j;
    real rest[PANEL_WIDTH];
    UNROLLED for (int s = 0; s <= r; s++) {
      rest[s] = row[s];
      UNROLLED for (int k = 0; k < s; k++) rest[s] -= rest[k] * lower[s][k];
      if (s < r) row[s] = lower[r][s] = rest[s] * inverse[s];
    }
    pivot[j + r] = safe_pivot(rest[r], pivot[j + r]);
    row[r] = inverse[r] = 1.0 / pivot[j + r];
  }
  finish_rows(width, a, j + width, j, lower, inverse);
}

CALLED void factor_ldl(matrix a, reals pivot, reals panel) {
  int j = 0;
  for (; j + PANEL_WIDTH <= a.columns; j += PANEL_WIDTH)
    factor_columns(PANEL_WIDTH, a, j, pivot, panel);
  if (a.columns - j == 3) factor_columns(3, a, j, pivot, panel);
  if (a.columns - j == 2) factor_columns(2, a, j, pivot, panel);
  if (a.columns - j == 1) factor_columns(1, a, j, pivot, panel);
}

FN void solve_columns(int width, matrix factor, reals pivot, matrix b, int j, reals panel) {
  real lower[PANEL_WIDTH][PANEL_WIDTH], inverse[PANEL_WIDTH];
  UNROLLED for (int s = 0; s < width; s++) {
    const real *row = factor.data + (j + s) * factor.row_step;
    for (int k = 0; k < j; k++) panel[k * width + s] = -pivot[k] * row[k];
    UNROLLED for (int k = 0; k < s; k++) lower[s][k] = row[j + k];
    inverse[s] = row[j + s];
  }
  if (j) update_rows(width, b, 0, j, row_major(b.data, b.rows, j, b.row_step), panel);
  finish_rows(width, b, 0, j, lower, inverse);
}

CALLED void solve_rows(matrix factor, reals pivot, matrix b, reals panel) {
  int j = 0;
  for (; j + PANEL_WIDTH <= b.columns; j += PANEL_WIDTH)
    solve_columns(PANEL_WIDTH, factor, pivot, b, j, panel);
  if (j + 2 <= b.columns) solve_columns(2, factor, pivot, b, j, panel), j += 2;
  if (j < b.columns) solve_columns(1, factor, pivot, b, j, panel);
}

FN void forward_rows(int rows, matrix l, int first, reals v) {
  const real *block = l.data + first * l.row_step;
  real sum[4];
  UNROLLED for (int r = 0; r < rows; r++) sum[r] = v[first + r];
  for (int k = 0; k < first; k++) {
    UNROLLED for (int r = 0; r < rows; r++) sum[r] -= block[r * l.row_step + k] * v[k];
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    UNROLLED for (int k = 0; k < r; k++) sum[r] -= block[r * l.row_step + first + k] * sum[k];
    v[first + r] = sum[r];
  }
}

FN void backward_rows(int rows, matrix l, int first, reals v) {
  const real *block = l.data + first;
  real sum[4];
  UNROLLED for (int r = 0; r < rows; r++) sum[r] =
      v[first + r] * block[(first + r) * l.row_step + r];
  for (int k = l.rows - 1; k >= first + rows; k--) {
    UNROLLED for (int r = 0; r < rows; r++) sum[r] -= block[k * l.row_step + r] * v[k];
  }
  UNROLLED for (int r = rows - 1; r >= 0; r--) {
    UNROLLED for (int k = rows - 1; k > r; k--) sum[r] -=
        block[(first + k) * l.row_step + r] * sum[k];
    v[first + r] = sum[r];
  }
}

/* The odd rows come first in each sweep, where their sums are shortest. */
CALLED void solve_lower(matrix factor, reals v) {
  const int order = factor.rows, odd = order % 4;
  for (int i = 1; i < odd; i++) forward_rows(1, factor, i, v);
  for (int i = odd; i < order; i += 4) forward_rows(4, factor, i, v);
}

CALLED void solve_upper(matrix factor, reals v) {
  const int order = factor.rows, odd = order % 4;
  for (int i = order - 1; i >= order - odd; i--) backward_rows(1, factor, i, v);
  for (int i = order - odd - 4; i >= 0; i -= 4) backward_rows(4, factor, i, v);
}
