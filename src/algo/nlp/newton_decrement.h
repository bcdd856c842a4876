/* The quick proof that a stationary point needs no polishing: its Newton decrement
 *
 *   d'Md / 2,   where M d = -g on the working set and M = H + shift
 *
 * is negligible. The second-order check has factored M already. The proof holds only if the shift
 * hides no direction, and if the working set is the right one. */
#pragma once

#include "convexify.h"
#include "first_order.h"

/* In the units of set_units, M must have this curvature in every direction. */
#define CLEAR_CURVATURE (10 * FLAT_CURVATURE)
/* Over the whole of a variable's size, as a share of f. */
#define FAINT_CURVATURE 1e-2

/* Variable j hardly bends f, as in the tail of an exponential, and a Newton step in it
 * gains less than the tolerance: of f, of how far f has come, and of 1. */
FN mask is_spent(const nlp_task *s, int j) {
  const task *t = &s->task;
  const real f = t->answer.objective, curvature = magnitude(hessian_diagonal(t, j));
  const real scale =
      smaller(smaller(magnitude(f), magnitude(f - s->polish.start_objective)), splat(1));
  const real slope = iterate_of(t).dual_residual[j], size = nlp_of(t).size[j];
  return (curvature * size * size < FAINT_CURVATURE * scale) &
         (slope * slope <= t->job->tolerance * scale * curvature);
}

/* Tests the pivots, and r'M^-1 r for a vector r with no pattern, as a condition estimate does. */
FN mask is_well_conditioned(const nlp_task *s) {
  const task *t = &s->task;
  const reals r = scratch_of(t).c, per_unit = scratch_of(t).a, pivot = factor_of(t).pivot;
  EACH(j, variables(t)) {
    per_unit[j] = only(opposite(is_spent(s, j)), units_of(t).per_unit[j]);
    r[j] = per_unit[j] * ((j % 2 ? -0.5 : 0.5) * (1 + 0.17 * (j % 7)));
  }
  team_sync();
  solve_lower(factor_matrix(t), r);
  real inverse = splat(0), worst = splat(0);
  EACH(j, variables(t)) {
    const real reciprocal = 1.0 / pivot[j];
    inverse += r[j] * r[j] * reciprocal;
    worst = larger(worst, per_unit[j] * per_unit[j] * reciprocal);
  }
  team_sync();
  return larger(team_sum(inverse), team_max(worst)) < 1 / CLEAR_CURVATURE;
}

/* After the step, each held limit is still pressed. No row is violated, however small x is. */
FN mask keeps_working_set(const task *t) {
  const reals working = candidate_of(t).working, multiplier = kkt_of(t).solution,
              terms = scratch_of(t).c;
  const int n = variables(t);
  rows_times(t, ABSOLUTE, iterate_of(t).value, terms + n);
  mask wrong = nobody();
  EACH(k, constraints(t)) {
    const mask equality = lower_limit(t, k) == upper_limit(t, k);
    wrong |= without(working[k] * multiplier[k] < 0, equality);
    if (k < n) continue;
    const real violation = violation_of(t, k, iterate_of(t).value[k]);
    wrong |= violation > t->job->tolerance * terms[k];
  }
  team_sync();
  return opposite(team_either(wrong));
}

/* Follows read_step. Where the minimum of f is 0, the gain is all of f. It is also negligible then
 * if it is that of moving x by the tolerance, with no variable and no sum counted above 1.
 * Spent variables have been judged on their own. */
FN mask has_small_decrement(const nlp_task *s) {
  const task *t = &s->task;
  real terms = splat(0), spent = splat(0);
  EACH(j, variables(t)) {
    const real x = smaller(magnitude(iterate_of(t).value[j]), splat(1));
    terms += magnitude(hessian_diagonal(t, j)) * x * x;
    const real slope = iterate_of(t).dual_residual[j] * units_of(t).unit[j];
    spent +=
        only(is_spent(s, j) & (candidate_of(t).working[j] == 0), slope * slope / FLAT_CURVATURE);
  }
  const double square = t->job->tolerance * t->job->tolerance;
  const real allowed =
      negligible_gain(s) + team_sum(spent) + square * smaller(team_sum(terms), splat(1));
  /* An interior point also gains by closing its distances to the limits. */
  const mask apart =
      s->interior & (t->answer.absolute.gap > t->job->tolerance * magnitude(t->answer.objective));
  const mask kept = without(keeps_working_set(t), apart);
  return kept & is_well_conditioned(s) & (0.5 * magnitude(s->model.curvature) <= allowed);
}
