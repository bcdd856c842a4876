/* The point that an active-set method proposes, with its working set: the constraints that it holds
 * at a limit. Warm starts arrive here too. */
#pragma once

#include "products.h"

/* The relative error of a point that has been refined. */
#define REFINED 1e-13
/* A row at a smaller angle to others may be a copy of them that was rounded to fewer digits. */
#define REPEATED_ROW 1e-6

typedef struct {
  reals value;      /* N: x, then Ax */
  reals multiplier; /* N: z, then y */
  reals working;    /* N: 1 at the lower limit, -1 at the upper one, or 0 */
} candidate_arrays;

FN candidate_arrays take_candidate(arena *room, const layout *shape) {
  candidate_arrays c;
  c.value = take_vector(room, constraints_in(shape));
  c.multiplier = take_vector(room, constraints_in(shape));
  c.working = take_vector(room, constraints_in(shape));
  return c;
}

FN candidate_arrays candidate_of(const task *t) {
  arena room = arena_of(t, CANDIDATE_PART);
  return take_candidate(&room, &t->job->layout);
}

/* Its products are in scratch b and a. */
FN point candidate_point(const task *t) {
  const candidate_arrays c = candidate_of(t);
  const point p = {c.value, c.multiplier, scratch_of(t).b, scratch_of(t).a};
  return p;
}

/* The limit of constraint k on a side of the working set. */
FN real working_limit(const task *t, int k, real side) {
  const reals limit = problem_of(t).limit;
  return pick(side > 0, limit[k], only(side < 0, -limit[constraints(t) + k]));
}

/* Removes the rounding errors that leave a multiplier on the wrong side of zero, or a weakly active
 * variable beside its bound. */
BULK void tidy_candidate(const task *t) {
  const int count = constraints(t);
  const candidate_arrays c = candidate_of(t);
  const reals limit = problem_of(t).limit, unit = units_of(t).unit;
  EACH(k, count) {
    const mask wrong = without(c.working[k] * c.multiplier[k] < 0, has_equal_limits(t, k));
    c.multiplier[k] = pick(wrong | (c.working[k] == 0), splat(0), c.multiplier[k]);
    if (k >= variables(t)) continue;
    const real margin = 0.1 * REFINED * larger(t->sizes.x_floor * unit[k], magnitude(c.value[k]));
    c.value[k] = pick(c.value[k] - margin <= limit[k], limit[k], c.value[k]);
    c.value[k] = pick(-c.value[k] - margin <= limit[count + k], -limit[count + k], c.value[k]);
  }
  team_sync();
}
