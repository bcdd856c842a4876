/* dense.h for a warp or a block.
 *
 * Shared memory serves doubles to half a warp at a time, from 16 pairs of banks. Neighbouring
 * threads here read either one address, or neighbouring rows or columns. Pitches are odd, so those
 * fall in different banks. Only the stores of a triangle of up to 16 rows may meet in pairs. */
#pragma once

#include "algo/base/dense.h"

enum { HALF_WARP = WARP_SIZE / 2, STRIP_ROWS = 4, PANEL_COLUMNS = 8 };

#define EACH_WARP(i, count)                                                                        \
  for (int i = TEAM_RANK / WARP_SIZE; i < (count); i += TEAM_SIZE / WARP_SIZE)

FN real row_sum(term_kind kind, matrix a, int i, int first, int step, reals v) {
  const reals row = a.data + i * a.row_step;
  real sum = 0;
  for (int j = first; j < a.columns; j += step) sum += term(kind, row[j * a.column_step], v[j]);
  return sum;
}

/* A long contiguous row takes a warp, whose reads coalesce should it be in global memory. */
FN void sum_rows(term_kind kind, matrix a, reals v, reals out) {
  if (a.column_step == 1 && a.columns >= 2 * WARP_SIZE) {
    EACH_WARP(i, a.rows) {
      const real sum = warp_sum(row_sum(kind, a, i, LANE, WARP_SIZE, v));
      if (LANE == 0) out[i] = sum;
    }
  } else {
    EACH(i, a.rows) out[i] = row_sum(kind, a, i, 0, 1, v);
  }
  team_sync();
}

CALLED void multiply(term_kind kind, matrix a, reals v, reals out) {
  FOR_KIND(kind, sum_rows, a, v, out);
}

/* The threads that a strip of the triangle takes. In a large one no half warp spans two strips. */
FN int strip_threads(matrix c, int top) {
  const int width = top + STRIP_ROWS < c.columns ? top + STRIP_ROWS : c.columns;
  return c.rows <= HALF_WARP ? width : (width + HALF_WARP - 1) / HALF_WARP * HALF_WARP;
}

/* The lower trapezoid of c gains sign a diag(weight) a'. A thread takes one column of a strip. */
CALLED void update_trapezoid(matrix c, matrix a, real sign, reals weight) {
  for (int top = 0, j = TEAM_RANK;; j += TEAM_SIZE) {
    for (; top < c.rows && j >= strip_threads(c, top); top += STRIP_ROWS) {
      j -= strip_threads(c, top);
    }
    if (top >= c.rows) break;
    if (j >= top + STRIP_ROWS || j >= c.columns) continue;
    real sum[STRIP_ROWS] = {0};
    for (int k = 0; k < a.columns; k++) {
      const reals column = a.data + k * a.column_step;
      const real weighted = weight[k] * column[j * a.row_step];
      for (int r = 0; r < STRIP_ROWS; r++) {
        if (top + r < c.rows) sum[r] += column[(top + r) * a.row_step] * weighted;
      }
    }
    for (int r = 0; r < STRIP_ROWS; r++) {
      if (top + r < c.rows && j <= top + r) c.data[(top + r) * c.row_step + j] += sign * sum[r];
    }
  }
  team_sync();
}

CALLED void add_gram(matrix c, matrix a, reals weight, reals) { update_trapezoid(c, a, 1, weight); }

/* Entry (i, j), less the products of the panel's finished columns. */
FN real panel_remainder(matrix a, reals pivot, int first, int i, int j) {
  const reals row = a.data + i * a.row_step, top = a.data + j * a.row_step;
  real rest = row[j];
  for (int k = first; k < j; k++) rest -= row[k] * (top[k] * pivot[k]);
  return rest;
}

/* Right-looking by panels, so that most of the work is in update_trapezoid. */
CALLED void factor_ldl(matrix a, reals pivot, reals) {
  for (int first = 0; first < a.columns; first += PANEL_COLUMNS) {
    const int end = first + PANEL_COLUMNS < a.columns ? first + PANEL_COLUMNS : a.columns;
    for (int j = first; j < end; j++) {
      const real d = safe_pivot(panel_remainder(a, pivot, first, j, j), pivot[j]), inverse = 1 / d;
      EACH(below, a.rows - j - 1) {
        const int i = j + 1 + below;
        a.data[i * a.row_step + j] = panel_remainder(a, pivot, first, i, j) * inverse;
      }
      team_sync();
      if (TEAM_RANK == 0) {
        pivot[j] = d;
        a.data[j * a.row_step + j] = inverse;
      }
      team_sync();
    }
    if (end == a.columns) break;
    const reals rest = a.data + end * a.row_step;
    update_trapezoid(row_major(rest + end, a.rows - end, a.columns - end, a.row_step),
                     row_major(rest + first, a.rows - end, end - first, a.row_step), -1,
                     pivot + first);
  }
}

/* Solves with a unit lower triangle. The first warp keeps 32 unknowns in registers and passes each
 * on by a shuffle, so the team meets only twice for all of them. */
CALLED void substitute(matrix l, reals v, int v_step) {
  for (int first = 0; first < l.rows; first += WARP_SIZE) {
    const int end = first + WARP_SIZE < l.rows ? first + WARP_SIZE : l.rows;
    if (TEAM_RANK < WARP_SIZE) {
      const int i = first + LANE;
      real value = i < end ? v[i * v_step] : 0;
      for (int k = first; k < end - 1; k++) {
        const real known = __shfl_sync(ALL_LANES, value, k - first);
        if (i > k && i < end) value -= l.data[i * l.row_step + k * l.column_step] * known;
      }
      if (i < end) v[i * v_step] = value;
    }
    team_sync();
    if (end == l.rows) break;
    EACH(below, l.rows - end) {
      const int i = end + below;
      real value = v[i * v_step];
      for (int k = first; k < end; k++) {
        value -= l.data[i * l.row_step + k * l.column_step] * v[k * v_step];
      }
      v[i * v_step] = value;
    }
    team_sync();
  }
}

CALLED void solve_lower(matrix factor, reals v) { substitute(factor, v, 1); }

CALLED void solve_upper(matrix factor, reals v) {
  const int last = factor.rows - 1, pitch = factor.row_step;
  if (last < 0) return;
  divide_by_pivots(factor, v);
  /* Read from its last entry backwards, L' is a lower triangle too. */
  const matrix mirrored = {factor.data + last * pitch + last, factor.rows, factor.rows, -1, -pitch};
  substitute(mirrored, v + last, -1);
}
