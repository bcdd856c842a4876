/* The inverse of the KKT matrix [H A'; A 0] over the free variables and the held rows, as members
 * come and go. Its work follows their number, which for a portfolio is small. For a team of one. */
#pragma once

#include "algo/problem/candidate.h"

/* A pivot below this share of its terms counts as zero. */
#define SINGULAR_PIVOT 1e-12

typedef struct {
  int size, pitch;
  double *inverse; /* size x size, of the matrix in units */
  double *working; /* N: as the candidate's */
  double *unit;    /* N: those of the time of the inversion */
  double *column, *solved;
  int32_t *member; /* constraints: a variable's number, or n + a row's */
} kkt_inverse;

FN kkt_inverse take_kkt_inverse(arena *room, const layout *shape) {
  const int pitch = shape->n + shape->m;
  kkt_inverse f = {.pitch = pitch};
  f.inverse = take_matrix(room, pitch, pitch);
  f.working = take_vector(room, pitch);
  f.unit = take_vector(room, pitch);
  f.column = take_vector(room, pitch);
  f.solved = take_vector(room, pitch);
  f.member = (int32_t *)take_vector(room, pitch);
  return f;
}

FN double *inverse_row(const kkt_inverse *f, int i) { return f->inverse + i * f->pitch; }

FN void add_multiple(int count, double factor, const double *restrict from, double *restrict to) {
  if (factor == 0) return;
  for (int k = 0; k < count; k++) to[k] += factor * from[k];
}

FN void find_kkt_units(const task *t, const kkt_inverse *f) {
  const double root = t->sizes.curvature > 0 ? sqrt(t->sizes.curvature) : 1;
  for (int k = 0; k < constraints(t); k++)
    f->unit[k] = k < variables(t) ? units_of(t).unit[k] / root : units_of(t).per_unit[k] * root;
}

/* Between constraint k and the members. */
FN void find_kkt_column(const task *t, const kkt_inverse *f, int k, double *column) {
  const int n = variables(t), pitch = t->job->layout.pitch;
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  for (int i = 0; i < f->size; i++) {
    const int other = f->member[i], low = other < k ? other : k, high = other + k - low;
    const double entry = low >= n    ? 0
                         : high >= n ? problem_of(t).rows[(high - n) * pitch + low]
                         : general   ? problem_of(t).hessian[k * pitch + other]
                                     : (k == other) * problem_of(t).curvature[k];
    column[i] = entry * f->unit[k] * f->unit[other];
  }
}

FN void swap_lines(int count, double *a, double *b, int step) {
  for (int i = 0; i < count * step; i += step) {
    const double kept = a[i];
    a[i] = b[i];
    b[i] = kept;
  }
}

/* For the working set, by Gauss-Jordan elimination with row exchanges. Fails if it is singular. */
FN bool invert_kkt_matrix(const task *t, kkt_inverse *f) {
  find_kkt_units(t, f);
  f->size = 0;
  for (int k = 0; k < constraints(t); k++) {
    if ((f->working[k] == 0) == (k < variables(t))) f->member[f->size++] = k;
  }
  const int size = f->size;
  for (int i = 0; i < size; i++) find_kkt_column(t, f, f->member[i], inverse_row(f, i));
  for (int p = 0; p < size; p++) {
    int best = p;
    for (int i = p; i < size; i++)
      best = fabs(inverse_row(f, i)[p]) > fabs(inverse_row(f, best)[p]) ? i : best;
    double *row = inverse_row(f, p);
    swap_lines(size, row, inverse_row(f, best), 1);
    f->solved[p] = best;
    if (!(fabs(row[p]) > SINGULAR_PIVOT)) return false;
    const double reciprocal = 1 / row[p];
    row[p] = 1;
    for (int j = 0; j < size; j++) row[j] *= reciprocal;
    for (int i = 0; i < size; i++) {
      if (i == p) continue;
      const double factor = -inverse_row(f, i)[p];
      inverse_row(f, i)[p] = 0;
      add_multiple(size, factor, row, inverse_row(f, i));
    }
  }
  for (int p = size - 1; p >= 0; p--)
    swap_lines(size, f->inverse + p, f->inverse + (int)f->solved[p], f->pitch);
  return true;
}

FN void apply_inverse(const kkt_inverse *f, int size) {
  for (int i = 0; i < size; i++) f->solved[i] = dot(size, inverse_row(f, i), f->column);
}

/* Whether the held rows fix all free variables, so that any further constraint depends on them. */
FN bool is_vertex(const task *t, const kkt_inverse *f) {
  int rows = 0;
  for (int i = 0; i < f->size; i++) rows += f->member[i] >= variables(t);
  return 2 * rows == f->size;
}

/* Frees a variable or holds a row, unless the first has no curvature or the second is dependent. */
FN bool border_inverse(const task *t, kkt_inverse *f, int k) {
  const int last = f->size++;
  f->member[last] = k;
  find_kkt_column(t, f, k, f->column);
  apply_inverse(f, last);
  const double pivot = f->column[last] - dot(last, f->column, f->solved);
  const double terms = 1 + dot(last, f->solved, f->solved);
  if (!((k < variables(t) ? pivot : -pivot) > 1e-2 * SINGULAR_PIVOT * terms)) {
    f->size--;
    return false;
  }
  f->solved[last] = -1;
  for (int i = 0; i <= last; i++) inverse_row(f, i)[last] = inverse_row(f, last)[i] = 0;
  for (int i = 0; i <= last; i++)
    add_multiple(last + 1, f->solved[i] / pivot, f->solved, inverse_row(f, i));
  return true;
}

/* Holds a variable or releases a row, unless that leaves the matrix singular. */
FN bool shrink_inverse(const task *t, kkt_inverse *f, int k) {
  int slot = 0;
  while (f->member[slot] != k) slot++;
  const reals own = inverse_row(f, slot);
  const double pivot = own[slot], terms = sqrt(dot(f->size, own, own));
  if (!((k < variables(t) ? pivot : -pivot) > SINGULAR_PIVOT * terms)) return false;
  const int last = --f->size;
  f->member[slot] = f->member[last];
  swap_lines(last + 1, inverse_row(f, slot), inverse_row(f, last), 1);
  swap_lines(last + 1, f->inverse + slot, f->inverse + last, f->pitch);
  const double *row = inverse_row(f, last);
  for (int i = 0; i < last; i++) add_multiple(last, -row[i] / pivot, row, inverse_row(f, i));
  return true;
}

/* Without limits, all are 0. */
FN double held_limit(const task *t, const kkt_inverse *f, const double *limit, int k) {
  return !limit ? 0 : f->working[k] > 0 ? limit[k] : -limit[constraints(t) + k];
}

/* A Newton step from a point that has its products. Returns whether it was more than rounding. */
FN bool correct_point(const task *t, const kkt_inverse *f, const double *g, const double *limit,
                      point p) {
  const int n = variables(t);
  for (int i = 0; i < f->size; i++) {
    const int k = f->member[i];
    const double rest = k < n ? p.aty[k] - p.hx[k] - g[k] : held_limit(t, f, limit, k) - p.value[k];
    f->column[i] = rest * f->unit[k];
  }
  apply_inverse(f, f->size);
  double step = 0, size = 0;
  for (int i = 0; i < f->size; i++) {
    const int k = f->member[i];
    double *entry = k < n ? p.value + k : p.multiplier + k;
    *entry += (k < n ? f->solved[i] : -f->solved[i]) * f->unit[k];
    step = larger(step, fabs(f->solved[i]));
    size = larger(size, fabs(*entry) / f->unit[k]);
  }
  return step > REFINED * size;
}

/* Turns any finite point into the solution on the working set for this gradient and these limits.
 * Uses scratch a and b. */
BULK void solve_by_inverse(const task *t, const kkt_inverse *f, const double *g,
                           const double *limit, reals value, reals multiplier) {
  const int n = variables(t);
  const reals working = f->working;
  const point p = {value, multiplier, scratch_of(t).b, scratch_of(t).a};
  for (int j = 0; j < n; j++) {
    if (working[j] != 0) value[j] = held_limit(t, f, limit, j);
  }
  for (int k = n; k < constraints(t); k++) multiplier[k] = only(working[k] != 0, multiplier[k]);
  for (int round = 0; round < 3; round++) {
    multiply_point(t, value, multiplier + n, p.hx, p.aty);
    if (round == 2 || !correct_point(t, f, g, limit, p)) break;
  }
  for (int j = 0; j < n; j++) multiplier[j] = working[j] != 0 ? p.hx[j] + g[j] - p.aty[j] : 0;
}
