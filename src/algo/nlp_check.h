/* Sizes at the iterate, and the gate of the first-order conditions. docs/nonlinear.md states the
 * measures. No function here changes anything when it is repeated at the same iterate. */
#pragma once

#include "nlp_task.h"

/* A variable this share of its size from a bound may have a multiplier. */
#define NEAR_BOUND 1e-3
/* A row's SIZE weighs it in the merit function, so it changes only when this many times off. */
#define STALE_SIZE 8.0

/* The distance from constraint k to the limit that a multiplier of this sign belongs to. */
FN real distance_to_limit(const task *t, int k, real sign) {
  const real value = at(t, VALUE)[k];
  return only(sign != 0, magnitude(value - pick(sign > 0, lower_limit(t, k), upper_limit(t, k))));
}

/* Fills SIZE, DUAL_RESIDUAL with g - J'y, and the rows of UNIT with how far the variables' sizes
 * move them. Returns which problems have finite values and gradients. */
FN mask measure_gradients(nlp_task *s) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals size = at(t, SIZE), value = at(t, VALUE), g = at(t, GRADIENT);
  const reals residual = at(t, DUAL_RESIDUAL), reach = at(t, UNIT), y = at(t, MULTIPLIER);
  columns_times(t, PLAIN, y + n, residual);
  real gradient = splat(0), sum = splat(0), multiplier = splat(0);
  EACH(j, n) {
    size[j] = larger(magnitude(value[j]), least_size(t, j));
    residual[j] = g[j] - residual[j];
    /* A steep slope into a bound says little about the other variables. */
    const real room = distance_to_limit(t, j, g[j]) + 1e-4 * size[j];
    gradient = larger(gradient, magnitude(g[j]) * smaller(size[j], room));
    sum += magnitude(g[j] * value[j]);
  }
  team_sync();
  rows_times(t, ABSOLUTE, size, reach + n);
  real poison = splat(0);
  EACH(i, t->job->layout.m) {
    const int k = n + i;
    const real wanted = reach[k] + violation_of(t, k, value[k]);
    const mask stale = s->fresh | (wanted > STALE_SIZE * size[k]) | (STALE_SIZE * wanted < size[k]);
    size[k] = pick(stale & (wanted > 1e-100) & is_finite(wanted), wanted,
                   pick(s->fresh, splat(1), size[k]));
    multiplier = larger(multiplier, magnitude(y[k]) * size[k]);
    poison += wanted * 0.0;
  }
  team_sync();
  nlp_sizes *sizes = &s->sizes;
  sizes->rounding = magnitude(t->answer.objective) + team_sum(sum);
  const mask finite = is_finite(sizes->rounding + team_sum(poison));
  gradient = team_max(gradient);
  set_where(finite, &sizes->start, larger(sizes->start, smaller(gradient, splat(1))));
  sizes->gradient = larger(gradient, pick(sizes->start > 0, sizes->start, splat(1)));
  sizes->force = larger(sizes->gradient, team_max(multiplier));
  sizes->violation = total_violation(t, value);
  return finite;
}

/* Fills DEFICIT, and SCRATCH_B with |H||x|. Returns which problems have a finite Hessian. */
FN mask measure_hessian(nlp_task *s) {
  const task *t = &s->task;
  const reals size = at(t, SIZE), deficit = at(t, DEFICIT), terms = at(t, SCRATCH_B);
  hessian_times(t, ABSOLUTE, size, deficit);
  hessian_times(t, ABSOLUTE, at(t, VALUE), terms);
  real sum = splat(0);
  EACH(j, variables(t)) {
    const real diagonal = hessian_diagonal(t, j);
    deficit[j] = 2 * larger(deficit[j] / size[j] - magnitude(diagonal) - diagonal, splat(0));
    sum += terms[j] * magnitude(at(t, VALUE)[j]);
  }
  team_sync();
  sum = team_sum(sum);
  s->sizes.rounding = larger(s->sizes.rounding, sum);
  return is_finite(sum);
}

/* Differences lose about a third of the digits of f. */
FN real gradient_noise(const nlp_task *s) {
  const nlp_callbacks *callbacks = &s->task.job->nlp.callbacks;
  const bool differenced = callbacks->values && !callbacks->gradients;
  return differenced ? 0.1 * magnitude(s->task.answer.objective) : splat(0);
}

/* Follows the two measures. Completes z, and returns which problems meet the tolerance. */
FN mask grade_iterate(nlp_task *s) {
  task *t = &s->task;
  const int n = variables(t);
  const reals size = at(t, SIZE), value = at(t, VALUE), multiplier = at(t, MULTIPLIER);
  const reals residual = at(t, DUAL_RESIDUAL), reach = at(t, UNIT), terms = at(t, SCRATCH_B);
  const real gradient = s->sizes.gradient;
  const real floor =
      larger(clamp(1e-4 * s->sizes.force, gradient, 1e3 * gradient), gradient_noise(s));
  residuals r = {splat(0), splat(0), splat(0)};
  real primal = splat(0), dual = splat(0);
  EACH(k, constraints(t)) {
    const real distance = distance_to_limit(t, k, k < n ? residual[k] : multiplier[k]);
    if (k < n) {
      multiplier[k] = only(distance <= NEAR_BOUND * size[k], residual[k]);
      const real rest = magnitude(residual[k] - multiplier[k]);
      r.dual = larger(r.dual, rest);
      dual = larger(dual, rest * size[k] / larger(floor, 1e-4 * terms[k] * size[k]));
    } else {
      const real violation = violation_of(t, k, value[k]);
      const real usual = larger(larger(magnitude(value[k]), 1e-4 * reach[k]), splat(1));
      r.primal = larger(r.primal, violation);
      primal = larger(primal, violation / clamp(reach[k], 1e-4 * size[k], usual));
    }
    r.gap += only(multiplier[k] != 0, magnitude(multiplier[k]) * distance);
  }
  team_sync();
  answer_state *answer = &t->answer;
  answer->absolute.primal = team_max(r.primal);
  answer->absolute.dual = team_max(r.dual);
  answer->absolute.gap = team_sum(r.gap);
  s->infeasibility = team_max(primal);
  const real gap = answer->absolute.gap / larger(floor, 1e-4 * s->sizes.rounding);
  answer->error = larger(larger(s->infeasibility, team_max(dual)), gap);
  return answer->error <= t->job->tolerance;
}
