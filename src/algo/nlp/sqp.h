/* Sequential quadratic programming (Nocedal and Wright, chapter 18), for
 *
 *   minimize f(x)   subject to   lower <= (x, c(x)) <= upper.
 *
 * Each iteration solves the QP of elastic_qp.h for a step d and new multipliers, and judges it by
 * the merit function f + penalty violation(c):
 *
 *   sqp-local   x += d
 *   sqp         x += a d, for the first a = 1, 1/2, ... that meets the Armijo condition
 *   sqp-trust   d lies in a box. Actual over predicted decrease accepts it, and resizes the box */
#pragma once

#include "elastic_qp.h"
#include "line_search.h"

#define MOST_FAILURES 5.0
#define MOST_STALLS 15.0
/* The price of violation is between these times the gradient. */
#define FIRST_PRICE 1e3
#define LAST_PRICE 1e10

FN void take_sqp_step(nlp_task *s, mask which, search_result found) {
  task *t = &s->task;
  const int n = variables(t);
  const reals y = iterate_of(t).multiplier + n, wanted = candidate_of(t).multiplier + n;
  const real share = pick(found.accepted, found.step, only(s->model.length < 1e-6, splat(1)));
  EACH(i, t->job->layout.m)
    y[i] = pick(which, pick(share == 1, wanted[i], y[i] + share * (wanted[i] - y[i])), y[i]);
  team_sync();
  accept_trial(s, found.accepted, found.objective);
  count_where(which, &t->answer.iterations);
}

/* Stiffens rows that gave way by more than they gained, and gives up on a violation that no price
 * reduces. Follows the step. */
FN void track_violation(nlp_task *s, mask which) {
  task *t = &s->task;
  model_state *model = &s->model;
  search_state *search = &s->search;
  const real before = s->sizes.violation, after = total_violation(t, iterate_of(t).value);
  const mask violated = which & (s->infeasibility > 0.1 * t->job->tolerance);
  const mask slow = violated & (model->violation > 0.5 * before);
  set_where(slow & model->elastic, &search->price_factor,
            smaller(10 * search->price_factor, splat(LAST_PRICE)));
  const mask soft = without(violated & (model->violation > 0.05 * before), model->elastic);
  set_where(soft, &model->softness, larger(0.1 * model->softness, splat(1e-13)));
  const mask stalled =
      slow & (before - after < 1e-3 * before * clamp(search->radius, splat(1e-2), splat(1)));
  set_where(which, &search->stalls, only(stalled, search->stalls + 1));
  decide(t, which & (search->stalls >= MOST_STALLS), BOPT_LOCALLY_INFEASIBLE);
}

/* After a failure the model is made convex throughout, which makes its step go downhill. */
FN void track_failures(nlp_task *s, mask which, mask failed) {
  task *t = &s->task;
  search_state *search = &s->search;
  set_where(which, &search->failures, only(failed, search->failures + 1));
  set_where(which, &s->model.least_convexity, only(failed, splat(1)));
  s->fresh |= failed & (search->failures >= 2);
  const mask lost = failed & (search->failures >= MOST_FAILURES);
  decide(t, lost & (search->stalls > 1), BOPT_LOCALLY_INFEASIBLE);
  decide(t, lost, BOPT_NUMERICAL_ERROR);
}

/* The subproblem has been solved. */
FN void line_search_step(nlp_task *s, mask which) {
  const model_state *model = &s->model;
  const real progress = s->sizes.violation - model->violation;
  update_penalty(s, which, progress);
  const real penalty = s->search.penalty;
  const bool full_steps = method_of(s) == BOPT_METHOD_SQP_LOCAL;
  const real first =
      full_steps ? splat(1) : smaller(splat(1), 4 * s->search.radius / model->length);
  const search_result found =
      search_line(s, which, false, s->task.answer.objective + penalty * s->sizes.violation,
                  model->slope - penalty * progress, first);
  follow_step(s, which, found, first);
  take_sqp_step(s, which, found);
  if (full_steps) decide(&s->task, without(which, found.accepted), BOPT_EVALUATION_ERROR);
  track_violation(s, which);
  track_failures(s, which, without(which, found.accepted));
}

FN real predicted_decrease(const nlp_task *s) {
  const model_state *model = &s->model;
  return model->price * (s->sizes.violation - model->violation) - model->slope -
         0.5 * model->curvature;
}

/* Algorithm 18.5 of Nocedal and Wright: raises the penalty until the step makes a fair share of the
 * progress towards feasibility that the region allows. A very high price stands in for their LP. */
FN void steer_penalty(nlp_task *s, mask which) {
  model_state *model = &s->model;
  mask steering = which & model->elastic;
  if (!anyone(steering)) return;
  const real highest = larger(LAST_PRICE * s->sizes.gradient, model->price),
             before = s->sizes.violation;
  real price = model->price;
  set_where(steering, &model->price, smaller(10 * s->search.price_factor * price, highest));
  solve_subproblem(s, steering, s->search.radius);
  const real possible = before - model->violation;
  const mask may_stay_violated = model->elastic;
  for (int round = 0; round < 5 && anyone(steering); round++, price *= 10) {
    set_where(steering, &model->price, smaller(price, highest));
    solve_subproblem(s, steering, s->search.radius);
    const real progress = before - model->violation;
    const mask fair = opposite(model->elastic) | (may_stay_violated & (progress >= 0.1 * possible));
    steering = without(steering,
                       fair & (predicted_decrease(s) >= KEPT_PROGRESS * model->price * progress));
  }
}

/* The subproblem has been solved, with the penalty as its price. */
FN void trust_region_step(nlp_task *s, mask which) {
  const task *t = &s->task;
  search_state *search = &s->search;
  const model_state *model = &s->model;
  steer_penalty(s, which);
  /* Sizes change on the way, so a penalty far above the multipliers comes down. */
  set_where(which, &search->penalty,
            smaller(model->price, 10 * larger(model->multiplier, 0.1 * s->sizes.gradient)));
  const real merit = t->answer.objective + search->penalty * s->sizes.violation;
  const real noise = merit_noise(s), spared = model->price - search->penalty;
  const real predicted =
      predicted_decrease(s) - spared * (s->sizes.violation - model->violation) + noise;
  search_result found = {nobody(), splat(1), splat(0)};
  real ratio = splat(0);
  fill(nlp_of(t).correction, variables(t), splat(0));
  mask trying = which & (predicted > 0);
  const mask uphill = without(which, trying);
  for (int attempt = 0; attempt < 2 && anyone(trying); attempt++) {
    const real objective = try_step(s, trying, splat(1));
    const real reached = objective + search->penalty * total_violation(t, nlp_of(t).trial);
    set_where(trying, &ratio, only(is_finite(reached), (merit - reached + 2 * noise) / predicted));
    set_where(trying, &found.objective, objective);
    trying = attempt == 0 && t->job->layout.m ? trying & (ratio < 0.75) : nobody();
    if (anyone(trying)) trying = correct_step(s, trying);
  }
  const double enough = 0.5 * options_of(s)->armijo + 0.25;
  found.accepted = which & (ratio > options_of(s)->armijo);
  const real shrunk = options_of(s)->backtracking * smaller(search->radius, model->length);
  const real grown = larger(search->radius, smaller(2 * model->length, splat(1e2)));
  set_where(without(which, uphill), &search->radius,
            pick(without(found.accepted, ratio < enough), pick(ratio > 0.75, grown, search->radius),
                 larger(shrunk, splat(1e-14))));
  set_where(which, &search->step, only(found.accepted, splat(1)));
  take_sqp_step(s, which, found);
  track_violation(s, found.accepted);
  track_failures(s, which, uphill | (which & (search->radius <= 1e-14)));
}
