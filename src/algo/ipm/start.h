/* The starting point, after Mehrotra: a least-squares estimate of x and the multipliers, with the
 * slacks and their multipliers then shifted well into the interior. */
#pragma once

#include "iterate.h"

/* A slack beyond this many times the size of x belongs to a limit typed in place of infinity. It
 * takes no part in the shifts, and its multiplier starts as much smaller as it is larger. */
#define FAR_SLACK 1e3

/* The geometric mean of the limits that are finite and not zero, in units. */
BULK real typical_limit(const task *t) {
  const int count = constraints(t);
  const reals limit = problem_of(t).limit, per_unit = units_of(t).per_unit;
  real sum = splat(0), terms = splat(0);
  EACH(j, 2 * count) {
    const mask counts = (limit[j] > -INFINITE) & (limit[j] != 0);
    sum += only(counts, rough_log2(limit[j] * per_unit[j % count]));
    terms += only(counts, splat(1));
  }
  return only(team_sum(terms) > 0, rough_exp2(team_sum(sum) / larger(team_sum(terms), splat(1))));
}

/* Steps are short from a start that is much smaller than the solution. WIDE makes up for that: with
 * large multipliers, and in its second round with slacks as large as the limits. */
FN real start_size(const task *t, int round) {
  if (t->attempt == RECESSION) return gradient_size(t) / added_curvature(t);
  if (t->attempt != WIDE) return t->sizes.x_typical;
  return round == 0 ? 1e2 * t->sizes.x_typical : larger(1e4 * t->sizes.x_typical, typical_limit(t));
}

FN real start_stiffness(const task *t) {
  if (t->attempt == FEASIBILITY) return splat(1);
  if (t->attempt == RECESSION) return added_curvature(t);
  const real stiffness = larger(t->sizes.gradient / t->sizes.x_typical, t->sizes.curvature);
  return pick(stiffness > 0, stiffness, 1.0 / t->sizes.x_typical);
}

/* The point within the limits of constraint k that is nearest to zero. */
FN real anchor(const task *t, reals limit, int k) {
  return clamp(splat(0), side_limit(t, limit, k), -side_limit(t, limit, constraints(t) + k));
}

FN real anchor_weight(const task *t, reals limit, reals per_unit, int k) {
  const mask limited = larger(limit[k], limit[constraints(t) + k]) > -INFINITE;
  const real share = pick(limited, splat(0.5), splat(k < variables(t) ? 1e-4 : 0));
  return share * t->kkt.stiffness * per_unit[k] * per_unit[k];
}

/* The system of the problem with each inequality replaced by a quadratic penalty about its anchor.
 */
BULK void ipm_assemble_start(task *t) {
  const reals limit = problem_of(t).limit, per_unit = units_of(t).per_unit, g = attempt_gradient(t);
  const reals right = kkt_of(t).right, diagonal = kkt_of(t).diagonal;
  set_regularization(t, start_stiffness(t));
  EACH(k, constraints(t)) {
    set_weight(t, k, is_equality(t, limit, k), anchor_weight(t, limit, per_unit, k));
    right[k] = anchor(t, limit, k);
    if (k < variables(t)) right[k] = diagonal[k] * right[k] - (uses_objective(t) ? g[k] : splat(0));
  }
  team_sync();
}

/* Reads iterate.value and iterate.multiplier off the solution of that system. */
BULK void estimate_point(const task *t) {
  const int n = variables(t);
  const reals limit = problem_of(t).limit, per_unit = units_of(t).per_unit,
              solution = kkt_of(t).solution;
  const reals value = iterate_of(t).value, multiplier = iterate_of(t).multiplier,
              diagonal = kkt_of(t).diagonal;
  EACH(k, constraints(t)) {
    const mask equality = is_equality(t, limit, k);
    const real rest = anchor(t, limit, k);
    if (k < n) {
      value[k] = pick(equality, rest, solution[k]);
      multiplier[k] = anchor_weight(t, limit, per_unit, k) * (rest - value[k]);
    } else {
      value[k] = rest - diagonal[k] * solution[k];
      multiplier[k] = solution[k];
    }
  }
  team_sync();
}

typedef struct {
  real slack, dual; /* in units */
  real far;
} start_shifts;

/* Fills sides.slack and sides.dual with the estimates, in units, and sides.centering with 1 on the
 * inequalities. Returns the shifts that make the estimates positive. */
BULK start_shifts estimate_sides(task *t) {
  const int count = constraints(t);
  const reals limit = problem_of(t).limit, unit = units_of(t).unit, per_unit = units_of(t).per_unit;
  const reals value = iterate_of(t).value, multiplier = iterate_of(t).multiplier;
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, present = sides_of(t).centering;
  real size = t->ipm.start_size, lowest_slack = splat(0), lowest_dual = splat(0), sides = splat(0);
  EACH(k, count) {
    const mask equality = is_equality(t, limit, k);
    if (k < variables(t)) size = larger(size, magnitude(value[k]) * per_unit[k]);
    for (int side = 0, j = k; side < 2; side++, j += count) {
      const mask inequality = without(limit[j] > -INFINITE, equality);
      slack[j] = only(inequality, (SIDE_SIGN * value[k] - side_limit(t, limit, j)) * per_unit[k]);
      dual[j] = only(inequality, SIDE_SIGN * multiplier[k] * unit[k]);
      present[j] = only(inequality, splat(1));
      lowest_slack = smaller(lowest_slack, slack[j]);
      lowest_dual = smaller(lowest_dual, dual[j]);
      sides += present[j];
    }
  }
  t->ipm.sides = team_sum(sides);
  size = team_max(size);
  const real least_dual = (t->attempt == WIDE ? 100 : 0.01) * size * t->kkt.stiffness;
  const start_shifts shifts = {larger(-1.2 * team_min(lowest_slack), 0.01 * size),
                               larger(-1.2 * team_min(lowest_dual), least_dual), FAR_SLACK * size};
  return shifts;
}

/* Adds the second pair of shifts, which evens out the products s w. */
BULK start_shifts balance_shifts(const task *t, start_shifts shifts) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, present = sides_of(t).centering;
  real slacks = splat(0), duals = splat(0), products = splat(0);
  EACH(k, count) {
    EACH_SIDE(j, k, count, present) {
      const mask near = (present[j] > 0) & (slack[j] < shifts.far);
      const real s = only(near, slack[j] + shifts.slack), w = only(near, dual[j] + shifts.dual);
      slacks += s;
      duals += w;
      products += s * w;
    }
  }
  products = team_sum(products);
  shifts.slack += only(products > 0, 0.25 * products / team_sum(duals));
  shifts.dual += only(products > 0, 0.25 * products / team_sum(slacks));
  return shifts;
}

BULK void ipm_start(task *t) {
  const int count = constraints(t);
  const reals limit = problem_of(t).limit, unit = units_of(t).unit, per_unit = units_of(t).per_unit;
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, present = sides_of(t).centering;
  const reals multiplier = iterate_of(t).multiplier;
  estimate_point(t);
  const start_shifts shifts = balance_shifts(t, estimate_sides(t));
  EACH(k, count) {
    for (int j = k; j < 2 * count; j += count) {
      const real s = slack[j] + shifts.slack;
      real w = dual[j] + shifts.dual;
      if (anyone(slack[j] >= shifts.far)) w = pick(slack[j] >= shifts.far, w * shifts.slack / s, w);
      slack[j] = pick(present[j] > 0, s * unit[k], splat(1));
      dual[j] = only(present[j] > 0, w * per_unit[k]);
    }
    multiplier[k] = pick(is_equality(t, limit, k), multiplier[k], dual[k] - dual[count + k]);
  }
  team_sync();
}
