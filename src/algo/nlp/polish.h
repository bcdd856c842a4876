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
#define ROW_CORRECTIONS 2
/* Away from a stationary point, the method's own step is better than a share below these. */
#define SHORT_STEP 1e-3
#define SHORT_RESTORING_STEP 0.2
/* In a row, so many steps may serve the residuals alone, with a gain that f cannot show. */
#define MOST_IDLE_STEPS 3.0
/* A gain above this share of f that no trial point confirms leaves the problem without a verdict.
 */
#define UNCONFIRMED_GAIN 1e-4
/* Further than this from feasibility, a step only restores it. It must remove a share of the
 * violation, and once that fails the method's own steps take over. */
#define NEARLY_FEASIBLE 1e-6
#define RESTORED_SHARE 0.5

/* Without a stationary point, polishing starts after this many failed or stalled steps in a row, or
 * this many iterations and so many more for each variable. Where it has given up, it waits for
 * twice the iterations more. */
#define FAILURES_TO_POLISH 2.0
#define STALLS_TO_POLISH 12.0
#define SLOW_ITERATIONS 50.0
#define SLOW_ITERATIONS_EACH 25.0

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
    const real allowed =
        larger(violation_of(t, k, iterate_of(t).value[k]), NEARLY_FEASIBLE * terms[i]);
    sum += pick(magnitude(miss) <= allowed, step_of(t).multiplier[k] * miss, splat(NAN));
  }
  team_sync();
  return objective - team_sum(sum);
}

/* Makes nlp.trial a share of the step, corrected for the curvature of the held rows. Returns f
 * there.
 */
FN real try_on_rows(nlp_task *s, mask which, real share) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals miss = basis_of(t).vector, terms = basis_of(t).image;
  fill(nlp_of(t).correction, n, splat(0));
  real objective = splat(0);
  for (int round = 0; anyone(which); round++) {
    set_where(which, &objective, try_step(s, which, share));
    if (round == ROW_CORRECTIONS) break;
    rows_times(t, ABSOLUTE, nlp_of(t).trial, terms + n);
    mask off = nobody();
    EACH(k, constraints(t)) {
      const real error = iterate_of(t).value[k] + share * step_of(t).step[k] - nlp_of(t).trial[k];
      miss[k] = k < n ? splat(0) : error / (share * share);
      if (k >= n)
        off |= (candidate_of(t).working[k] != 0) & (magnitude(error) > EVALUATION_NOISE * terms[k]);
    }
    team_sync();
    which &= team_either(off);
    if (anyone(which)) add_held_directions(t, miss, nlp_of(t).correction);
  }
  return objective;
}

/* What a search hopes for, and what it saw. */
typedef struct {
  mask restoring; /* it seeks a smaller violation, whatever f does */
  mask idle;      /* its one trial need only stay within the rounding error of f */
  mask unseen;    /* the whole step left f as it was, to the last bit */
  real merit, gain;
} polish_goal;

/* Backtracks until a share of the predicted progress is made. */
FN search_result search_on_rows(nlp_task *s, mask which, polish_goal *goal) {
  const task *t = &s->task;
  search_result found = {nobody(), splat(1), splat(0)};
  const real least = negligible_gain(s), noise = objective_noise(s);
  const real shortest = pick(goal->restoring, splat(SHORT_RESTORING_STEP), splat(SHORT_STEP));
  for (int trial = 0; trial < POLISH_TRIALS && anyone(which); trial++) {
    const real objective = try_on_rows(s, which, found.step);
    if (trial == 0) goal->unseen = objective == t->answer.objective;
    const real fall = goal->merit - polish_merit(s, nlp_of(t).trial, objective);
    const mask lower = is_finite(fall) &
                       (fall >= pick(goal->idle, -noise, POLISH_ARMIJO * found.step * goal->gain));
    const mask nearer =
        is_finite(objective) & (total_violation(t, nlp_of(t).trial) <
                                (1.0 - RESTORED_SHARE * found.step) * s->sizes.violation);
    const mask good = which & ((goal->restoring & nearer) | without(lower, goal->restoring));
    set_where(good, &found.objective, objective);
    found.accepted |= good;
    which = without(which, good | goal->idle);
    set_where(which, &found.step, POLISH_BACKTRACKING * found.step);
    which &= (s->stationary | (found.step >= shortest)) &
             (goal->restoring | (found.step * goal->gain > least));
  }
  return found;
}

FN mask is_nearly_feasible(const nlp_task *s) {
  return s->infeasibility <= larger(splat(NEARLY_FEASIBLE), splat(s->task.job->tolerance));
}

/* Follows the grading. */
FN void begin_polishing(nlp_task *s, mask sound) {
  const task *t = &s->task;
  const double slow = SLOW_ITERATIONS + SLOW_ITERATIONS_EACH * variables(t);
  const mask feasible = is_nearly_feasible(s);
  const mask failing = s->search.failures >= FAILURES_TO_POLISH;
  const mask crawling = t->answer.iterations >= slow + 2 * s->polish.left_at;
  const mask stuck =
      without(failing | (s->search.stalls >= STALLS_TO_POLISH), s->polish.unrestored);
  s->polish.begun |= sound & ((feasible & (failing | crawling)) | without(stuck, feasible));
}

/* A gain that is too large to overlook, even if no trial point confirms it. Terms that cancel in f
 * may be as large as it has ever been. */
FN real doubtful_gain(const nlp_task *s) {
  return UNCONFIRMED_GAIN * magnitude(s->task.answer.objective) + objective_noise(s) +
         EVALUATION_NOISE * s->polish.largest_objective;
}

/* H is the true one. Returns the problems that moved. The others are left to their method,
 * or, if they are stationary, to the second-order check. */
BULK mask polish_step(nlp_task *s, mask which) {
  task *t = &s->task;
  polish_state *polish = &s->polish;
  const mask restoring = without(which, is_nearly_feasible(s));
  const real change = find_newton_step(s, which, restoring), f = t->answer.objective;
  if (t->stop) return nobody();
  const real merit = polish_merit(s, iterate_of(t).value, f), gain = (merit - f) - change;
  const mask gains = which & (gain > negligible_gain(s));
  const mask idle = without(which, s->stationary | restoring) &
                    (magnitude(gain) <= objective_noise(s)) &
                    (polish->idle_steps < MOST_IDLE_STEPS);
  polish_goal goal = {restoring, idle, nobody(), merit, gain};
  const search_result found = search_on_rows(s, gains | idle | restoring, &goal);
  decide(t, without(found.accepted, may_iterate(t)), BOPT_ITERATION_LIMIT);
  decide(t,
         without(s->stationary & gains & (gain > doubtful_gain(s)), found.accepted | goal.unseen),
         BOPT_NUMERICAL_ERROR);
  const mask moved = found.accepted & undecided(t), unrestored = without(restoring, moved);
  copy_where(without(moved, restoring), constraints(t), step_of(t).multiplier,
             iterate_of(t).multiplier);
  accept_trial(s, moved, found.objective);
  set_where(moved, &polish->idle_steps, only(idle, polish->idle_steps + 1));
  set_where(moved, &s->search.step, found.step);
  count_where(moved, &t->answer.iterations);
  polish->unrestored |= unrestored;
  const mask left = without(which, moved) | (restoring & (found.step < 1));
  polish->begun = without(polish->begun, left);
  set_where(left, &polish->left_at, t->answer.iterations);
  s->interior = without(s->interior, without(which, unrestored));
  set_where(without(which, unrestored), &s->barrier.goal, splat(-1));
  return moved;
}
