/* Backtracking on an l1 merit function, and the rules for its penalty. */
#pragma once

#include "barrier.h"
#include "trial.h"

/* Shares: of the multipliers, by which the penalty exceeds them; and of the predicted fall of the
 * violation, which the merit must be predicted to keep. */
#define PENALTY_MARGIN 0.1
#define KEPT_PROGRESS 0.1

/* progress is the predicted fall of the violation. */
FN void update_penalty(nlp_task *s, mask which, real progress) {
  const model_state *model = &s->model;
  const real old = s->search.penalty;
  const real margin = PENALTY_MARGIN * larger(model->multiplier, 0.01 * s->sizes.gradient);
  const real wanted = model->multiplier + margin;
  const real cost = model->slope + 0.5 * larger(model->curvature, splat(0));
  /* Far beyond the multipliers, it is the step that is at fault. */
  const real needed =
      smaller(only(progress > 0, cost / ((1 - KEPT_PROGRESS) * progress)), 1e3 * wanted);
  real penalty = pick(old > 0, old, wanted);
  if (options_of(s)->penalty_rule == BOPT_PENALTY_MULTIPLIERS) {
    penalty = pick(penalty >= 1.1 * wanted, 0.5 * (penalty + wanted),
                   pick(penalty >= wanted, penalty, larger(1.5 * penalty, wanted)));
  }
  penalty = pick(without(model->elastic, s->interior), model->price, larger(penalty, needed));
  set_where(which, &s->search.penalty, penalty);
}

/* merit is that of the iterate, and slope its derivative along the step. */
BULK search_result search_line(nlp_task *s, mask which, bool interior, real merit, real slope,
                               real first_step) {
  const task *t = &s->task;
  const bool full_steps = method_of(s) == BOPT_METHOD_SQP_LOCAL;
  const real noise = merit_noise(s);
  search_result found = {nobody(), first_step, splat(0)};
  mask searching = which & is_finite(slope) & (full_steps ? everybody() : slope <= noise);
  fill(nlp_of(t).correction, variables(t), splat(0));
  for (bool first = true; anyone(searching); first = false) {
    const real objective = try_step(s, searching, found.step);
    const real reached =
        objective + (interior ? barrier_terms(s, nlp_of(t).trial, found.step)
                              : s->search.penalty * total_violation(t, nlp_of(t).trial));
    const real allowed = merit + options_of(s)->armijo * found.step * slope + noise;
    const mask good =
        searching & is_finite(reached) & (full_steps ? everybody() : reached <= allowed);
    set_where(good, &found.objective, objective);
    found.accepted |= good;
    searching = full_steps ? nobody() : without(searching, good);
    mask corrected = first && t->job->layout.m ? searching & (found.step == 1) : nobody();
    if (anyone(corrected)) corrected = correct_step(s, corrected);
    const mask shortened = without(searching, corrected);
    set_where(shortened, &found.step, options_of(s)->backtracking * found.step);
    searching &=
        corrected | ((found.step * s->model.length > 1e-15) & (found.step > 1e-7 * first_step));
  }
  return found;
}

/* The radius of a line search follows the steps that it accepts. */
FN void follow_step(nlp_task *s, mask which, search_result found, real first_step) {
  search_state *search = &s->search;
  const real radius = search->radius;
  const real taken = found.step * larger(s->model.length, only(s->model.damping > 0, radius));
  const real cut = clamp(2 * taken, 0.1 * radius, radius);
  const real next = pick(found.step < 0.3 * first_step, cut,
                         pick(found.step == first_step, larger(radius, 2 * taken), radius));
  set_where(which, &search->radius,
            clamp(pick(found.accepted, next, 0.1 * radius), splat(1e-4), splat(1e2)));
  set_where(which, &search->step, only(found.accepted, found.step));
}
