/* Gradient projection (Nocedal and Wright, algorithm 16.5). It minimizes a quadratic q(v) over a
 * box, by repeating:
 *
 *   1. Find the Cauchy point: the first minimum of q along the projection of v - t grad q.
 *   2. Lower q further by conjugate gradients, in the variables that are then between their bounds.
 *
 * Without rows, q is the objective itself, in units. With rows it is the dual, which needs a
 * definite H. Then v holds the multipliers of the 2N sides, and grad q their slacks at
 * x = H^-1 (A'y + z - g). */
#pragma once

#include "algo/check/scalar_offers.h"
#include "algo/linalg/kkt.h"

/* 2N each. */
typedef struct {
  reals point;       /* v */
  reals lower;       /* of the box */
  reals upper;       /* of the box */
  reals slope;       /* grad q */
  reals direction;   /* the step */
  reals change;      /* that of grad q along it */
  reals is_free;     /* 1 for a variable that may move */
  reals certificate; /* a ray, or the multipliers of a conflict */
} box_arrays;

FN box_arrays take_projection(arena *room, const layout *shape) {
  const cell_count size = 2 * constraints_in(shape);
  box_arrays a;
  a.point = take_vector(room, size);
  a.lower = take_vector(room, size);
  a.upper = take_vector(room, size);
  a.slope = take_vector(room, size);
  a.direction = take_vector(room, size);
  a.change = take_vector(room, size);
  a.is_free = take_vector(room, size);
  a.certificate = take_vector(room, size);
  return a;
}

FN box_arrays box_of(const task *t) {
  arena room = arena_of(t, METHOD_PART);
  return take_projection(&room, &t->job->layout);
}

FN bool through_dual(const task *t) { return t->job->layout.m > 0; }
FN int box_size(const task *t) { return through_dual(t) ? 2 * constraints(t) : variables(t); }

FN void multipliers_of_sides(const task *t, reals v, reals out) {
  EACH(k, constraints(t)) out[k] = (v[k] - v[constraints(t) + k]) * units_of(t).per_unit[k];
  team_sync();
}

/* The gradient at v, or with only_change its linear part. Leaves x in scratch a, and the
 * multipliers of the dual in scratch b. */
BULK void box_gradient(const task *t, reals v, bool only_change, reals out) {
  const int n = variables(t), count = constraints(t);
  const reals x = scratch_of(t).a, multiplier = scratch_of(t).b, g = problem_of(t).g;
  const reals unit = units_of(t).unit, limit = problem_of(t).limit;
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
    x[j] = (x[j] + multiplier[j] - (only_change ? 0 : g[j])) /
           (general ? 1 : problem_of(t).curvature[j]);
  team_sync();
  if (general) {
    solve_lower(factor_matrix(t), x);
    solve_upper(factor_matrix(t), x);
  }
  rows_times(t, PLAIN, x, x + n);
  EACH(j, 2 * count) {
    const int k = j < count ? j : j - count;
    const real offset = only_change || limit[j] == -INFINITE ? 0 : limit[j];
    out[j] = ((j < count ? x[k] : -x[k]) - offset) * units_of(t).per_unit[k];
  }
  team_sync();
}

BULK bool factor_definite_hessian(task *t) {
  const reals curvature = problem_of(t).curvature;
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  bool singular = false;
  EACH(j, variables(t)) singular |= !(curvature[j] > 0);
  if (team_either(singular) || !general) return !team_either(singular);
  begin_factor(t, true, curvature);
  finish_factor(t);
  EACH(j, variables(t)) singular |= !(factor_of(t).pivot[j] > 1e-9 * curvature[j]);
  return !team_either(singular);
}

BULK void begin_box(const task *t) {
  const int count = constraints(t);
  const reals lower = box_of(t).lower, upper = box_of(t).upper, limit = problem_of(t).limit;
  load_start(t);
  EACH(j, box_size(t)) {
    const int k = j < count ? j : j - count;
    const bool equal = has_equal_limits(t, k);
    const real per_unit = units_of(t).per_unit[k], sign = candidate_of(t).working[k];
    real start = (j < count ? 1 : -1) * candidate_of(t).multiplier[k] * units_of(t).unit[k];
    if (through_dual(t)) {
      lower[j] = equal && j < count ? -INFINITE : 0;
      upper[j] = limit[j] == -INFINITE || (equal && j >= count) ? 0 : INFINITE;
    } else {
      lower[j] = limit[k] * per_unit;
      upper[j] = -limit[count + k] * per_unit;
      start = (sign != 0 ? working_limit(t, k, sign) : candidate_of(t).value[k]) * per_unit;
    }
    box_of(t).point[j] = clamp(start, lower[j], upper[j]);
  }
  team_sync();
}

/* Fills `slope`, and the candidate from the box's point. */
BULK void read_box(const task *t) {
  const int n = variables(t);
  const reals v = box_of(t).point, working = candidate_of(t).working, value = candidate_of(t).value;
  const reals multiplier = candidate_of(t).multiplier;
  box_gradient(t, v, false, box_of(t).slope);
  EACH(k, constraints(t)) {
    if (through_dual(t)) {
      multiplier[k] = scratch_of(t).b[k];
      working[k] = multiplier[k] > 0 ? 1 : multiplier[k] < 0 ? -1 : 0;
    } else {
      working[k] = v[k] == box_of(t).lower[k] ? 1 : v[k] == box_of(t).upper[k] ? -1 : 0;
      multiplier[k] = working[k] != 0 ? box_of(t).slope[k] * units_of(t).per_unit[k] : 0;
    }
    value[k] = k < n && working[k] != 0 ? working_limit(t, k, working[k]) : scratch_of(t).a[k];
  }
  team_sync();
}

FN real room_along(const task *t, int j, real rate) {
  return rate == 0
             ? INFINITE
             : ((rate > 0 ? box_of(t).upper : box_of(t).lower)[j] - box_of(t).point[j]) / rate;
}

typedef enum { AT_LINE_MINIMUM, AT_BOUND, AT_VERDICT } line_end;

/* A direction with neither curvature nor a bound is a ray, or for the dual a Farkas certificate. */
BULK bool offer_box_direction(task *t, reals direction) {
  const reals candidate = box_of(t).certificate;
  if (through_dual(t)) {
    multipliers_of_sides(t, direction, candidate);
    return offer_farkas(t, candidate + variables(t));
  }
  EACH(j, variables(t)) candidate[j] = direction[j] * units_of(t).unit[j];
  team_sync();
  return offer_feasible_x(t) && offer_ray(t, candidate);
}

/* Moves along `direction` to the minimum or the first bound, which then holds its variable. */
BULK line_end minimize_along_line(task *t) {
  const int size = box_size(t);
  const reals v = box_of(t).point, slope = box_of(t).slope, direction = box_of(t).direction,
              change = box_of(t).change;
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
    v[j] = meets ? (direction[j] > 0 ? box_of(t).upper : box_of(t).lower)[j]
                 : clamp(v[j] + step * direction[j], box_of(t).lower[j], box_of(t).upper[j]);
    slope[j] += step * change[j];
    if (meets) box_of(t).is_free[j] = direction[j] = 0;
  }
  team_sync();
  return step == room && step < INFINITE ? AT_BOUND : AT_LINE_MINIMUM;
}

/* The first minimum along the steepest descent, bent at the bounds. */
FN bool find_cauchy_point(task *t) {
  const reals slope = box_of(t).slope;
  EACH(j, box_size(t)) box_of(t).direction[j] = room_along(t, j, -slope[j]) > 0 ? -slope[j] : 0;
  team_sync();
  line_end end = AT_BOUND;
  while (end == AT_BOUND) end = minimize_along_line(t);
  return end != AT_VERDICT;
}

/* Conjugate gradients on the variables that are between their bounds. One that meets a bound stays
 * there, and the rest start again. */
BULK bool minimize_on_free_variables(task *t) {
  const int size = box_size(t);
  const reals v = box_of(t).point, slope = box_of(t).slope, direction = box_of(t).direction,
              is_free = box_of(t).is_free;
  real free_count = 0, first = 0, last = INFINITE;
  EACH(j, size) free_count += is_free[j] = v[j] > box_of(t).lower[j] && v[j] < box_of(t).upper[j];
  const int most = 10 + 4 * (int)team_sum(free_count);
  for (int steps = 0; steps < most; steps++) {
    real square = 0;
    EACH(j, size) square += is_free[j] * slope[j] * slope[j];
    square = team_sum(square);
    if (steps == 0) first = square;
    if (!(square > 1e-12 * first)) break;
    EACH(j, size) direction[j] = is_free[j] * (square / last * direction[j] - slope[j]);
    team_sync();
    const line_end end = minimize_along_line(t);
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
    if (t->job->result.trace) trace_candidate(t, BOPT_PHASE_OPTIMUM, t->answer.iterations > 0);
    if (offer_candidate(t, true) || !may_go_on(t)) return;
    if (through_dual(t) && offer_box_direction(t, box_of(t).point)) return;
    if (t->answer.error < 0.9 * best) {
      best = t->answer.error;
      idle = 0;
    }
    if (!find_cauchy_point(t) || !minimize_on_free_variables(t)) return;
    t->answer.iterations += 1;
  }
}
