/* The barrier problem of the nonlinear interior-point method. Its sides are those of ipm/iterate.h.
 */
#pragma once

#include "algo/base/operators.h"
#include "algo/ipm/step.h"
#include "nlp_task.h"

/* The slack of side j after a step to a point where its constraint has this signed value. A row
 * takes its true slack instead, where that lowers the merit. */
FN real trial_slack(const nlp_task *s, int k, int j, real signed_value, real step) {
  const task *t = &s->task;
  const real moved =
      sides_of(t).slack[j] * (1.0 + only(step > 0, step * sides_of(t).slack_rate[j]));
  if (k < variables(t))
    return moved + only(step > 0, (j == k ? step : -step) * step * nlp_of(t).correction[k]);
  const real actual = signed_value - problem_of(t).limit[j];
  const real balance = s->barrier.barrier * nlp_of(t).size[k] / s->search.penalty;
  return pick((step > 0) & (actual >= smaller(moved, balance)), actual, moved);
}

typedef struct {
  real logarithms, violation;
} barrier_sums;

BULK barrier_sums sum_sides(const nlp_task *s, reals point, real step) {
  const task *t = &s->task;
  const int count = constraints(t);
  const reals dual = sides_of(t).dual, limit = problem_of(t).limit;
  real logarithms = splat(0), violation = splat(0);
  EACH(k, count) {
    real miss = only(is_equality(t, limit, k), magnitude(point[k] - limit[k]));
    EACH_SIDE(j, k, count, dual) {
      const real slack = trial_slack(s, k, j, SIDE_SIGN * point[k], step);
      logarithms +=
          apply(BOPT_LOG, pick(dual[j] > 0, slack / sides_of(t).slack[j], splat(1)), slack);
      miss += only(dual[j] > 0, magnitude(SIDE_SIGN * point[k] - limit[j] - slack));
    }
    if (k >= variables(t)) violation += miss / nlp_of(t).size[k];
  }
  const barrier_sums sums = {team_sum(logarithms), team_sum(violation)};
  return sums;
}

/* What the merit adds to f. The logarithms are counted from those of the iterate. */
FN real barrier_terms(const nlp_task *s, reals point, real step) {
  const barrier_sums sums = sum_sides(s, point, step);
  return s->search.penalty * sums.violation - s->barrier.barrier * sums.logarithms;
}
