/* Trial points along a step, and the move to the one that is accepted. */
#pragma once

#include "bfgs.h"
#include "convexify.h"
#include "evaluate.h"

typedef struct {
  mask accepted;
  real step, objective;
} search_result;

/* Makes nlp.trial x + step d + step^2 nlp.correction, and returns f there. */
FN real try_step(nlp_task *s, mask which, real step) {
  const task *t = &s->task;
  const reals x = iterate_of(t).value, trial = nlp_of(t).trial;
  EACH(j, variables(t)) {
    const real moved = x[j] + step * (candidate_of(t).value[j] + step * nlp_of(t).correction[j]);
    const real rounding = 4e-16 * larger(magnitude(x[j]), magnitude(moved));
    real inside = pick(moved - rounding <= lower_limit(t, j), lower_limit(t, j), moved);
    inside = pick(moved + rounding >= upper_limit(t, j), upper_limit(t, j), inside);
    trial[j] = pick(which, inside, trial[j]);
  }
  team_sync();
  return evaluate_values(s, which, trial);
}

/* After a trial of the whole step, finds with the same factor the correction for the curvature of
 * the rows. Returns which problems have one that is shorter than their step. */
BULK mask correct_step(nlp_task *s, mask which) {
  task *t = &s->task;
  const int n = variables(t);
  const reals right = kkt_right(t, true), found = kkt_out(t, true),
              correction = nlp_of(t).correction;
  EACH(k, constraints(t))
    right[k] =
        k < n ? splat(0) : iterate_of(t).value[k] + candidate_of(t).value[k] - nlp_of(t).trial[k];
  team_sync();
  kkt_solve_once(t, true);
  real length = splat(0), poison = splat(0);
  EACH(j, n) {
    length = larger(length, magnitude(found[j]) / nlp_of(t).size[j]);
    poison += found[j] * 0.0;
  }
  length = team_max(length) + team_sum(poison);
  const mask usable = which & (length > 1e-15) & (length < s->model.length);
  EACH(j, n) correction[j] = only(usable, found[j]);
  team_sync();
  return usable;
}

/* A change of the merit below this may be rounding. */
FN real merit_noise(const nlp_task *s) {
  const real rows = splat(s->task.job->layout.m);
  return 4e-15 * (s->sizes.rounding + s->sizes.gradient + s->search.penalty * rows) +
         2 * s->search.penalty * s->model.given;
}

/* The multipliers have been moved already. */
FN void accept_trial(nlp_task *s, mask which, real objective) {
  task *t = &s->task;
  if (t->job->layout.quasi_newton) remember_gradient(t, which);
  copy_where(which, variables(t), iterate_of(t).value, nlp_of(t).previous);
  copy_where(which, constraints(t), nlp_of(t).trial, iterate_of(t).value);
  set_where(which, &t->answer.objective, objective);
  s->moved |= which;
}
