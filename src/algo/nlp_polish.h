/* Newton's method on the feasible set, which finishes what any method leaves short of the minimum.
 *
 * Small residuals do not make a point nearly optimal where H is ill conditioned or f is tiny, and
 * there the shifts of convexify.h also stall the steps. So a point is optimal only if its Newton
 * step gains next to nothing. newton_decrement.h vouches for that where it can. Elsewhere the step
 * of newton_step.h is tried, with each trial point put back on the held rows as in the generalized
 * reduced gradient method. The merit f - y'(c - c within its limits) discounts what they still
 * miss.
 */
#pragma once

#include "newton_step.h"
#include "trial.h"

/* A step must attain this share of its predicted gain. */
#define POLISH_ARMIJO 0.1
#define POLISH_BACKTRACKING 0.25
#define POLISH_TRIALS 24
#define ROW_CORRECTIONS 3
/* In a row, so many steps may serve the residuals alone, with a gain that f cannot show. */
#define MOST_IDLE_STEPS 3.0
/* A gain above this share of f that no trial point confirms leaves the problem without a verdict.
 */
#define UNCONFIRMED_GAIN 1e-4
/* Polishing starts within this of feasibility. Without a stationary point, it starts after this
 * many failed steps in a row, or this many iterations and so many more for each variable. */
#define NEARLY_FEASIBLE 1e-6
#define FAILURES_TO_POLISH 2.0
#define SLOW_ITERATIONS 50.0
#define SLOW_ITERATIONS_EACH 10.0

/* NaN if the point violates a row by more than both the iterate and the tolerance do. */
BULK real polish_merit(const nlp_task *s, reals point, real objective) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals terms = basis_of(t).image;
  rows_times(t, ABSOLUTE, point, terms);
  real sum = splat(0);
  EACH(i, t->job->layout.m) {
    const int k = n + i;
    const real miss = point[k] - within_limits(t, k, point[k]);
    const real allowed = larger(violation_of(t, k, at(t, VALUE)[k]), NEARLY_FEASIBLE * terms[i]);
    sum += pick(magnitude(miss) <= allowed, step_of(t).multiplier[k] * miss, splat(NAN));
  }
  team_sync();
  return objective - team_sum(sum);
}

/* Makes TRIAL a share of the step, corrected for the curvature of the held rows. Returns f there.
 */
FN real try_on_rows(nlp_task *s, mask which, real share) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals miss = basis_of(t).vector, terms = basis_of(t).image;
  fill(at(t, CORRECTION), n, splat(0));
  real objective = splat(0);
  for (int round = 0; anyone(which); round++) {
    set_where(which, &objective, try_step(s, which, share));
    if (round == ROW_CORRECTIONS) break;
    rows_times(t, ABSOLUTE, at(t, TRIAL), terms + n);
    mask off = nobody();
    EACH(k, constraints(t)) {
      const real error = at(t, VALUE)[k] + share * step_of(t).step[k] - at(t, TRIAL)[k];
      miss[k] = k < n ? splat(0) : error / (share * share);
      if (k >= n)
        off |= (at(t, WORKING_SET)[k] != 0) & (magnitude(error) > EVALUATION_NOISE * terms[k]);
    }
    team_sync();
    which &= team_either(off);
    if (anyone(which)) add_held_directions(t, miss, at(t, CORRECTION));
  }
  return objective;
}

/* Backtracks until the merit falls by a share of the gain. An idle step is tried once, and need
 * only stay within the rounding error of f. */
FN search_result search_on_rows(nlp_task *s, mask which, mask idle, real merit, real gain) {
  search_result found = {nobody(), splat(1), splat(0)};
  const real least = negligible_gain(s), noise = objective_noise(s);
  for (int trial = 0; trial < POLISH_TRIALS && anyone(which); trial++) {
    const real objective = try_on_rows(s, which, found.step);
    const real fall = merit - polish_merit(s, at(&s->task, TRIAL), objective);
    const real wanted = pick(idle, -noise, POLISH_ARMIJO * found.step * gain);
    const mask good = which & is_finite(fall) & (fall >= wanted);
    set_where(good, &found.objective, objective);
    found.accepted |= good;
    which = without(which, good | idle);
    set_where(which, &found.step, POLISH_BACKTRACKING * found.step);
    which &= found.step * gain > least;
  }
  return found;
}

FN mask is_nearly_feasible(const nlp_task *s) {
  return s->infeasibility <= larger(splat(NEARLY_FEASIBLE), splat(s->task.job->tolerance));
}

FN mask polishing(const nlp_task *s) { return s->polish.begun & is_nearly_feasible(s); }

/* Follows the grading. */
FN void begin_polishing(nlp_task *s, mask sound) {
  const task *t = &s->task;
  const double slow = SLOW_ITERATIONS + SLOW_ITERATIONS_EACH * variables(t);
  const mask stalled = (s->search.failures >= FAILURES_TO_POLISH) | (t->answer.iterations >= slow);
  s->polish.begun |= sound & stalled & is_nearly_feasible(s);
}

/* HESSIAN is the true one. Returns the problems that moved. The others are left to their method,
 * or, if they are stationary, to the second-order check. */
BULK mask polish_step(nlp_task *s, mask which) {
  task *t = &s->task;
  polish_state *polish = &s->polish;
  const real change = find_newton_step(s, which), f = t->answer.objective;
  if (t->stop) return nobody();
  const real merit = polish_merit(s, at(t, VALUE), f), gain = (merit - f) - change;
  const real noise = objective_noise(s);
  const mask gains = which & (gain > negligible_gain(s));
  const mask idle = without(which, s->stationary) & (magnitude(gain) <= noise) &
                    (polish->idle_steps < MOST_IDLE_STEPS);
  const search_result found = search_on_rows(s, gains | idle, idle, merit, gain);
  decide(t, without(found.accepted, may_iterate(t)), BOPT_ITERATION_LIMIT);
  const real doubtful = UNCONFIRMED_GAIN * magnitude(f) + noise +
                        t->job->tolerance * smaller(s->sizes.bending, splat(1));
  decide(t, without(s->stationary & gains & (gain > doubtful), found.accepted),
         BOPT_NUMERICAL_ERROR);
  const mask moved = found.accepted & undecided(t);
  copy_where(moved, constraints(t), step_of(t).multiplier, at(t, MULTIPLIER));
  accept_trial(s, moved, found.objective);
  set_where(moved, &polish->idle_steps, only(idle, polish->idle_steps + 1));
  set_where(moved, &s->search.step, found.step);
  count_where(moved, &t->answer.iterations);
  s->interior = without(s->interior, which);
  set_where(which, &s->barrier.goal, splat(-1));
  return moved;
}
