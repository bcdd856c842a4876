/* Moves nonlinear problems between the caller's arrays and their places in the group. */
#pragma once

#include "algo/check/trace.h"
#include "algo/problem/load.h"
#include "algo/problem/store.h"
#include "sqp.h"

FN real fetch_or(const task *t, bopt_array array, int index, double absent) {
  const source from = open_source(&t->group, array);
  return array.data ? fetch(&from, index) : splat(absent);
}

/* Every place is read again, as each still knows its problem. */
FN mask load_limits_and_parameters(const task *t) {
  const nlp_job *nlp = &t->job->nlp;
  const mask invalid = load_limits(t);
  if (nlp->callbacks.values) return invalid;
  const reals registers = nlp_of(t).registers + nlp->tape.constants;
  return invalid |
         load_matrix(t, nlp->parameters, row_major(registers, 1, nlp->parameter_count, 0));
}

FN mask load_nlp_start(const task *t, mask which) {
  const bopt_qp *qp = &t->job->qp;
  const int n = variables(t);
  const reals value = iterate_of(t).value, multiplier = iterate_of(t).multiplier,
              working = candidate_of(t).working;
  real poison = splat(0);
  EACH(k, constraints(t)) {
    real given = k < n ? fetch_or(t, qp->start_x, k, 0) : fetch_or(t, qp->start_y, k - n, 0);
    if (k < n && t->job->nlp.starts.box.data) {
      const real drawn = drawn_start(&t->group, which, t->job, k);
      given = pick(is_finite(drawn), drawn, given);
    }
    poison += given * 0.0;
    real sign = pick(given > 0, splat(1), only(given < 0, splat(-1)));
    if (k < n) {
      const real x = within_limits(t, k, given), size = larger(magnitude(x), splat(1));
      sign = pick(x == lower_limit(t, k), splat(1), only(x == upper_limit(t, k), splat(-1)));
      value[k] = pick(which, x, value[k]);
      /* Should the functions be undefined at x, it retreats towards this. */
      const real refuge = pushed_inside(t, k, x + size * (0.1 + 0.01 * (k % 7)), splat(0.1));
      nlp_of(t).previous[k] = pick(which, refuge, nlp_of(t).previous[k]);
    }
    multiplier[k] = pick(which, k < n ? splat(0) : given, multiplier[k]);
    candidate_of(t).multiplier[k] = pick(which, multiplier[k], candidate_of(t).multiplier[k]);
    working[k] = pick(which, sign, working[k]);
  }
  team_sync();
  return team_sum(poison) != 0;
}

FN void reset_state(nlp_task *s, mask which) {
  answer_state *answer = &s->task.answer;
  search_state *search = &s->search;
  real *const zeros[] = {&answer->status,
                         &s->sizes.start,
                         &s->model.convexity,
                         &s->model.least_convexity,
                         &search->penalty,
                         &search->step,
                         &search->failures,
                         &search->retreats,
                         &search->stalls,
                         &search->perturbations,
                         &search->perturbed_at,
                         &s->barrier.barrier,
                         &s->polish.first_objective,
                         &s->polish.left_at,
                         &s->polish.largest_objective,
                         &s->polish.idle_steps};
  for (int i = 0; i < (int)(sizeof zeros / sizeof *zeros); i++)
    set_where(which, zeros[i], splat(0));
  set_where(which, &answer->error, splat(INFINITE));
  set_where(which, &s->model.softness, splat(USUAL_SOFTNESS));
  set_where(which, &search->radius, splat(options_of(s)->radius));
  set_where(which, &search->price_factor, splat(FIRST_PRICE));
  s->occupied |= which;
  s->fresh |= which;
  s->unevaluated |= which;
  s->interior = without(s->interior, which);
  s->polish.begun = without(s->polish.begun, which);
  s->polish.unrestored = without(s->polish.unrestored, which);
  s->model.elastic = without(s->model.elastic, which);
}

/* Returns the places that have a new problem. */
BULK mask refill(nlp_task *s) {
  task *t = &s->task;
  const mask which = take_problems(&t->group, opposite(s->occupied));
  if (!anyone(which)) return which;
  reset_state(s, which);
  set_where(which, &t->answer.iterations, splat(0));
  set_where(which, &s->evaluations, splat(0));
  set_where(which, &s->derivative_evaluations, splat(0));
  s->nudged = without(s->nudged, which);
  const mask invalid = load_limits_and_parameters(t);
  decide(t, which & (invalid | load_nlp_start(t, which)), BOPT_INVALID_DATA);
  if (anyone(has_crossed_limits(t))) decide(t, which & mend_crossed_limits(t), BOPT_INFEASIBLE);
  const int length = t->job->result.trace_records * record_size(t);
  EACH(i, length)
    deliver_where(&t->group, which, t->job->result.trace, length, splat(i), splat(NAN));
  team_sync();
  return which;
}

BULK void trace_iterate(const nlp_task *s, mask which) {
  const task *t = &s->task;
  const mask restoring = method_of(s) == BOPT_METHOD_IPM ? opposite(s->interior) : nobody();
  trace_record(t, which, only(restoring, splat(BOPT_PHASE_FEASIBILITY)), t->answer.objective,
               t->answer.absolute, s->search.step, iterate_of(t).value);
}

FN void store_where(const task *t, mask which, double *to, int length, reals from, mask defined) {
  if (!to) return;
  EACH(i, length) deliver_where(&t->group, which, to, length, splat(i), or_nan(defined, from[i]));
}

FN void store_one(const task *t, mask which, double *to, real value) {
  if (to) deliver_where(&t->group, which, to, 1, splat(0), value);
}

BULK void retire(nlp_task *s, mask which) {
  const task *t = &s->task;
  const bopt_result *out = &t->job->result;
  const answer_state *answer = &t->answer;
  const int n = variables(t), m = t->job->layout.m;
  const mask graded = answer->error < INFINITE;
  const mask has_x =
      without(opposite(has_status(t, BOPT_INVALID_DATA)), has_status(t, BOPT_INFEASIBLE));
  store_where(t, which, out->x, n, iterate_of(t).value, has_x);
  store_where(t, which, out->y, m, iterate_of(t).multiplier + n, graded);
  store_where(t, which, out->z, n, iterate_of(t).multiplier, graded);
  store_where(t, which, out->ray, n, iterate_of(t).value, nobody());
  store_where(t, which, out->working_set, n + m, candidate_of(t).working,
              has_status(t, BOPT_OPTIMAL));
  if (TEAM_RANK == 0) {
    store_one(t, which, out->objective, or_nan(graded, answer->objective));
    store_one(t, which, out->dual_objective, splat(NAN));
    store_one(t, which, out->primal_residual, or_nan(graded, answer->absolute.primal));
    store_one(t, which, out->dual_residual, or_nan(graded, answer->absolute.dual));
    store_one(t, which, out->gap, or_nan(graded, answer->absolute.gap));
    deliver_integer_where(&t->group, which, (int32_t *)out->status, answer->status);
    deliver_integer_where(&t->group, which, out->iterations, answer->iterations);
    deliver_integer_where(&t->group, which, out->evaluations, s->evaluations);
    deliver_integer_where(&t->group, which, out->derivative_evaluations, s->derivative_evaluations);
  }
  team_sync();
  s->occupied = without(s->occupied, which);
}
