/* The parametric active-set method (Best), which for portfolios is Markowitz's critical line
 * algorithm. It follows the solution of a QP whose g and limits move with a position s.
 *
 * On one working set, x and the multipliers are linear in s. So it repeats:
 *
 *   1. Solve the KKT system of the working set for the point, and for its rate of change.
 *   2. Find the breakpoint: the next s at which a free side meets its limit, or a multiplier
 *      reaches zero.
 *   3. Read off the problems up to there. Add or drop that constraint, and update the inverse.
 *
 * The points that it reads off are only warm starts, which the ordinary solve checks. */
#pragma once

#include "algo/base/path_job.h"
#include "algo/check/scalar_offers.h"
#include "kkt_inverse.h"

/* The error of a move along a piece, as a share of its length. */
#define ARRIVAL_ROUNDING 1e-11

typedef struct {
  kkt_inverse inverse;
  reals value_rate, multiplier_rate; /* N each: of the candidate, for each unit of s */
} parametric;

FN parametric take_parametric(arena *room, const layout *shape) {
  parametric p;
  p.inverse = take_kkt_inverse(room, shape);
  p.value_rate = take_vector(room, constraints_in(shape));
  p.multiplier_rate = take_vector(room, constraints_in(shape));
  return p;
}

FN parametric parametric_of(const task *t) {
  arena room = arena_of(t, PATH_PART);
  return take_parametric(&room, &t->job->layout);
}

/* How far the position may go, and the side that then enters or leaves. */
FN choice next_breakpoint(const task *t, const double *limit_rate) {
  const int count = constraints(t);
  const reals value = candidate_of(t).value, rate = parametric_of(t).value_rate,
              multiplier_rate = parametric_of(t).multiplier_rate;
  const real least_speed = 1e-11 * largest_of(count, rate, units_of(t).per_unit);
  const real least_fall = 1e-11 * largest_of(count, multiplier_rate, units_of(t).unit);
  choice nearest = above(-INFINITE);
  for (int j = 0; j < 2 * count; j++) {
    const int k = j % count;
    const real sign = j < count ? 1 : -1, working = candidate_of(t).working[k],
               speed = limit_rate[j] - sign * rate[k];
    const bool equality = has_equal_limits(t, k) && limit_rate[k] == -limit_rate[count + k];
    if (working == 0 && speed > least_speed * units_of(t).unit[k]) {
      consider(&nearest, -larger(sign * value[k] - problem_of(t).limit[j], 0) / speed, j);
    } else if (working == sign && !equality &&
               -sign * multiplier_rate[k] > least_fall * units_of(t).per_unit[k]) {
      consider(&nearest,
               larger(sign * candidate_of(t).multiplier[k], 0) / (sign * multiplier_rate[k]), j);
    }
  }
  nearest.value = -nearest.value;
  return nearest;
}

/* Returns false where the working set has no single successor. */
FN bool pass_breakpoint(const task *t, kkt_inverse *f, int side) {
  const int count = constraints(t), k = side % count;
  const bool was_held = candidate_of(t).working[k] != 0;
  candidate_of(t).working[k] = was_held ? 0 : side < count ? 1 : -1;
  return was_held == (k < variables(t)) ? border_inverse(t, f, k) : shrink_inverse(t, f, k);
}

/* A variable that arrives at its bound on this waypoint is put exactly there. */
FN real move_along_path(const task *t, int j, real distance) {
  const real start = candidate_of(t).value[j],
             x = start + distance * parametric_of(t).value_rate[j];
  const real lower = problem_of(t).limit[j], upper = -problem_of(t).limit[constraints(t) + j];
  const real rounding = ARRIVAL_ROUNDING * magnitude(x - start);
  return magnitude(x - lower) < rounding ? lower : magnitude(x - upper) < rounding ? upper : x;
}

/* A NaN distance gives no guess. */
FN void read_off(const task *t, const path_job *path, int64_t number, real distance) {
  const bopt_result *out = &t->job->result;
  const int n = variables(t), m = t->job->layout.m;
  const int64_t index = path->anchors ? path->anchors->count++ : path->waypoints[number].index;
  if (path->anchors) path->anchors->waypoint[index] = number;
  const reals multiplier = candidate_of(t).multiplier, rate = parametric_of(t).multiplier_rate;
  for (int j = 0; j < n; j++) {
    out->x[index * n + j] = move_along_path(t, j, distance);
    out->z[index * n + j] = multiplier[j] + distance * rate[j];
  }
  for (int i = 0; i < m; i++) out->y[index * m + i] = multiplier[n + i] + distance * rate[n + i];
}

/* Returns the first waypoint beyond the piece. Two are kept at each end, as the outermost may be on
 * a breakpoint. */
FN int64_t read_piece(const task *t, const path_job *path, int64_t first, real position,
                      real length) {
  int64_t end = first;
  length += 1e-13 * fabs(position); /* the path may end on a waypoint */
  while (end < path->job.qp.count && path->waypoints[end].position - position <= length) end++;
  for (int64_t i = first; i < end; i++) {
    if (path->anchors && i == first + 2 && i < end - 2) i = end - 2;
    read_off(t, path, i, path->waypoints[i].position - position);
  }
  return end;
}

/* From the optimum of waypoint next, for as long as the path is plain. Returns the first waypoint
 * that it did not reach. */
FN int64_t follow_pieces(task *t, const path_job *path, kkt_inverse *f, int64_t next) {
  const int n = variables(t), count = constraints(t);
  real position = path->waypoints[next].position;
  /* Where the points lie far apart, solving each is less work than the breakpoints between them. */
  for (int breakpoints = 0; breakpoints < 20 + count && !stop_requested(&t->group); breakpoints++) {
    solve_by_inverse(t, f, problem_of(t).g, problem_of(t).limit, candidate_of(t).value,
                     candidate_of(t).multiplier);
    solve_by_inverse(t, f, path->gradient_rate, path->limit_rate, parametric_of(t).value_rate,
                     parametric_of(t).multiplier_rate);
    const choice breakpoint = next_breakpoint(t, path->limit_rate);
    const int64_t end = read_piece(t, path, next, position, breakpoint.value);
    if (end > next) breakpoints = 0;
    next = end;
    if (next == path->job.qp.count || breakpoint.index < 0) break;
    position += breakpoint.value;
    for (int j = 0; j < n; j++) problem_of(t).g[j] += breakpoint.value * path->gradient_rate[j];
    for (int j = 0; j < 2 * count; j++)
      problem_of(t).limit[j] += breakpoint.value * path->limit_rate[j];
    if (!pass_breakpoint(t, f, breakpoint.index)) break;
  }
  return next;
}
