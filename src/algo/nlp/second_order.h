/* Tells minima from maxima and saddles, and leaves those along their negative curvature. */
#pragma once

#include "first_order.h"

/* One kick goes each way. */
#define KICKS 2.0
#define KICK_SIZE 1e-2

/* The face of the check is that of the multipliers that are clearly not zero. If both kicks came
 * back, the limits without one are in the way, and it is that of all limits which x is at. */
FN void hold_active_limits(nlp_task *s) {
  const task *t = &s->task;
  const reals working = at(t, WORKING_SET), multiplier = at(t, MULTIPLIER), size = at(t, SIZE);
  search_state *search = &s->search;
  const mask elsewhere = t->answer.objective < search->kicked_at - 1e-6 * s->sizes.gradient;
  set_where(s->stationary & elsewhere, &search->kicks, splat(0));
  EACH(k, constraints(t)) {
    const real value = at(t, VALUE)[k], near = NEAR_BOUND * size[k];
    const real reached = pick(value - near <= lower_limit(t, k), splat(1),
                              only(value + near >= upper_limit(t, k), splat(-1)));
    const mask pressed = magnitude(multiplier[k]) * size[k] > 1e-6 * s->sizes.gradient;
    const real sign = pick(pressed, pick(multiplier[k] > 0, splat(1), splat(-1)),
                           only(search->kicks >= KICKS, reached));
    working[k] = pick(s->stationary, sign, working[k]);
  }
  team_sync();
}

/* With d[j] the first pivot that is negative, p = (diag(d) L')^-1 e_j has p'Hp = 1/d[j]. */
BULK void kick(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals p = at(t, SCRATCH_A), pivot = at(t, PIVOT), x = at(t, VALUE);
  real first = splat(n), length = splat(0);
  EACH(j, n) first = smaller(first, pick(pivot[j] > 0, splat(n), splat(j)));
  first = team_min(first);
  EACH(j, n) p[j] = only(first == (double)j, pivot[j]);
  team_sync();
  solve_upper(factor_matrix(t), p);
  EACH(j, n) length = larger(length, magnitude(p[j]) / at(t, SIZE)[j]);
  const real scale =
      pick(s->search.kicks == 0, splat(KICK_SIZE), splat(-KICK_SIZE)) / team_max(length);
  EACH(j, n) {
    at(t, PREVIOUS)[j] = pick(which, x[j], at(t, PREVIOUS)[j]);
    x[j] = pick(which & is_finite(scale * p[j]), within_limits(t, j, x[j] + scale * p[j]), x[j]);
  }
  team_sync();
  set_where(which, &s->search.kicked_at, t->answer.objective);
  count_where(which, &s->search.kicks);
}

/* After the face was factored. A minimum that is not settled is polished next. Returns which
 * problems were kicked. */
FN mask judge_stationary_points(nlp_task *s) {
  task *t = &s->task;
  const mask curved = s->stationary & s->model.indefinite;
  const mask kicked = curved & (s->search.kicks < KICKS) & may_iterate(t);
  decide(t, without(s->settled, curved), BOPT_OPTIMAL);
  s->polish.begun |= without(s->stationary, curved);
  decide(t, without(curved, kicked), BOPT_SADDLE_POINT);
  if (anyone(kicked)) kick(s, kicked);
  count_where(kicked, &t->answer.iterations);
  return kicked;
}
