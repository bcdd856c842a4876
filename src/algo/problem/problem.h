/* The problem as the workspace holds it:
 *
 *   minimize x'Hx/2 + g'x + constant   subject to   lower <= (x, Ax) <= upper
 *
 * These are the caller's own numbers. No method rescales them. The shared pass has no matrices
 * here, as it reads those of the batch's analysis. */
#pragma once

#include "algo/base/workspace.h"

typedef struct {
  reals hessian;   /* n x n or its entries, for a general H */
  reals rows;      /* m x n or its entries: A */
  reals curvature; /* n: the diagonal of H */
  reals g;         /* n + 1: g, then the constant */
  reals limit;     /* 2N: lower, then -upper; -infinity when absent */
} problem_arrays;

FN problem_arrays take_problem(arena *room, const layout *shape) {
  const bool sparse = SPARSE_FACTORS && shape->kkt_form == BOPT_FORM_SPARSE;
  const bool general = shape->hessian == HESSIAN_GENERAL;
  const int n = shape->kind == SHARED_PASS ? 0 : shape->n, m = n ? shape->m : 0;
  problem_arrays p;
  p.hessian = sparse ? take_matrix(room, general, shape->h_entries)
                     : take_matrix(room, general ? n : 0, shape->pitch);
  p.rows = sparse ? take_matrix(room, 1, shape->a_entries) : take_matrix(room, m, shape->pitch);
  p.limit = take_vector(room, 2 * constraints_in(shape));
  p.curvature = take_vector(room, shape->n);
  p.g = take_vector(room, shape->n + 1);
  return p;
}

/* This part is the first of both regions. */
FN problem_arrays problem_of(const task *t) {
  arena room = {t->matrices, t->vectors, 0, 0};
  return take_problem(&room, &t->job->layout);
}

FN mask has_equal_limits(const task *t, int k) {
  const reals limit = problem_of(t).limit;
  return limit[k] == -limit[constraints(t) + k];
}

/* The natural size of each variable and row, which equilibrate.h finds. A number "in units" has
 * been divided by it, or for a multiplier or a gradient multiplied by it. */
typedef struct {
  reals unit, per_unit; /* N each; the second is the reciprocal */
} unit_arrays;

FN unit_arrays take_units(arena *room, const layout *shape) {
  unit_arrays u;
  u.unit = take_vector(room, constraints_in(shape));
  u.per_unit = take_vector(room, constraints_in(shape));
  return u;
}

FN unit_arrays units_of(const task *t) {
  arena room = arena_of(t, UNITS_PART);
  return take_units(&room, &t->job->layout);
}
