/* Gradient projection: the Cauchy point, then conjugate gradients on the free face.
 *
 * It minimizes a quadratic over a box. Without rows that is the problem itself, in UNIT. With rows
 * it is the dual, which needs a definite H: its variables are the multipliers of the 2N sides, and
 * its gradient their slacks at x = H^-1 (A'y + z - g). SLOPE holds the gradient, DIRECTION the
 * step, COMPONENTS the gradient's change along it, and MARKS which variables may move. */
#pragma once

#include "algo/linalg/kkt.h"
#include "algo/check/scalar_offers.h"

FN bool through_dual(const task *t) { return t->job->layout.m > 0; }
FN int box_size(const task *t) { return through_dual(t) ? 2 * constraints(t) : variables(t); }

FN void multipliers_of_sides(const task *t, reals v, reals out) {
  EACH(k, constraints(t)) out[k] = (v[k] - v[constraints(t) + k]) * at(t, PER_UNIT)[k];
  team_sync();
}

/* The gradient at v, or with only_change its linear part. Leaves x in SCRATCH_A, and the
 * multipliers of the dual in SCRATCH_B. */
BULK void box_gradient(const task *t, reals v, bool only_change, reals out) {
  const int n = variables(t), count = constraints(t);
  const reals x = at(t, SCRATCH_A), multiplier = at(t, SCRATCH_B), g = at(t, GRADIENT);
  const reals unit = at(t, UNIT), limit = at(t, LIMIT);
  if (!through_dual(t)) {
    EACH(j, n) x[j] = v[j] * unit[j];
    team_sync();
    hessian_times(t, PLAIN, x, out);
    EACH(j, n) out[j] = (out[j] + (only_change ? 0 : g[j])) * unit[j];
    team_sync();
    return;
  }
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  multipliers_of_sides(t, v, multiplier);
  columns_times(t, PLAIN, multiplier + n, x);
  EACH(j, n)
    x[j] = (x[j] + multiplier[j] - (only_change ? 0 : g[j])) / (general ? 1 : at(t, CURVATURE)[j]);
  team_sync();
  if (general) {
    solve_lower(factor_matrix(t), x);
    solve_upper(factor_matrix(t), x);
  }
  rows_times(t, PLAIN, x, x + n);
  EACH(j, 2 * count) {
    const int k = j < count ? j : j - count;
    const real offset = only_change || limit[j] == -INFINITE ? 0 : limit[j];
    out[j] = ((j < count ? x[k] : -x[k]) - offset) * at(t, PER_UNIT)[k];
  }
  team_sync();
}

FN bool factor_definite_hessian(task *t) {
  const reals curvature = at(t, CURVATURE);
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  bool singular = false;
  EACH(j, variables(t)) singular |= !(curvature[j] > 0);
  if (team_either(singular) || !general) return !team_either(singular);
  begin_factor(t, true, curvature);
  finish_factor(t);
  EACH(j, variables(t)) singular |= !(at(t, PIVOT)[j] > 1e-9 * curvature[j]);
  return !team_either(singular);
}

FN void begin_box(const task *t) {
  const int count = constraints(t);
  const reals lower = at(t, BOX_LOWER), upper = at(t, BOX_UPPER), limit = at(t, LIMIT);
  load_start(t);
  EACH(j, box_size(t)) {
    const int k = j < count ? j : j - count;
    const bool equal = has_equal_limits(t, k);
    const real per_unit = at(t, PER_UNIT)[k], sign = at(t, WORKING_SET)[k];
    real start = (j < count ? 1 : -1) * at(t, FACE_MULTIPLIER)[k] * at(t, UNIT)[k];
    if (through_dual(t)) {
      lower[j] = equal && j < count ? -INFINITE : 0;
      upper[j] = limit[j] == -INFINITE || (equal && j >= count) ? 0 : INFINITE;
    } else {
      lower[j] = limit[k] * per_unit;
      upper[j] = -limit[count + k] * per_unit;
      start = (sign != 0 ? working_limit(t, k, sign) : at(t, FACE_VALUE)[k]) * per_unit;
    }
    at(t, BOX_POINT)[j] = clamp(start, lower[j], upper[j]);
  }
  team_sync();
}

/* Fills SLOPE, and the face's point from the box's. */
BULK void read_box(const task *t) {
  const int n = variables(t);
  const reals v = at(t, BOX_POINT), working = at(t, WORKING_SET), value = at(t, FACE_VALUE);
  const reals multiplier = at(t, FACE_MULTIPLIER);
  box_gradient(t, v, false, at(t, SLOPE));
  EACH(k, constraints(t)) {
    if (through_dual(t)) {
      multiplier[k] = at(t, SCRATCH_B)[k];
      working[k] = multiplier[k] > 0 ? 1 : multiplier[k] < 0 ? -1 : 0;
    } else {
      working[k] = v[k] == at(t, BOX_LOWER)[k] ? 1 : v[k] == at(t, BOX_UPPER)[k] ? -1 : 0;
      multiplier[k] = working[k] != 0 ? at(t, SLOPE)[k] * at(t, PER_UNIT)[k] : 0;
    }
    value[k] = k < n && working[k] != 0 ? working_limit(t, k, working[k]) : at(t, SCRATCH_A)[k];
  }
  team_sync();
}

FN real room_along(const task *t, int j, real rate) {
  return rate == 0 ? INFINITE
                   : (at(t, rate > 0 ? BOX_UPPER : BOX_LOWER)[j] - at(t, BOX_POINT)[j]) / rate;
}

typedef enum { AT_LINE_MINIMUM, AT_BOUND, AT_VERDICT } line_end;

/* A direction with neither curvature nor a bound is a ray, or for the dual a Farkas certificate. */
BULK bool offer_box_direction(task *t, reals direction) {
  const reals candidate = at(t, WEIGHTS);
  if (through_dual(t)) {
    multipliers_of_sides(t, direction, candidate);
    return offer_farkas(t, candidate + variables(t));
  }
  EACH(j, variables(t)) candidate[j] = direction[j] * at(t, UNIT)[j];
  team_sync();
  return offer_feasible_x(t) && offer_ray(t, candidate);
}

/* Moves along DIRECTION to the minimum or the first bound, which takes its variable's mark. */
BULK line_end search_line(task *t) {
  const int size = box_size(t);
  const reals v = at(t, BOX_POINT), slope = at(t, SLOPE), direction = at(t, DIRECTION),
              change = at(t, COMPONENTS);
  const real descent = -dot(size, slope, direction);
  if (!(descent > 0)) return AT_LINE_MINIMUM;
  box_gradient(t, direction, true, change);
  const real scale = through_dual(t) ? 1 / t->sizes.curvature : t->sizes.curvature;
  const real curvature = dot(size, change, direction),
             flat = 1e-15 * scale * dot(size, direction, direction);
  real room = INFINITE;
  EACH(j, size) room = smaller(room, room_along(t, j, direction[j]));
  room = team_min(room);
  if (room == INFINITE && curvature <= 1e3 * flat && offer_box_direction(t, direction))
    return AT_VERDICT;
  const real step = smaller(room, descent / larger(curvature, flat));
  EACH(j, step < INFINITE ? size : 0) {
    const bool meets = room_along(t, j, direction[j]) <= step;
    v[j] = meets ? at(t, direction[j] > 0 ? BOX_UPPER : BOX_LOWER)[j]
                 : clamp(v[j] + step * direction[j], at(t, BOX_LOWER)[j], at(t, BOX_UPPER)[j]);
    slope[j] += step * change[j];
    if (meets) at(t, MARKS)[j] = direction[j] = 0;
  }
  team_sync();
  return step == room && step < INFINITE ? AT_BOUND : AT_LINE_MINIMUM;
}

/* The first minimum along the steepest descent, bent at the bounds. */
FN bool find_cauchy_point(task *t) {
  const reals slope = at(t, SLOPE);
  EACH(j, box_size(t)) at(t, DIRECTION)[j] = room_along(t, j, -slope[j]) > 0 ? -slope[j] : 0;
  team_sync();
  line_end end = AT_BOUND;
  while (end == AT_BOUND) end = search_line(t);
  return end != AT_VERDICT;
}

/* Conjugate gradients on the variables that are between their bounds. One that meets a bound stays
 * there, and the rest start again. */
FN bool descend_face(task *t) {
  const int size = box_size(t);
  const reals v = at(t, BOX_POINT), slope = at(t, SLOPE), direction = at(t, DIRECTION),
              marks = at(t, MARKS);
  real free_count = 0, first = 0, last = INFINITE;
  EACH(j, size) free_count += marks[j] = v[j] > at(t, BOX_LOWER)[j] && v[j] < at(t, BOX_UPPER)[j];
  const int most = 10 + 4 * (int)team_sum(free_count);
  for (int steps = 0; steps < most; steps++) {
    real square = 0;
    EACH(j, size) square += marks[j] * slope[j] * slope[j];
    square = team_sum(square);
    if (steps == 0) first = square;
    if (!(square > 1e-12 * first)) break;
    EACH(j, size) direction[j] = marks[j] * (square / last * direction[j] - slope[j]);
    team_sync();
    const line_end end = search_line(t);
    if (end == AT_VERDICT) return false;
    last = end == AT_BOUND ? INFINITE : square;
  }
  return true;
}

FN void projection_solve(task *t) {
  enum { PATIENCE = 100 };
  if (through_dual(t) && !factor_definite_hessian(t)) {
    decide(t, true, BOPT_UNSUITED);
    return;
  }
  begin_box(t);
  real best = INFINITE;
  for (int idle = 0; idle < PATIENCE + box_size(t); idle++) {
    read_box(t);
    if (t->job->result.trace) trace_face(t, BOPT_PHASE_OPTIMUM, t->answer.iterations > 0);
    if (offer_face(t, true) || !may_go_on(t)) return;
    if (through_dual(t) && offer_box_direction(t, at(t, BOX_POINT))) return;
    if (t->answer.error < 0.9 * best) {
      best = t->answer.error;
      idle = 0;
    }
    if (!find_cauchy_point(t) || !descend_face(t)) return;
    t->answer.iterations += 1;
  }
}
