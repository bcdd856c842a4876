/* The revised primal simplex method with bounds (Nocedal and Wright, chapter 13), on x and the
 * rows' values r:
 *
 *   minimize c'(x, r)   subject to   [A, -I](x, r) = 0,   lower <= (x, r) <= upper
 *
 * For a basis B of m columns, it repeats:
 *
 *   1. Price: d = c - [A, -I]'B'^-1 c[B]. Choose an entering q whose d[q] promises descent, by
 *      Devex. If there is none, stop.
 *   2. Ratio test: move q along B^-1 a[q] until a basic variable, or q itself, meets a limit.
 *   3. q takes that variable's place in B.
 *
 * In Phase I, c is the gradient of the sum of the basic variables' violations. Against cycling, the
 * tolerance on the limits grows a little at each step, so that no step is zero (the EXPAND rule of
 * Gill, Murray, Saunders and Wright). */
#pragma once

#include "basis.h"

/* Steps in which the tolerance doubles. Then the nonbasic variables go back on their limits. */
enum { EXPAND_STEPS = 5000 };

typedef enum { NO_BETTER_VERTEX, NO_END, SIMPLEX_INTERRUPTED } simplex_outcome;

typedef struct {
  real tolerance, noise; /* on the limits, and on the reduced costs relative to the costs */
  int expansions, updates;
  bool infeasible; /* the costs are those of Phase I */
  real step;
} simplex;

FN real working_tolerance(const simplex *s) {
  return s->tolerance * (1 + (double)s->expansions / EXPAND_STEPS);
}

/* 1 below the lower limit, -1 above the upper one. */
FN real violated_side(const task *t, int k, real tolerance) {
  const real value = candidate_of(t).value[k], margin = tolerance * units_of(t).unit[k];
  return value + margin < problem_of(t).limit[k]                    ? 1
         : margin - value < problem_of(t).limit[constraints(t) + k] ? -1
                                                                    : 0;
}

/* Solves for the basic variables, from their last values, so that a second time refines them. */
BULK void find_basic_values(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const reals value = candidate_of(t).value, miss = scratch_of(t).a;
  for (int round = 0; round < 2; round++) {
    rows_times(t, PLAIN, value, miss);
    EACH(i, m) miss[i] = (value[n + i] - miss[i]) * units_of(t).per_unit[n + i];
    team_sync();
    solve_basis(t, false, miss);
    EACH(i, m) value[basic(t, i)] += miss[i] * units_of(t).unit[basic(t, i)];
    team_sync();
  }
}

/* out = [A, -I]' B'^-1 v, in units. v is lost. */
BULK void price_columns(const task *t, reals v, reals out) {
  const int n = variables(t);
  solve_basis(t, true, v);
  EACH(i, t->job->layout.m) {
    out[n + i] = -v[i];
    v[i] *= units_of(t).per_unit[n + i];
  }
  team_sync();
  columns_times(t, PLAIN, v, out);
  EACH(j, n) out[j] *= units_of(t).unit[j];
  team_sync();
}

FN real cost_of(const task *t, const simplex *s, int k) {
  if (s->infeasible)
    return simplex_of(t).is_basic[k] != 0 ? -violated_side(t, k, working_tolerance(s)) : 0;
  return k < variables(t) ? problem_of(t).g[k] * units_of(t).unit[k] : 0;
}

/* Each round removes from `reduced_cost` what the basic variables still have of it. */
BULK void find_reduced_costs(const task *t, const simplex *s, int rounds) {
  const reals slope = simplex_of(t).reduced_cost, v = scratch_of(t).a, priced = scratch_of(t).b;
  EACH(k, constraints(t)) slope[k] = cost_of(t, s, k);
  team_sync();
  for (int round = 0; round < rounds; round++) {
    EACH(i, t->job->layout.m) v[i] = slope[basic(t, i)];
    team_sync();
    price_columns(t, v, priced);
    EACH(k, constraints(t)) slope[k] -= priced[k];
    team_sync();
  }
}

/* In Phase I, a basic row's cost is part of its multiplier. */
FN void export_multipliers(const task *t, const simplex *s) {
  EACH(k, constraints(t)) {
    const real own = s->infeasible ? -cost_of(t, s, k) : 0;
    candidate_of(t).multiplier[k] =
        (simplex_of(t).is_basic[k] != 0 ? own : simplex_of(t).reduced_cost[k]) *
        units_of(t).per_unit[k];
  }
  team_sync();
}

/* Refactors. With reset, the nonbasic variables return to their limits. */
BULK bool refresh(const task *t, simplex *s, bool reset) {
  const reals value = candidate_of(t).value, working = candidate_of(t).working;
  if (!factor_basis(t)) return false;
  EACH(k, constraints(t)) {
    if (simplex_of(t).is_basic[k] != 0) {
      working[k] = 0;
    } else if (working[k] == 0) { /* it may have lost its place in the basis */
      value[k] = into_limits(t, k, value[k]);
      working[k] = value[k] == problem_of(t).limit[k]    ? 1
                   : value[k] == working_limit(t, k, -1) ? -1
                                                         : 0;
    } else if (reset) {
      value[k] = working_limit(t, k, working[k]);
    }
  }
  team_sync();
  find_basic_values(t);
  s->tolerance = larger(s->tolerance, 1e-14 * size_of_x(t));
  s->updates = 0;
  if (reset) s->expansions = 0;
  return true;
}

FN bool any_violation(const task *t, const simplex *s) {
  bool violated = false;
  EACH(i, t->job->layout.m) violated |= violated_side(t, basic(t, i), working_tolerance(s)) != 0;
  return team_either(violated);
}

BULK int choose_entering(const task *t, const simplex *s) {
  const reals slope = simplex_of(t).reduced_cost, working = candidate_of(t).working,
              weights = simplex_of(t).weights;
  const real least = s->noise * (s->infeasible ? 1 : gradient_size(t));
  choice best = above(0);
  EACH(k, constraints(t)) {
    const real gain = working[k] == 0 ? magnitude(slope[k]) : -working[k] * slope[k];
    if (gain > least && simplex_of(t).is_basic[k] == 0 && !has_equal_limits(t, k))
      consider(&best, gain * gain / weights[k], k);
  }
  return team_best(best).index;
}

/* The side that a basic variable meets when it changes at this rate, or 0. */
FN real side_ahead(const task *t, const simplex *s, int k, real rate) {
  const real violated = s->infeasible ? violated_side(t, k, working_tolerance(s)) : 0;
  if (violated != 0) return violated * rate > 0 ? violated : 0;
  return magnitude(working_limit(t, k, -rate)) < INFINITE ? (rate > 0 ? -1 : 1) : 0;
}

FN real step_to(const task *t, int k, real side, real rate) {
  return (working_limit(t, k, side) - candidate_of(t).value[k]) * units_of(t).per_unit[k] / rate;
}

/* Harris's ratio test for an entering variable that moves one way. Returns the step and the place
 * that leaves, or none if the variable gets as far as longest. */
BULK choice choose_leaving(const task *t, const simplex *s, real way, real longest) {
  const int m = t->job->layout.m;
  const reals column = simplex_of(t).column;
  const real growth = s->tolerance / EXPAND_STEPS, allowed = working_tolerance(s) + growth;
  real reach = longest, largest = 1;
  EACH(i, m) largest = larger(largest, magnitude(column[i]));
  const real least = larger(1e-11, 1e-13 * team_max(largest));
  EACH(i, m) {
    if (!(magnitude(column[i]) > least)) continue;
    const real rate = -way * column[i], side = side_ahead(t, s, basic(t, i), rate);
    if (side != 0)
      reach = smaller(reach, step_to(t, basic(t, i), side, rate) + allowed / magnitude(rate));
  }
  reach = team_min(reach);
  choice best = above(least);
  EACH(i, reach < longest ? m : 0) {
    if (!(magnitude(column[i]) > best.value)) continue;
    const real rate = -way * column[i], side = side_ahead(t, s, basic(t, i), rate);
    if (side != 0 && step_to(t, basic(t, i), side, rate) <= reach)
      consider(&best, magnitude(rate), i);
  }
  best = team_best(best);
  if (best.index < 0) return above(longest);
  const int k = basic(t, best.index);
  const real rate = -way * column[best.index];
  best.value = larger(step_to(t, k, side_ahead(t, s, k, rate), rate), growth / magnitude(rate));
  return best;
}

/* Updates `reduced_cost` and `weights` by the pivot row. Returns whether row and column
 * agree on the pivot. */
BULK bool update_prices(const task *t, int entering, int place) {
  const reals slope = simplex_of(t).reduced_cost, weights = simplex_of(t).weights,
              v = scratch_of(t).a, row = scratch_of(t).b;
  const real pivot = simplex_of(t).column[place], shift = slope[entering] / pivot;
  const real weight = weights[entering] / (pivot * pivot);
  const bool renew = weights[entering] > 1e6;
  const int leaving = basic(t, place);
  EACH(i, t->job->layout.m) v[i] = i == place;
  team_sync();
  price_columns(t, v, row);
  EACH(k, constraints(t)) {
    slope[k] -= shift * row[k];
    weights[k] = renew ? 1 : larger(k == leaving ? 1 : weights[k], row[k] * row[k] * weight);
  }
  team_sync();
  return magnitude(row[entering] - pivot) <= 1e-7 * magnitude(pivot);
}

/* `ray` becomes the change of x and the rows for a unit step. */
FN void spread_direction(const task *t, int entering, real way) {
  const reals direction = simplex_of(t).ray, unit = units_of(t).unit;
  EACH(k, constraints(t)) direction[k] = k == entering ? way * unit[k] : 0;
  team_sync();
  EACH(i, t->job->layout.m)
    direction[basic(t, i)] = -way * simplex_of(t).column[i] * unit[basic(t, i)];
  team_sync();
}

/* Returns false if the factor must be made again. */
BULK bool move_along_edge(task *t, simplex *s, int entering, real way, choice leaving) {
  const reals value = candidate_of(t).value, column = simplex_of(t).column, unit = units_of(t).unit;
  const bool flips = leaving.index < 0;
  const int stops = flips ? entering : basic(t, leaving.index);
  const real side = flips ? -way : side_ahead(t, s, stops, -way * column[leaving.index]);
  const bool accurate = flips || update_prices(t, entering, leaving.index);
  if (!accurate && s->updates > 0) return false;
  set_entry(value, entering, value[entering] + way * leaving.value * unit[entering]);
  EACH(i, t->job->layout.m) {
    if (column[i] != 0) value[basic(t, i)] -= way * leaving.value * column[i] * unit[basic(t, i)];
  }
  set_entry(candidate_of(t).working, entering, 0);
  set_entry(candidate_of(t).working, stops, side);
  t->answer.iterations += 1;
  s->step = leaving.value;
  s->expansions++;
  s->updates += !flips;
  return flips || (replace_column(t, leaving.index, entering, column) && accurate);
}

/* A verdict is only given on a fresh factor, with the nonbasic variables on their limits. */
BULK simplex_outcome pivot_to_the_end(task *t, simplex *s) {
  const int most_updates = is_sparse(t) ? SPARSE_UPDATES : DENSE_UPDATES + t->job->layout.m;
  for (bool fresh = true;;) {
    const bool was_infeasible = s->infeasible;
    s->infeasible = any_violation(t, s);
    if (fresh || s->infeasible || was_infeasible) find_reduced_costs(t, s, fresh ? 2 : 1);
    if (t->job->result.trace) {
      export_multipliers(t, s);
      trace_candidate(t, s->infeasible ? BOPT_PHASE_FEASIBILITY : BOPT_PHASE_OPTIMUM, s->step);
    }
    const int entering = choose_entering(t, s);
    if (entering < 0) return NO_BETTER_VERTEX;
    if (!may_go_on(t)) return SIMPLEX_INTERRUPTED;
    const real way = simplex_of(t).reduced_cost[entering] < 0 ? 1 : -1;
    solve_for_column(t, entering, simplex_of(t).column);
    const choice leaving = choose_leaving(t, s, way, step_to(t, entering, -way, way));
    if (!(leaving.value < INFINITE)) {
      spread_direction(t, entering, way);
      return NO_END;
    }
    const bool reset = s->expansions >= EXPAND_STEPS;
    fresh = !move_along_edge(t, s, entering, way, leaving) || s->updates >= most_updates || reset;
    if (fresh && !refresh(t, s, reset)) return SIMPLEX_INTERRUPTED;
  }
}

/* The basis takes what the warm start leaves inactive, or else the free variables. */
BULK void begin_simplex(const task *t) {
  const reals value = candidate_of(t).value, working = candidate_of(t).working,
              limit = problem_of(t).limit;
  const int count = constraints(t);
  load_start(t);
  EACH(k, count) {
    const bool cold = k < variables(t) && !HAS_START(&t->job->qp) && working[k] == 0;
    const real nearer = magnitude(limit[k]) <= magnitude(limit[count + k]) ? 1 : -1;
    const real reach = FAR_OUT * t->sizes.x_typical * units_of(t).unit[k];
    if (cold && magnitude(working_limit(t, k, nearer)) <= reach) working[k] = nearer;
    value[k] = working[k] != 0 ? working_limit(t, k, working[k]) : k < variables(t) ? value[k] : 0;
    simplex_of(t).is_basic[k] = working[k] == 0;
    simplex_of(t).weights[k] = 1;
  }
  team_sync();
}

FN void simplex_solve(task *t) {
  enum { MOST_FAILED_CHECKS = 6 };
  simplex s = {1e-8 * t->sizes.x_typical, 1e-9, 0, 0, false, 0};
  begin_simplex(t);
  if (!install_basis(t)) return;
  for (int failures = 0, endings = 0; failures < MOST_FAILED_CHECKS && refresh(t, &s, true);
       endings++) {
    const real before = t->answer.iterations;
    const simplex_outcome end = pivot_to_the_end(t, &s);
    if (end == SIMPLEX_INTERRUPTED) break;
    if (t->answer.iterations > before && endings % 4 < 3) continue;
    export_multipliers(t, &s);
    if (s.infeasible    ? offer_farkas(t, candidate_of(t).multiplier + variables(t))
        : end == NO_END ? offer_feasible_x(t) && offer_ray(t, simplex_of(t).ray)
                        : offer_candidate(t, true))
      return;
    failures++;
    s.noise = larger(1e-2 * s.noise, 1e-15);
    s.tolerance *= s.infeasible && failures > 2 ? 1e2 : 1e-2;
  }
  export_multipliers(t, &s);
  offer_candidate(t, true);
}
