/* Derivatives say nothing where they all vanish, as those of products do at the default start of 0.
 * A problem that ends at such a point goes on once, from another. */
#pragma once

#include "io.h"

/* Of each size. From a feasible point it must stay near, or it would leave a true minimum. */
#define NUDGE 1e-3
#define JUMP 1.0

FN mask has_flat_violated_row(const nlp_task *s) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals reach = scratch_of(t).a;
  rows_times(t, ABSOLUTE, nlp_of(t).size, reach);
  mask flat = nobody();
  EACH(i, t->job->layout.m)
    flat |= (reach[i] == 0) & (violation_of(t, n + i, iterate_of(t).value[n + i]) > 0);
  team_sync();
  return team_either(flat);
}

/* Returns the problems that go on. */
BULK mask leave_flat_points(nlp_task *s, mask ended) {
  task *t = &s->task;
  const int n = variables(t);
  ended = without(ended & (t->answer.iterations < (double)t->job->max_iterations), s->nudged);
  mask stuck =
      ended & (has_status(t, BOPT_LOCALLY_INFEASIBLE) | has_status(t, BOPT_NUMERICAL_ERROR));
  mask idle = ended & has_status(t, BOPT_OPTIMAL) & (t->answer.iterations == 0);
  if (!anyone(stuck | idle)) return nobody();
  const reals x = iterate_of(t).value, nearby = nlp_of(t).trial;
  const real step = pick(stuck, splat(JUMP), splat(NUDGE));
  mask sloped = nobody();
  EACH(j, n) {
    sloped |= problem_of(t).g[j] != 0;
    nearby[j] =
        pushed_inside(t, j, x[j] + step * (1 + 0.1 * (j % 7)) * nlp_of(t).size[j], splat(NUDGE));
  }
  team_sync();
  stuck &= has_flat_violated_row(s);
  idle = without(idle, team_either(sloped));
  if (anyone(idle)) idle &= evaluate_values(s, idle, nearby) < t->answer.objective;
  const mask which = stuck | idle;
  EACH(k, constraints(t)) {
    if (k < n) x[k] = pick(which, nearby[k], x[k]);
    iterate_of(t).multiplier[k] = only(opposite(which), iterate_of(t).multiplier[k]);
    candidate_of(t).multiplier[k] = only(opposite(which), candidate_of(t).multiplier[k]);
    candidate_of(t).working[k] = only(opposite(which), candidate_of(t).working[k]);
  }
  team_sync();
  reset_state(s, which);
  count_where(which, &t->answer.iterations);
  s->nudged |= which;
  return which;
}
