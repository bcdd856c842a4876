/* Writes the answers to the caller's arrays. */
#pragma once

#include "candidate.h"

/* The best answer so far. */
typedef struct {
  reals x;          /* n */
  reals multiplier; /* N: z, then y; or the ray of an unbounded problem */
} best_arrays;

FN best_arrays take_best(arena *room, const layout *shape) {
  best_arrays best;
  best.x = take_vector(room, shape->n);
  best.multiplier = take_vector(room, constraints_in(shape));
  return best;
}

FN best_arrays best_of(const task *t) {
  arena room = arena_of(t, BEST_PART);
  return take_best(&room, &t->job->layout);
}

FN real or_nan(mask defined, real value) { return pick(defined, value, splat(NAN)); }

FN void store_vector(const task *t, double *to, int length, reals from, mask defined) {
  if (to) deliver_vector(&t->group, to, length, from, defined);
}

FN void store_number(const task *t, double *to, real value) {
  if (to && TEAM_RANK == 0) deliver(&t->group, to, 1, 0, value);
}

FN void store_answer(const task *t) {
  const bopt_result *out = &t->job->result;
  const answer_state *answer = &t->answer;
  const int n = variables(t), m = t->job->layout.m;
  const mask infeasible = has_status(t, BOPT_INFEASIBLE), unbounded = has_status(t, BOPT_UNBOUNDED);
  const mask has_x = without(answer->error < INFINITE, infeasible);
  const mask has_point = without(has_x, unbounded);
  const reals multiplier = best_of(t).multiplier;
  store_vector(t, out->x, n, best_of(t).x, has_x);
  store_vector(t, out->y, m, multiplier + n, has_point | infeasible);
  store_vector(t, out->z, n, multiplier, has_point | infeasible);
  store_vector(t, out->ray, n, multiplier, unbounded);
  const bool keeps_a_set = t->job->keeps_working_set && t->job->layout.kind == SCALAR_PASS;
  store_vector(t, out->working_set, n + m, candidate_of(t).working,
               keeps_a_set ? has_point : nobody());

  const real objective = pick(unbounded, splat(-INFINITE), or_nan(has_point, answer->objective));
  store_number(t, out->objective, pick(infeasible, splat(INFINITE), objective));
  store_number(t, out->primal_residual, or_nan(has_x, answer->absolute.primal));
  store_number(t, out->dual_residual, or_nan(has_point, answer->absolute.dual));
  store_number(t, out->gap, or_nan(has_point, magnitude(answer->absolute.gap)));
  store_number(t, out->dual_objective, or_nan(has_point, answer->objective - answer->absolute.gap));
  if (TEAM_RANK == 0) {
    if (out->status) deliver_integer(&t->group, (int32_t *)out->status, answer->status);
    if (out->iterations) deliver_integer(&t->group, out->iterations, answer->iterations);
    if (out->evaluations) deliver_integer(&t->group, out->evaluations, splat(0));
    if (out->derivative_evaluations)
      deliver_integer(&t->group, out->derivative_evaluations, splat(0));
  }
  team_sync();
}
