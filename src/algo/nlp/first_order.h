/* Sizes at the iterate, and the check of the first-order conditions. docs/nonlinear.md states the
 * measures. No function here changes anything when it is repeated at the same iterate. */
#pragma once

#include "nlp_task.h"

/* A variable this share of its size from a bound may have a multiplier. */
#define NEAR_BOUND 1e-3
/* A row's size weighs it in the merit function, so it changes only when this many times off. */
#define STALE_SIZE 8.0
/* At the start, no variable's least size moves f by more than this many times its terms. */
#define STEEPEST 1e2
#define UNIT_ROUNDOFF 0x1p-53
/* The error of a differenced gradient entry times its variable's size, as a share of f. */
#define DIFFERENCE_NOISE 1e-9
/* Each step towards the minimum of x^4 gains most of f. It ends at this share of the first f. */
#define VANISHED 1e-32

/* The distance from constraint k to the limit that a multiplier of this sign belongs to. */
FN real distance_to_limit(const task *t, int k, real sign) {
  const real value = iterate_of(t).value[k];
  return only(sign != 0, magnitude(value - pick(sign > 0, lower_limit(t, k), upper_limit(t, k))));
}

/* At the start. A coefficient of 1e-12 shows itself by a slope that dwarfs f and its terms. */
FN void choose_least_sizes(const task *t, mask which) {
  const reals least = nlp_of(t).least_size, g = problem_of(t).g;
  real sum = splat(0);
  EACH(j, variables(t)) sum += magnitude(g[j] * iterate_of(t).value[j]);
  const real most = STEEPEST * (magnitude(t->answer.objective) + team_sum(sum));
  EACH(j, variables(t)) {
    const real usual = least_size(t, j);
    const mask steep = (most > 0) & (magnitude(g[j]) * usual > most);
    least[j] = pick(which, pick(steep, most / magnitude(g[j]), usual), least[j]);
  }
  team_sync();
}

/* Fills nlp.size, iterate.dual_residual with g - J'y, and the rows' entries of units.unit with how
 * far the variables' sizes move them. Returns which problems have finite values and gradients. */
FN mask measure_gradients(nlp_task *s) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals size = nlp_of(t).size, value = iterate_of(t).value, g = problem_of(t).g;
  const reals residual = iterate_of(t).dual_residual, reach = units_of(t).unit,
              y = iterate_of(t).multiplier;
  columns_times(t, PLAIN, y + n, residual);
  real gradient = splat(0), sum = splat(0), multiplier = splat(0);
  EACH(j, n) {
    size[j] = larger(magnitude(value[j]), nlp_of(t).least_size[j]);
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
  sizes->value = magnitude(t->answer.objective) + team_sum(sum);
  const mask finite = is_finite(sizes->value + team_sum(poison));
  gradient = team_max(gradient);
  set_where(finite, &sizes->start, larger(sizes->start, smaller(gradient, splat(1))));
  sizes->gradient = larger(gradient, pick(sizes->start > 0, sizes->start, splat(1)));
  sizes->force = larger(sizes->gradient, team_max(multiplier));
  sizes->violation = total_violation(t, value);
  return finite;
}

/* Fills nlp.deficit, and scratch b with |H||x|. Returns which problems have a finite Hessian. */
FN mask measure_hessian(nlp_task *s) {
  const task *t = &s->task;
  const reals size = nlp_of(t).size, deficit = nlp_of(t).deficit, terms = scratch_of(t).b;
  hessian_times(t, ABSOLUTE, size, deficit);
  hessian_times(t, ABSOLUTE, iterate_of(t).value, terms);
  real sum = splat(0);
  EACH(j, variables(t)) {
    const real diagonal = hessian_diagonal(t, j);
    deficit[j] = 2 * larger(deficit[j] / size[j] - magnitude(diagonal) - diagonal, splat(0));
    sum += terms[j] * magnitude(iterate_of(t).value[j]);
  }
  team_sync();
  sum = team_sum(sum);
  s->sizes.bending = sum;
  s->sizes.rounding = larger(s->sizes.value, sum);
  return is_finite(sum);
}

/* |f| if its gradient comes from differences, which lose about a third of its digits. */
FN real differenced_value(const nlp_task *s) {
  const nlp_callbacks *callbacks = &s->task.job->nlp.callbacks;
  const bool differenced = callbacks->values && !callbacks->gradients;
  return differenced ? magnitude(s->task.answer.objective) : splat(0);
}

/* Row k may be violated by the tolerance times this: the lesser of what the scale-free test and the
 * customary one allow. terms is the row of |J||x|. */
FN real row_scale(const task *t, int k, real terms) {
  const real reach = units_of(t).unit[k], value = magnitude(iterate_of(t).value[k]);
  const real scale_free = larger(reach, 1e-4 * nlp_of(t).size[k]);
  return smaller(scale_free,
                 larger(value, splat(1)) + EVALUATION_NOISE / t->job->tolerance * terms);
}

/* The customary measure of the dual residual and the gap. It
 * allows only for rounding: a sum of squares f has terms up to sqrt(f H[j][j]) in its gradient. */
FN real customary_error(const nlp_task *s) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals g = problem_of(t).g, residual = iterate_of(t).dual_residual,
              z = iterate_of(t).multiplier;
  const reals hessian_terms = scratch_of(t).b, row_terms = scratch_of(t).a;
  const real f = magnitude(t->answer.objective);
  columns_times(t, ABSOLUTE, z + n, row_terms);
  real largest = splat(0), excess = splat(0), products = splat(0);
  EACH(j, n) {
    const real terms =
        hessian_terms[j] + row_terms[j] + square_root(f * magnitude(hessian_diagonal(t, j)));
    const real noise =
        EVALUATION_NOISE * terms + DIFFERENCE_NOISE * differenced_value(s) / nlp_of(t).size[j];
    excess = larger(excess, magnitude(residual[j] - z[j]) - noise);
    largest = larger(largest, larger(magnitude(g[j]), magnitude(g[j] - residual[j])));
    products += (row_terms[j] + magnitude(z[j])) * magnitude(iterate_of(t).value[j]);
  }
  team_sync();
  const real gap = t->answer.absolute.gap - EVALUATION_NOISE * team_sum(products);
  return larger(team_max(excess) / (1.0 + team_max(largest)), gap / (1.0 + f));
}

/* Follows the two measures. Completes z, and returns which problems meet the tolerance: in the
 * scale-free measure, and then in the customary one. */
FN mask grade_iterate(nlp_task *s) {
  task *t = &s->task;
  const int n = variables(t);
  const reals size = nlp_of(t).size, value = iterate_of(t).value,
              multiplier = iterate_of(t).multiplier;
  const reals residual = iterate_of(t).dual_residual, terms = scratch_of(t).b;
  const reals row_terms = scratch_of(t).c;
  rows_times(t, ABSOLUTE, value, row_terms + n);
  const real gradient = s->sizes.gradient;
  const real floor =
      larger(clamp(1e-4 * s->sizes.force, gradient, 1e3 * gradient), 0.1 * differenced_value(s));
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
      r.primal = larger(r.primal, violation);
      primal = larger(primal, violation / row_scale(t, k, row_terms[k]));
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
  const mask passed = answer->error <= t->job->tolerance;
  if (anyone(passed)) set_where(passed, &answer->error, larger(answer->error, customary_error(s)));
  return answer->error <= t->job->tolerance;
}

/* The rounding error of f, which for a sum of squares is that of the residuals times their size. */
FN real objective_noise(const nlp_task *s) {
  const real residual_noise = EVALUATION_NOISE * square_root(s->sizes.bending);
  return EVALUATION_NOISE * s->sizes.value +
         residual_noise * (square_root(magnitude(s->task.answer.objective)) + residual_noise);
}

/* What a Newton step may still gain at an optimal point. A gain is the square of a residual. */
FN real negligible_gain(const nlp_task *s) {
  const double tolerance = s->task.job->tolerance;
  return tolerance * tolerance * magnitude(s->task.answer.objective) +
         UNIT_ROUNDOFF * (s->sizes.value + UNIT_ROUNDOFF * s->sizes.bending) +
         VANISHED * smaller(s->polish.first_objective, splat(1));
}
