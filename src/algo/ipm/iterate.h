/* The iterate of the interior-point method, and the problem that an attempt solves.
 *
 * Each side j of a constraint with value v is the inequality sign v - limit[j] = s[j] >= 0, with
 * the multiplier w[j] >= 0. Equal limits make one equality with a free multiplier instead. */
#pragma once

#include "algo/linalg/refine.h"

typedef struct {
  reals value;         /* N: x, then Ax */
  reals multiplier;    /* N: z, then y */
  reals dual_residual; /* n: Hx + g - A'y - z */
  reals pull;          /* n: what the search for a ray has in place of g */
} iterate_arrays;

FN iterate_arrays take_iterate(arena *room, const layout *shape) {
  iterate_arrays i;
  i.value = take_vector(room, constraints_in(shape));
  i.multiplier = take_vector(room, constraints_in(shape));
  i.dual_residual = take_vector(room, shape->n);
  i.pull = take_vector(room, shape->kind == STURDY_PASS ? shape->n : 0);
  return i;
}

FN iterate_arrays iterate_of(const task *t) {
  arena room = arena_of(t, ITERATE_PART);
  return take_iterate(&room, &t->job->layout);
}

/* 2N each. */
typedef struct {
  reals slack;       /* s; 1 on a side that is no inequality */
  reals dual;        /* w; 0 on a side that is no inequality */
  reals per_product; /* 1 / (s w) */
  reals centering;   /* ds/s + dw/w */
  reals slack_rate;  /* ds/s */
} side_arrays;

FN side_arrays take_sides(arena *room, const layout *shape) {
  const cell_count sides = 2 * constraints_in(shape);
  side_arrays s;
  s.slack = take_vector(room, sides);
  s.dual = take_vector(room, sides);
  s.per_product = take_vector(room, sides);
  s.centering = take_vector(room, sides);
  s.slack_rate = take_vector(room, sides);
  return s;
}

FN side_arrays sides_of(const task *t) {
  arena room = arena_of(t, SIDES_PART);
  return take_sides(&room, &t->job->layout);
}

/* Visits the sides j of constraint k that are inequalities in any of the team's problems. */
#define EACH_SIDE(j, k, count, dual)                                                               \
  for (int side = 0, j = (k); side < 2; side++, j += (count))                                      \
    if (anyone((dual)[j] > 0))

/* Within EACH_SIDE. */
#define SIDE_SIGN (side ? -1.0 : 1.0)

/* RECESSION moves every finite limit to zero. */
FN real side_limit(const task *t, reals limit, int j) {
  return t->attempt == RECESSION ? only(limit[j] == -INFINITE, limit[j]) : limit[j];
}

FN mask is_equality(const task *t, reals limit, int k) {
  return side_limit(t, limit, k) == -side_limit(t, limit, constraints(t) + k);
}

/* The linear term of the attempt's objective. */
FN reals attempt_gradient(const task *t) {
  return t->attempt == RECESSION ? iterate_of(t).pull : problem_of(t).g;
}

/* Makes the next round of RECESSION project the direction in iterate.value, scaled to the size of
 * g. */
FN void pull_towards_iterate(const task *t) {
  const reals pull = iterate_of(t).pull, value = iterate_of(t).value,
              per_unit = units_of(t).per_unit;
  real size = splat(1e-300);
  EACH(j, variables(t)) size = larger(size, magnitude(value[j]) * per_unit[j]);
  const real scale = gradient_size(t) / team_max(size);
  EACH(j, variables(t)) pull[j] = -scale * (value[j] * per_unit[j]) * per_unit[j];
  team_sync();
}
