/* The loop of all nonlinear methods. A problem that ends gives its place to the next at once, so
 * the lanes of a group are at different iterations of different problems. */
#pragma once

#include "nlp/flat_start.h"
#include "nlp/interior_point.h"
#include "nlp/polish.h"
#include "nlp/second_order.h"

#define MOST_RETREATS 12.0

FN mask active(const nlp_task *s) { return s->occupied & undecided(&s->task); }

/* Positive, since that is where most domains lie, and different for each attempt. */
FN real another_start(const nlp_task *s, int j, real x) {
  const real spread = 0.1 * magnitude(x) + (j + 1) * 0.7548776662 * s->search.retreats;
  const real share = spread - apply(BOPT_FLOOR, spread, spread);
  const real low = larger(lower_limit(&s->task, j), splat(0));
  const real width =
      smaller(larger(magnitude(x), splat(1)), magnitude(upper_limit(&s->task, j) - low));
  return pushed_inside(&s->task, j, low + share * width, splat(0.01));
}

/* From a point where a derivative is undefined, x goes back towards the last one. At first it goes
 * only a little way, as the point may be a minimum on the edge of the domain. */
FN void retreat(nlp_task *s, mask which) {
  task *t = &s->task;
  const reals x = iterate_of(t).value, previous = nlp_of(t).previous;
  const real share = pick(s->search.retreats == 0, splat(0.02), splat(0.5));
  const mask outside = (t->answer.iterations == 0) & (s->search.retreats >= 2);
  decide(t, which & (s->search.retreats >= MOST_RETREATS), BOPT_EVALUATION_ERROR);
  which &= undecided(t);
  EACH(j, variables(t)) {
    const real back = x[j] + share * (previous[j] - x[j]);
    x[j] = pick(which, pick(outside, another_start(s, j, x[j]), back), x[j]);
  }
  team_sync();
  count_where(which, &s->search.retreats);
  s->unevaluated |= which;
  s->barrier.unstarted |= which;
}

FN mask has_diverged(const nlp_task *s) {
  const task *t = &s->task;
  real largest = splat(0);
  EACH(j, variables(t)) largest = larger(largest, magnitude(iterate_of(t).value[j]));
  return (team_max(largest) >= BOPT_INFINITY) |
         ((t->answer.objective < -1e100) & (s->infeasibility <= t->job->tolerance));
}

/* Evaluates and grades the iterates. Returns which are sound. */
FN mask assess(nlp_task *s) {
  task *t = &s->task;
  const bool exact = !t->job->layout.quasi_newton;
  const mask unevaluated = active(s) & s->unevaluated, moved = unevaluated | (active(s) & s->moved);
  if (anyone(unevaluated))
    set_where(unevaluated, &t->answer.objective,
              evaluate_values(s, unevaluated, iterate_of(t).value));
  if (anyone(moved)) evaluate_derivatives(s, moved, exact);
  s->unevaluated = s->moved = nobody();
  const mask starting = moved & (s->sizes.start == 0);
  if (anyone(starting)) choose_least_sizes(t, starting);
  set_where(starting, &s->polish.start_objective, t->answer.objective);
  mask sound = active(s) & measure_gradients(s);
  if (!exact) update_approximation(s, moved & sound);
  /* Only the true Hessian can vouch for a minimum. */
  for (bool vouched = exact;; vouched = true) {
    sound &= measure_hessian(s);
    s->stationary = sound & grade_iterate(s);
    begin_polishing(s, sound);
    const mask needy = s->stationary | (sound & s->polish.begun);
    if (vouched || !anyone(needy)) break;
    evaluate_derivatives(s, needy, true);
  }
  const real f = magnitude(t->answer.objective);
  set_where(s->stationary & (s->polish.first_objective == 0), &s->polish.first_objective, f);
  set_where(sound, &s->polish.largest_objective, larger(s->polish.largest_objective, f));
  set_where(opposite(sound), &t->answer.error, splat(INFINITE));
  set_where(sound, &s->search.retreats, splat(0));
  return sound;
}

FN void choose_price(nlp_task *s, mask which) {
  search_state *search = &s->search;
  const real gradient = s->sizes.gradient;
  const bool trust = method_of(s) == BOPT_METHOD_SQP_TRUST;
  const double given = options_of(s)->first_penalty, first = given > 0 ? given : trust ? 10 : 0;
  set_where(which & s->fresh, &search->penalty, first * gradient);
  s->model.price = trust ? search->penalty : search->price_factor * gradient;
}

/* A step of the method, or for a stationary problem the verdict. */
FN void take_steps(nlp_task *s, mask going) {
  task *t = &s->task;
  const bopt_method method = method_of(s);
  const mask stepping = without(going, s->stationary);
  set_units(s);
  forget_modification(s, going);
  choose_price(s, going);
  s->fresh = without(s->fresh, going);
  if (anyone(s->stationary)) hold_active_limits(s);
  const mask interior = stepping & s->interior, sequential = without(stepping, interior);
  const real box = method == BOPT_METHOD_SQP_TRUST ? s->search.radius : splat(INFINITE);
  if (anyone(without(going, interior))) solve_subproblem(s, without(going, interior), box);
  if (t->stop) return;
  const mask perturbed = judge_stationary_points(s);
  s->stationary = nobody();
  if (anyone(sequential)) {
    if (method == BOPT_METHOD_SQP_TRUST) {
      trust_region_step(s, sequential);
    } else {
      line_search_step(s, sequential);
    }
  }
  s->unevaluated |= perturbed;
  s->fresh |= perturbed;
  if (method != BOPT_METHOD_IPM) return;
  if (anyone(interior)) interior_step(s, interior);
  const mask restored = sequential & s->moved & (s->infeasibility <= s->barrier.goal);
  s->interior = without(s->interior, perturbed);
  set_where(perturbed, &s->barrier.goal, splat(-1));
  if (anyone(restored)) enter_interior(s, restored & undecided(t));
}

FN void iterate_once(nlp_task *s) {
  task *t = &s->task;
  const mask sound = assess(s), unsound = without(active(s), sound);
  if (t->job->result.trace) trace_iterate(s, sound);
  if (anyone(unsound)) retreat(s, unsound);
  decide(t, sound & has_diverged(s), BOPT_DIVERGED);
  s->stationary &= undecided(t);
  decide(t, without(without(sound, s->stationary), may_iterate(t)), BOPT_ITERATION_LIMIT);
  t->stop = stop_requested(&t->group);
  if (t->stop) return;
  const mask tried = sound & undecided(t) & s->polish.begun;
  const mask polished = anyone(tried) ? polish_step(s, tried) : nobody();
  const mask going = without(sound & undecided(t), polished);
  s->stationary &= going;
  s->settled = s->stationary & tried;
  s->fresh = without(s->fresh, polished);
  if (!t->stop && anyone(going)) take_steps(s, going);
}

/* Solves the problems that the executor hands out, until there are none. */
FN void solve_nonlinear(nlp_task *s) {
  task *t = &s->task;
  t->attempt = FAST;
  fill(problem_of(t).curvature, variables(t), splat(0));
  load_constants(&t->job->nlp.tape, nlp_of(t).registers);
  for (mask nudged = nobody();;) {
    const mask arrived = nudged | (anyone(opposite(s->occupied)) ? refill(s) : nobody());
    if (!anyone(s->occupied)) return;
    if (method_of(s) == BOPT_METHOD_IPM && anyone(arrived)) enter_interior(s, arrived);
    if (t->stop) {
      set_where(s->unevaluated | s->moved, &t->answer.error, splat(INFINITE));
      decide(t, s->occupied, t->stop);
    }
    if (anyone(active(s))) iterate_once(s);
    const mask ended = without(s->occupied, undecided(t));
    nudged = anyone(ended) ? leave_flat_points(s, ended) : nobody();
    if (anyone(without(ended, nudged))) retire(s, without(ended, nudged));
  }
}
