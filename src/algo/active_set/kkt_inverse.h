/* The inverse of the KKT matrix [H A'; A 0] over the free variables and the held rows, as members
 * come and go. Its work follows their number, which for a portfolio is small. For a team of one. */
#pragma once

#include "algo/problem/candidate.h"

/* A pivot below this share of its terms counts as zero. */
#define SINGULAR_PIVOT 1e-12

typedef struct {
  int size, pitch;
  double *inverse; /* size x size, of the matrix in units */
  double *column, *solved;
  int32_t *member; /* constraints: a variable's number, or n + a row's */
} face_inverse;

FN face_inverse open_face_inverse(const task *t, double *cells) {
  const int pitch = constraints(t);
  double *lists = cells + pitch * pitch;
  return (face_inverse){0, pitch, cells, lists, lists + pitch, (int32_t *)(lists + 2 * pitch)};
}

FN double *inverse_row(const face_inverse *f, int i) { return f->inverse + i * f->pitch; }

FN void add_multiple(int count, double factor, const double *restrict from, double *restrict to) {
  for (int k = 0; k < count && factor != 0; k++) to[k] += factor * from[k];
}

FN double face_unit(const task *t, int k) {
  const double root = t->sizes.curvature > 0 ? sqrt(t->sizes.curvature) : 1;
  return k < variables(t) ? at(t, UNIT)[k] / root : at(t, PER_UNIT)[k] * root;
}

/* Between constraint k and the members. */
FN void find_face_column(const task *t, const face_inverse *f, int k, double *column) {
  const int n = variables(t), pitch = t->job->layout.pitch;
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  for (int i = 0; i < f->size; i++) {
    const int other = f->member[i], low = other < k ? other : k, high = other + k - low;
    const double entry = low >= n    ? 0
                         : high >= n ? at(t, ROWS)[(high - n) * pitch + low]
                         : general   ? at(t, HESSIAN)[k * pitch + other]
                                     : (k == other) * at(t, CURVATURE)[k];
    column[i] = entry * face_unit(t, k) * face_unit(t, other);
  }
}

FN void swap_lines(int count, double *a, double *b, int step) {
  for (int i = 0; i < count * step; i += step) {
    const double kept = a[i];
    a[i] = b[i];
    b[i] = kept;
  }
}

/* For WORKING_SET, by Gauss-Jordan elimination with row exchanges. Fails if it is singular. */
FN bool invert_face(const task *t, face_inverse *f) {
  f->size = 0;
  for (int k = 0; k < constraints(t); k++) {
    if ((at(t, WORKING_SET)[k] == 0) == (k < variables(t))) f->member[f->size++] = k;
  }
  const int size = f->size;
  for (int i = 0; i < size; i++) find_face_column(t, f, f->member[i], inverse_row(f, i));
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

FN void apply_inverse(const face_inverse *f, int size) {
  for (int i = 0; i < size; i++) f->solved[i] = dot(size, inverse_row(f, i), f->column);
}

/* Frees a variable or holds a row, unless the first has no curvature or the second is dependent. */
FN bool join_face(const task *t, face_inverse *f, int k) {
  const int last = f->size++;
  f->member[last] = k;
  find_face_column(t, f, k, f->column);
  apply_inverse(f, last);
  const double pivot = f->column[last] - dot(last, f->column, f->solved);
  const double terms = 1 + dot(last, f->solved, f->solved);
  if (!((k < variables(t) ? pivot : -pivot) > 1e-2 * SINGULAR_PIVOT * terms)) return false;
  f->solved[last] = -1;
  for (int i = 0; i <= last; i++) inverse_row(f, i)[last] = inverse_row(f, last)[i] = 0;
  for (int i = 0; i <= last; i++)
    add_multiple(last + 1, f->solved[i] / pivot, f->solved, inverse_row(f, i));
  return true;
}

/* Holds a variable or releases a row, unless that leaves the matrix singular. */
FN bool leave_face(const task *t, face_inverse *f, int k) {
  const int last = --f->size;
  int slot = 0;
  while (f->member[slot] != k) slot++;
  f->member[slot] = f->member[last];
  swap_lines(last + 1, inverse_row(f, slot), inverse_row(f, last), 1);
  swap_lines(last + 1, f->inverse + slot, f->inverse + last, f->pitch);
  double *row = inverse_row(f, last);
  const double pivot = row[last], terms = sqrt(dot(last, row, row));
  if (!((k < variables(t) ? pivot : -pivot) > SINGULAR_PIVOT * terms)) return false;
  for (int i = 0; i < last; i++) add_multiple(last, -row[i] / pivot, row, inverse_row(f, i));
  return true;
}

/* The solution on the face for any gradient and limits, with one refinement. Uses SLOPE. */
FN void solve_by_inverse(const task *t, const face_inverse *f, const double *g, const double *limit,
                         reals value, reals multiplier) {
  const int n = variables(t), count = constraints(t);
  const reals working = at(t, WORKING_SET), hx = at(t, SLOPE), aty = at(t, SCRATCH_A);
  for (int k = 0; k < count; k++) {
    value[k] = working[k] > 0 ? limit[k] : working[k] < 0 ? -limit[count + k] : 0;
    multiplier[k] = 0;
  }
  for (int round = 0;; round++) {
    multiply_point(t, value, multiplier + n, hx, aty);
    if (round == 2) break;
    for (int i = 0; i < f->size; i++) {
      const int k = f->member[i];
      const double rest = k < n ? aty[k] - hx[k] - g[k]
                                : (working[k] > 0 ? limit[k] : -limit[count + k]) - value[k];
      f->column[i] = rest * face_unit(t, k);
    }
    apply_inverse(f, f->size);
    for (int i = 0; i < f->size; i++) {
      const int k = f->member[i];
      const double step = f->solved[i] * face_unit(t, k);
      if (k < n) {
        value[k] += step;
      } else {
        multiplier[k] -= step;
      }
    }
  }
  for (int j = 0; j < n; j++) multiplier[j] = working[j] != 0 ? hx[j] + g[j] - aty[j] : 0;
}
