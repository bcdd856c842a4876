/* The primal active-set method (Nocedal and Wright, algorithm 16.3), with inertia control for a
 * semidefinite H. For a feasible x, a working set W of limits that it is at, and a basis Z of the
 * directions that keep them, it repeats:
 *
 *   1. p = -Z (Z'HZ)^-1 Z'(Hx + g). If Z'HZ is singular, p is a descending direction without
 *      curvature.
 *   2. If p = 0, find the multipliers. Stop if all have the right sign, or drop the worst from W.
 *   3. Move along p to its end, or to the first limit in the way, which joins W.
 *
 * x always keeps its bounds. Rows that the start violates are made good first, by the same
 * iteration on another objective: the sum of the violations alone (Phase I), or the objective plus
 * M times their sum or their largest. null_space.h updates Z and the factor of Z'HZ. */
#pragma once

#include "null_space.h"

typedef enum { VIOLATIONS, PENALTY_SUM, PENALTY_LARGEST, OBJECTIVE } aim;
typedef enum { REACHED_MINIMUM, REACHED_FEASIBILITY, FOUND_NO_END, INTERRUPTED } outcome;

/* Steps without movement before Bland's rule of the least index takes over. */
enum { STALLS_BEFORE_BLAND = 30 };

typedef struct {
  null_space space;
  aim goal;
  real penalty;                 /* M */
  real elastic, elastic_change; /* the largest violation, under PENALTY_LARGEST */
  real slack, gradient; /* the violation that is rounding, and the size of `slope`'s terms */
  real noise;           /* the share of that size below which a multiplier is zero */
  real step;
  int stalls;
} active_set;

/* How far side j of constraint k is from its limit, in units. */
FN real side_distance(const task *t, const active_set *a, int k, real sign) {
  const real limit = problem_of(t).limit[sign > 0 ? k : constraints(t) + k];
  return (sign * candidate_of(t).value[k] - limit) * units_of(t).per_unit[k] +
         (k >= variables(t) ? a->elastic : 0);
}

/* Fills `slope` and `components`. Returns whether a row is still violated. */
BULK bool survey(const task *t, active_set *a) {
  const int n = variables(t);
  const point p = candidate_point(t);
  const reals violates = active_set_of(t).violated, slope = active_set_of(t).slope,
              unit = units_of(t).unit, g = problem_of(t).g;
  const real x = size_of_x(t);
  a->slack = 1e-2 * a->space.dependent * x;
  rows_times(t, PLAIN, p.value, p.value + n);
  bool violated = a->elastic > a->slack;
  EACH(k, constraints(t)) {
    if (violates[k] != 0 &&
        (candidate_of(t).working[k] != 0 || side_distance(t, a, k, violates[k]) >= -a->slack))
      violates[k] = 0;
    p.multiplier[k] = violates[k] * a->penalty * units_of(t).per_unit[k];
    violated |= violates[k] != 0;
  }
  team_sync();
  violated = team_either(violated);
  if (violated) columns_times(t, PLAIN, p.multiplier + n, p.aty);
  if (a->goal != VIOLATIONS) hessian_times(t, PLAIN, p.value, p.hx);
  real curving = 0;
  EACH(j, n)
    curving = larger(curving, problem_of(t).curvature[j] * magnitude(p.value[j]) * unit[j]);
  EACH(j, a->space.size) {
    slope[j] =
        j == n
            ? a->penalty
            : unit[j] * ((a->goal != VIOLATIONS ? p.hx[j] + g[j] : 0) - (violated ? p.aty[j] : 0));
  }
  team_sync();
  multiply(PLAIN, basis_run(t, &a->space, 0, a->space.size), slope, active_set_of(t).components);
  a->gradient =
      a->goal == VIOLATIONS ? 1 : larger(gradient_size(t), 0.1 * team_max(curving)) + a->penalty;
  member_multipliers(t, &a->space, active_set_of(t).components, p.multiplier);
  return violated;
}

/* At the minimum along Z, frees a parked direction that has a slope, or else the member whose
 * multiplier is most negative. Returns false if there is neither. */
BULK bool release(const task *t, active_set *a) {
  null_space *s = &a->space;
  const reals components = active_set_of(t).components;
  const real least = a->noise * a->gradient;
  choice best = above(least);
  EACH(i, s->free - s->reduced)
    consider(&best, magnitude(components[s->reduced + i]), s->reduced + i);
  int slot = team_best(best).index;
  best = above(-INFINITE);
  EACH(i, slot < 0 ? s->size - s->free : 0) {
    const int k = member(t, s->free + i);
    const real gain = -components[s->free + i];
    if (gain <= least || (s->size == variables(t) && has_equal_limits(t, k))) continue;
    consider(&best, a->stalls > STALLS_BEFORE_BLAND ? -k : gain, s->free + i);
  }
  if (slot < 0) slot = team_best(best).index;
  if (slot < 0) return false;
  const bool parked = slot < s->free;
  if (!parked) drop_member(t, s, slot);
  unpark(t, s, parked ? slot : s->free - 1);
  multiply(PLAIN, basis_run(t, s, 0, s->reduced), active_set_of(t).slope, components);
  return true;
}

/* Fills `direction`. Returns its size, or 0 for a flat direction that has no slope either.
 */
BULK real find_direction(const task *t, active_set *a) {
  const null_space *s = &a->space;
  const int n = variables(t), last = s->reduced - 1;
  const reals v = active_set_of(t).components, step = scratch_of(t).a,
              direction = active_set_of(t).direction;
  real scale = 1;
  if (s->flat) {
    team_sync();
    EACH(i, last + 1) v[i] = i < last ? -triangle_row(t, i)[last] : 1;
    team_sync();
    solve_triangle(t, 0, last, v);
    multiply(PLAIN, transposed(basis_run(t, s, 0, s->reduced)), v, step);
    const real slope = dot(s->size, step, active_set_of(t).slope);
    if (!(magnitude(slope) > 0.5 * a->noise * a->gradient)) return 0;
    scale = slope > 0 ? -1 : 1;
  } else {
    team_sync();
    newton_step(t, s, v, step);
  }
  a->elastic_change = s->size > n ? scale * step[n] : 0;
  EACH(j, n)
    direction[j] = candidate_of(t).working[j] != 0 ? 0 : scale * step[j] * units_of(t).unit[j];
  team_sync();
  rows_times(t, PLAIN, direction, direction + n);
  return larger(largest_of(n, direction, units_of(t).per_unit),
                larger(magnitude(a->elastic_change), 1e-300));
}

typedef struct {
  real distance, speed; /* in units */
} approach;

/* A violated side is approached from beyond, and hides the other one. */
FN approach approach_of(const task *t, const active_set *a, int j) {
  const int count = constraints(t), k = j < count ? j : j - count;
  const real sign = j < count ? 1 : -1, mark = active_set_of(t).violated[k],
             way = mark == 0 ? 1 : -1;
  const real rate = sign * active_set_of(t).direction[k] * units_of(t).per_unit[k] +
                    (k >= variables(t) ? a->elastic_change : 0);
  const bool ignored =
      candidate_of(t).working[k] != 0 || mark == -sign || problem_of(t).limit[j] == -INFINITE;
  const approach side = {way * side_distance(t, a, k, sign), ignored ? 0 : -way * rate};
  return side;
}

/* Harris's ratio test: of the sides that block within rounding, the one that is met most squarely.
 * Returns the step and the side. */
BULK choice find_block(const task *t, const active_set *a, real size, real longest) {
  const int sides = 2 * constraints(t);
  const real least_speed = 10 * a->space.dependent * size;
  real reach = longest;
  EACH(j, sides) {
    const approach side = approach_of(t, a, j);
    if (side.speed > least_speed)
      reach = smaller(reach, larger(side.distance + a->slack, 0) / side.speed);
  }
  reach = team_min(reach);
  choice best = above(-INFINITE);
  EACH(j, reach < longest ? sides : 0) {
    const approach side = approach_of(t, a, j);
    if (!(side.speed > least_speed && side.distance / side.speed <= reach)) continue;
    consider(&best,
             a->stalls > STALLS_BEFORE_BLAND && side.speed > 1e-5 * size
                 ? size * (2 + sides - j % (sides / 2))
                 : side.speed,
             j);
  }
  best = team_best(best);
  if (best.index < 0) return above(longest);
  const approach side = approach_of(t, a, best.index);
  best.value = larger(side.distance, 0) / side.speed;
  return best;
}

BULK void take_step(task *t, active_set *a, choice block, real size) {
  const int count = constraints(t), k = block.index < count ? block.index : block.index - count;
  const real sign = block.index < count ? 1 : -1;
  const reals x = candidate_of(t).value, direction = active_set_of(t).direction;
  team_sync();
  EACH(j, variables(t))
    x[j] = j == k ? working_limit(t, k, sign) : x[j] + block.value * direction[j];
  team_sync();
  a->elastic += block.value * a->elastic_change;
  a->step = block.value;
  a->stalls = block.value * size > a->slack ? 0 : a->stalls + 1;
  /* Bland's rule cannot cycle, so by now it is rounding that the multipliers show. */
  if (a->stalls % (2 * STALLS_BEFORE_BLAND + 4 * count) == 2 * STALLS_BEFORE_BLAND + 4 * count - 1)
    a->noise *= 10;
  if (k >= 0) add_member(t, &a->space, k, sign);
  t->answer.iterations += 1;
}

BULK outcome descend(task *t, active_set *a) {
  null_space *s = &a->space;
  for (bool at_minimum = false;;) {
    const bool violated = survey(t, a);
    if (a->goal != OBJECTIVE && !violated) return REACHED_FEASIBILITY;
    if (t->job->result.trace)
      trace_candidate(t, violated ? BOPT_PHASE_FEASIBILITY : BOPT_PHASE_OPTIMUM, a->step);
    if ((at_minimum || s->reduced == 0) && !release(t, a)) return REACHED_MINIMUM;
    if (!may_go_on(t)) return INTERRUPTED;
    const real size = find_direction(t, a);
    if (size == 0) {
      if (at_minimum || s->reduced == 1) a->noise *= 2; /* it was just released for its slope */
      park_flat_direction(s);
      continue;
    }
    const real to_feasibility = a->elastic_change < 0 ? a->elastic / -a->elastic_change : INFINITE;
    const choice block = find_block(t, a, size, smaller(s->flat ? INFINITE : 1, to_feasibility));
    const bool penalized = a->goal == PENALTY_SUM || a->goal == PENALTY_LARGEST;
    const real too_far = penalized && s->flat ? FAR_OUT * t->sizes.x_typical / size : INFINITE;
    if (!(block.value < too_far)) return FOUND_NO_END;
    take_step(t, a, block, size);
    at_minimum = block.index < 0;
  }
}

/* Puts x on its working set, then back within its bounds. A row that this leaves off its limit is
 * no member any more. */
BULK void settle_on_working_set(const task *t, active_set *a) {
  const int n = variables(t);
  null_space *s = &a->space;
  const reals value = candidate_of(t).value, working = candidate_of(t).working,
              miss = active_set_of(t).components;
  const reals change = scratch_of(t).a;
  rows_times(t, PLAIN, value, value + n);
  EACH(i, s->size - s->free) {
    const int k = member(t, s->free + i);
    miss[s->free + i] = -side_distance(t, a, k, working[k]);
  }
  team_sync();
  move_members(t, s, miss, change);
  EACH(j, n) {
    value[j] = working[j] != 0 ? working_limit(t, j, working[j])
                               : into_limits(t, j, value[j] + change[j] * units_of(t).unit[j]);
  }
  team_sync();
  rows_times(t, PLAIN, value, value + n);
  const real slack = s->dependent * size_of_x(t);
  for (int slot = s->free; slot < s->size; slot++) {
    const int k = member(t, slot);
    if (magnitude(side_distance(t, a, k, working[k])) > slack) drop_member(t, s, slot);
  }
}

/* Factors for a goal. It becomes OBJECTIVE if no row is violated. */
BULK void take_aim(const task *t, active_set *a, aim goal) {
  const int n = variables(t);
  null_space *s = &a->space;
  const reals violates = active_set_of(t).violated, working = candidate_of(t).working;
  a->elastic = a->elastic_change = 0;
  s->size = n;
  s->curved = false;
  factor_working_set(t, s);
  settle_on_working_set(t, a);
  const real x = size_of_x(t);
  real largest = 0;
  EACH(k, constraints(t)) {
    const real low = -side_distance(t, a, k, 1), high = -side_distance(t, a, k, -1);
    const bool violated =
        goal != OBJECTIVE && working[k] == 0 && larger(low, high) > 0.1 * s->dependent * x;
    violates[k] = !violated || goal == PENALTY_LARGEST ? 0 : low > high ? 1 : -1;
    if (violated) largest = larger(largest, larger(low, high));
  }
  team_sync();
  largest = team_max(largest);
  a->goal = largest > 0 ? goal : OBJECTIVE;
  a->penalty = a->goal == OBJECTIVE ? 0
               : goal == VIOLATIONS ? 1
                                    : 10 * larger(gradient_size(t), t->sizes.curvature * x);
  s->curved = a->goal != VIOLATIONS && t->sizes.curvature > 0;
  if (a->goal == PENALTY_LARGEST) {
    a->elastic = largest;
    s->size = n + 1;
    fill(working + n, t->job->layout.m, 0);
    factor_working_set(t, s);
  } else {
    unpark_curved(t, s);
  }
}

/* Without the caller's multipliers, the working set is what x is on. Without x, the start is the
 * minimum on the working set. */
BULK void begin_active_set(const task *t) {
  const int n = variables(t);
  const reals value = candidate_of(t).value, working = candidate_of(t).working;
  load_start(t);
  if (HAS_START(&t->job->qp) && !t->job->qp.start_x.data) {
    null_space s = {n, 0, 0, true, false, DEPENDENT};
    factor_working_set(t, &s);
    solve_on_working_set(t, &s, problem_of(t).g, problem_of(t).limit, value,
                         candidate_of(t).multiplier);
  }
  EACH(j, n) {
    value[j] = working[j] != 0 ? working_limit(t, j, working[j]) : into_limits(t, j, value[j]);
    if (!HAS_START(&t->job->qp) && working[j] == 0) {
      working[j] = value[j] == problem_of(t).limit[j]    ? 1
                   : value[j] == working_limit(t, j, -1) ? -1
                                                         : 0;
    }
  }
  team_sync();
  rows_times(t, PLAIN, value, value + n);
  EACH(i, t->job->qp.start_y.data ? 0 : t->job->layout.m) {
    const real miss = magnitude(value[n + i] - working_limit(t, n + i, working[n + i]));
    if (miss > 1e-9 * t->sizes.x_typical * units_of(t).unit[n + i]) working[n + i] = 0;
  }
  team_sync();
}

/* From the point and working set in the workspace, to a verdict if there is one to be had. */
BULK void run_active_set(task *t, active_set *a) {
  enum { MOST_RAISES = 6, MOST_RESTARTS = 4 };
  const bopt_entry entry = t->job->entry;
  a->noise = 1e-13;
  a->stalls = 0;
  a->step = 0;
  /* What other methods have left often has rows that nearly repeat. Taken for dependent, they get
   * the solution that was meant, with multipliers of ordinary size. Restarts try both views. */
  a->space.dependent = t->job->pass > 0 ? REPEATED_ROW : DEPENDENT;
  take_aim(t, a,
           entry == BOPT_ENTRY_PHASE_ONE  ? VIOLATIONS
           : entry == BOPT_ENTRY_BIG_M_L1 ? PENALTY_SUM
                                          : PENALTY_LARGEST);
  for (int raises = 0, restarts = 0; restarts <= MOST_RESTARTS;) {
    /* A ray may be found far out, where rounding hides that the rows hold. */
    const bool feasible = a->goal == OBJECTIVE && offer_feasible_x(t);
    const outcome end = descend(t, a);
    const bool penalized = a->goal == PENALTY_SUM || a->goal == PENALTY_LARGEST;
    if (end == INTERRUPTED) break;
    if (end == REACHED_FEASIBILITY) {
      take_aim(t, a, OBJECTIVE);
    } else if (penalized && raises++ < MOST_RAISES) {
      a->penalty *= 10;
    } else if (penalized) {
      take_aim(t, a, VIOLATIONS);
    } else if (a->goal == VIOLATIONS) {
      if (offer_farkas(t, candidate_of(t).multiplier + variables(t))) return;
      a->space.dependent = DEPENDENT;
      take_aim(t, a, restarts++ % 2 ? OBJECTIVE : VIOLATIONS);
    } else {
      if (end == FOUND_NO_END ? feasible && offer_ray(t, active_set_of(t).direction)
                              : offer_candidate(t, true))
        return;
      restarts++;
      a->space.dependent = restarts == 2 ? REPEATED_ROW : DEPENDENT;
      take_aim(t, a, VIOLATIONS);
    }
  }
  offer_candidate(t, true);
}

FN void active_set_solve(task *t) {
  active_set a;
  begin_active_set(t);
  run_active_set(t, &a);
}
