/* Tells minima from maxima and saddles, and leaves those along their negative curvature. */
#pragma once

#include "first_order.h"

/* One perturbation goes each way. */
#define PERTURBATIONS 2.0
#define PERTURBATION_SIZE 1e-2

/* The working set of the check is that of the multipliers that are clearly not zero. If both
 * perturbations came back, the limits without one are in the way, and it is that of all limits
 * which x is at. */
FN void hold_active_limits(nlp_task *s) {
  const task *t = &s->task;
  const reals working = candidate_of(t).working, multiplier = iterate_of(t).multiplier,
              size = nlp_of(t).size;
  search_state *search = &s->search;
  const mask elsewhere = t->answer.objective < search->perturbed_at - 1e-6 * s->sizes.gradient;
  set_where(s->stationary & elsewhere, &search->perturbations, splat(0));
  EACH(k, constraints(t)) {
    const real value = iterate_of(t).value[k], near = NEAR_BOUND * size[k];
    const real reached = pick(value - near <= lower_limit(t, k), splat(1),
                              only(value + near >= upper_limit(t, k), splat(-1)));
    const mask pressed = magnitude(multiplier[k]) * size[k] > 1e-6 * s->sizes.gradient;
    const real sign = pick(pressed, pick(multiplier[k] > 0, splat(1), splat(-1)),
                           only(search->perturbations >= PERTURBATIONS, reached));
    working[k] = pick(s->stationary, sign, working[k]);
  }
  team_sync();
}

/* With d[j] the first pivot that is negative, p = (diag(d) L')^-1 e_j has p'Hp = 1/d[j]. */
BULK void perturb(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals p = scratch_of(t).a, pivot = factor_of(t).pivot, x = iterate_of(t).value;
  real first = splat(n), length = splat(0);
  EACH(j, n) first = smaller(first, pick(pivot[j] > 0, splat(n), splat(j)));
  first = team_min(first);
  EACH(j, n) p[j] = only(first == (double)j, pivot[j]);
  team_sync();
  solve_upper(factor_matrix(t), p);
  EACH(j, n) length = larger(length, magnitude(p[j]) / nlp_of(t).size[j]);
  const real scale =
      pick(s->search.perturbations == 0, splat(PERTURBATION_SIZE), splat(-PERTURBATION_SIZE)) /
      team_max(length);
  EACH(j, n) {
    nlp_of(t).previous[j] = pick(which, x[j], nlp_of(t).previous[j]);
    x[j] = pick(which & is_finite(scale * p[j]), within_limits(t, j, x[j] + scale * p[j]), x[j]);
  }
  team_sync();
  set_where(which, &s->search.perturbed_at, t->answer.objective);
  count_where(which, &s->search.perturbations);
}

/* After the working set was factored. A minimum that is not settled is polished next. Returns which
 * problems were perturbed. */
FN mask judge_stationary_points(nlp_task *s) {
  task *t = &s->task;
  const mask curved = s->stationary & s->model.indefinite;
  const mask perturbed = curved & (s->search.perturbations < PERTURBATIONS) & may_iterate(t);
  decide(t, without(s->settled, curved), BOPT_OPTIMAL);
  s->polish.begun |= without(s->stationary, curved);
  decide(t, without(curved, perturbed), BOPT_SADDLE_POINT);
  if (anyone(perturbed)) perturb(s, perturbed);
  count_where(perturbed, &t->answer.iterations);
  return perturbed;
}
