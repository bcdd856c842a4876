/* What the methods share that branch on a problem's numbers: the primal active-set and simplex
 * methods, and gradient projection. They are for executors whose real is a scalar, and compute in
 * units. */
#pragma once

#include "algo/base/choice.h"
#include "algo/problem/warm_start.h"
#include "answer.h"
#include "trace.h"

FN real size_of_x(const task *t) {
  return larger(t->sizes.x_floor,
                largest_of(variables(t), candidate_of(t).value, units_of(t).per_unit));
}

FN real into_limits(const task *t, int k, real value) {
  return clamp(value, problem_of(t).limit[k], -problem_of(t).limit[constraints(t) + k]);
}

/* Whether to take another step. */
FN bool may_go_on(task *t) {
  t->stop = stop_requested(&t->group);
  return !t->stop && may_iterate(t);
}

/* Uses all scratch arrays. */
BULK void trace_candidate(const task *t, bopt_phase phase, real step) {
  const point p = candidate_point(t);
  const reals value = scratch_of(t).c;
  const point own = {value, p.multiplier, p.hx, p.aty};
  copy_where(true, variables(t), p.value, value);
  multiply_point(t, value, p.multiplier + variables(t), p.hx, p.aty);
  trace_point(t, true, phase, own, step);
}

/* It clears the multipliers. */
BULK bool offer_feasible_x(task *t) {
  team_sync();
  fill(candidate_of(t).multiplier, constraints(t), 0);
  return offer_feasible_point(t, true, candidate_of(t).value, candidate_of(t).multiplier,
                              t->job->tolerance);
}

/* For a problem whose answer holds a feasible x. */
FN bool offer_ray(task *t, reals direction) {
  return offer_certificate(t, true, true, direction, direction);
}

FN bool offer_farkas(task *t, reals y) {
  return offer_certificate(t, true, false, candidate_of(t).value, y);
}
