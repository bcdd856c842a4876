/* The parametric active-set method (Best), which for portfolios is Markowitz's critical line
 * algorithm. It follows the solution of a QP whose g and limits move with a position s.
 *
 * On one working set, x and the multipliers are linear in s. So it repeats:
 *
 *   1. Solve the KKT system of the working set for the point, and for its rate of change.
 *   2. Find the breakpoint: the next s at which a free side meets its limit, or a multiplier
 *      reaches zero.
 *   3. Add or drop that constraint, and update the inverse. One that depends on the working set
 *      takes the place of another.
 *
 * waypoints.h reads the problems off each piece. */
#pragma once

#include "algo/base/choice.h"
#include "algo/base/path_job.h"
#include "kkt_inverse.h"

/* A rate below this share of the largest is rounding. */
#define RATE_ROUNDING 1e-11

typedef struct {
  kkt_inverse inverse;
  reals value, multiplier;           /* N each: at the start of the piece */
  reals value_rate, multiplier_rate; /* for each unit of s */
  int32_t *moving;                   /* n: scratch, for the variables that change along a piece */
} parametric;

FN parametric take_parametric(arena *room, const layout *shape) {
  parametric p;
  p.inverse = take_kkt_inverse(room, shape);
  p.value = take_vector(room, constraints_in(shape));
  p.multiplier = take_vector(room, constraints_in(shape));
  p.value_rate = take_vector(room, constraints_in(shape));
  p.multiplier_rate = take_vector(room, constraints_in(shape));
  p.moving = (int32_t *)take_vector(room, shape->n);
  return p;
}

FN parametric parametric_of(const task *t) {
  arena room = arena_of(t, PATH_PART);
  return take_parametric(&room, &t->job->layout);
}

/* For the working set in the inverse. Fails if its KKT matrix is singular. */
FN bool begin_on_working_set(const task *t, parametric *p) {
  fill(p->value, constraints(t), 0);
  fill(p->multiplier, constraints(t), 0);
  return invert_kkt_matrix(t, &p->inverse);
}

/* At the candidate, which is optimal. An equality that moves and has no multiplier yet enters at
 * the first breakpoint. To hold every variable that is at a bound keeps the inverse small, but at a
 * vertex those without a multiplier must stay free. */
BULK bool begin_at_candidate(const task *t, parametric *p, const double *limit_rate) {
  const int count = constraints(t);
  const candidate_arrays c = candidate_of(t);
  const reals limit = problem_of(t).limit, unit = units_of(t).unit;
  const real noise = REFINED * (t->sizes.gradient + t->sizes.curvature * t->sizes.x_typical);
  for (int at_bounds = 1; at_bounds >= 0; at_bounds--) {
    for (int k = 0; k < count; k++) {
      const real w = c.multiplier[k] * unit[k], margin = REFINED * t->sizes.x_floor * unit[k];
      real side = w < -noise ? -1 : w > noise || (has_equal_limits(t, k) && limit_rate[k] == 0);
      if (side == 0 && at_bounds && k < variables(t))
        side = c.value[k] - margin <= limit[k] ? 1 : -(-c.value[k] - margin <= limit[count + k]);
      p->inverse.working[k] = side;
    }
    if (begin_on_working_set(t, p)) return true;
  }
  return false;
}

FN void solve_for_rates(const task *t, const parametric *p, const double *gradient_rate,
                        const double *limit_rate) {
  fill(p->value_rate, constraints(t), 0);
  fill(p->multiplier_rate, constraints(t), 0);
  solve_by_inverse(t, &p->inverse, gradient_rate, limit_rate, p->value_rate, p->multiplier_rate);
}

/* Step 1. The end of the last piece mostly needs only its refinement. */
FN void solve_piece(const task *t, const path_job *path, const parametric *p) {
  solve_by_inverse(t, &p->inverse, problem_of(t).g, problem_of(t).limit, p->value, p->multiplier);
  solve_for_rates(t, p, path->gradient_rate, path->limit_rate);
}

/* The side whose multiplier first reaches zero, with minus its distance. */
FN choice first_to_leave(const task *t, const parametric *p, const double *limit_rate) {
  const int count = constraints(t);
  const reals working = p->inverse.working, per_unit = units_of(t).per_unit;
  const real least_fall = RATE_ROUNDING * largest_of(count, p->multiplier_rate, units_of(t).unit);
  choice nearest = above(-INFINITE);
  for (int k = 0; k < count; k++) {
    const real fall = -working[k] * p->multiplier_rate[k];
    if (!(fall > least_fall * per_unit[k])) continue;
    if (has_equal_limits(t, k) && limit_rate[k] == -limit_rate[count + k]) continue;
    consider(&nearest, -larger(working[k] * p->multiplier[k], 0) / fall,
             working[k] > 0 ? k : count + k);
  }
  return nearest;
}

/* Step 2: how far the position may go, and the side that then enters or leaves. */
FN choice next_breakpoint(const task *t, const parametric *p, const double *limit_rate) {
  const int count = constraints(t);
  const reals working = p->inverse.working, limit = problem_of(t).limit;
  const real least_speed = RATE_ROUNDING * largest_of(count, p->value_rate, units_of(t).per_unit);
  choice nearest = first_to_leave(t, p, limit_rate);
  for (int k = 0; k < count; k++) {
    for (int j = k; working[k] == 0 && j < 2 * count; j += count) {
      const real sign = j < count ? 1 : -1, speed = limit_rate[j] - sign * p->value_rate[k];
      if (speed > least_speed * units_of(t).unit[k])
        consider(&nearest, -larger(sign * p->value[k] - limit[j], 0) / speed, j);
    }
  }
  nearest.value = -nearest.value;
  return nearest;
}

/* Adds the side's constraint to the working set or drops it, unless the KKT matrix would be
 * singular. */
FN bool toggle_side(const task *t, kkt_inverse *f, int side) {
  const int count = constraints(t), k = side % count;
  const bool was_held = f->working[k] != 0;
  if (!(was_held == (k < variables(t)) ? border_inverse(t, f, k) : shrink_inverse(t, f, k)))
    return false;
  f->working[k] = was_held ? 0 : side < count ? 1 : -1;
  return true;
}

/* The side that gives way to a dependent one, or -1. As the multiplier of that grows, the others
 * change as if its normal were taken off g, and x stays. Uses all scratch arrays. */
FN int side_displaced_by(const task *t, const parametric *p, const double *limit_rate, int side) {
  const int n = variables(t), count = constraints(t), k = side % count;
  const reals pull = scratch_of(t).c;
  for (int j = 0; j < n; j++) {
    const real normal = k < n ? j == k : problem_of(t).rows[(k - n) * t->job->layout.pitch + j];
    pull[j] = side < count ? -normal : normal;
  }
  solve_for_rates(t, p, pull, NULL);
  return first_to_leave(t, p, limit_rate).index;
}

/* Step 3. Returns false where the working set has no single successor. */
FN bool pass_breakpoint(const task *t, parametric *p, const double *limit_rate, choice breakpoint) {
  const int count = constraints(t), side = breakpoint.index;
  add_multiple(count, breakpoint.value, p->value_rate, p->value);
  add_multiple(count, breakpoint.value, p->multiplier_rate, p->multiplier);
  const bool enters = p->inverse.working[side % count] == 0;
  if (!(enters && is_vertex(t, &p->inverse)) && toggle_side(t, &p->inverse, side)) return true;
  const int leaving = enters ? side_displaced_by(t, p, limit_rate, side) : -1;
  return leaving >= 0 && toggle_side(t, &p->inverse, leaving) && toggle_side(t, &p->inverse, side);
}
