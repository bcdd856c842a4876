/* What the methods share that move along the limits. They branch on a problem's numbers, so they
 * are for executors whose real is a scalar. They compute in UNIT. */
#pragma once

#include "algo/problem/warm_start.h"

typedef struct {
  real value;
  int index; /* -1 for none */
} choice;

FN choice above(real threshold) {
  const choice none = {threshold, -1};
  return none;
}

FN void consider(choice *best, real value, int index) {
  if (!(value > best->value)) return;
  best->value = value;
  best->index = index;
}

FN choice team_best(choice own) {
  const real value = team_max(own.value);
  const choice best = {value, (int)team_max(own.value == value ? own.index : -1)};
  return best;
}

/* For an entry that the whole team may have been reading. */
FN void set_entry(reals array, int index, real value) {
  team_sync();
  if (TEAM_RANK == 0) array[index] = value;
  team_sync();
}

FN real largest_of(int count, reals v, reals weight) {
  real largest = 0;
  EACH(i, count) largest = larger(largest, magnitude(v[i]) * weight[i]);
  return team_max(largest);
}

FN real size_of_x(const task *t) {
  return larger(t->sizes.x_floor, largest_of(variables(t), at(t, FACE_VALUE), at(t, PER_UNIT)));
}

FN real into_limits(const task *t, int k, real value) {
  return clamp(value, at(t, LIMIT)[k], -at(t, LIMIT)[constraints(t) + k]);
}

/* Whether to take another step. */
FN bool may_go_on(task *t) {
  t->stop = stop_requested(&t->group);
  return !t->stop && may_iterate(t);
}

/* Uses SCRATCH_A and SCRATCH_B. */
BULK void trace_face(const task *t, bopt_phase phase, real step) {
  const point p = face_point(t);
  const reals value = at(t, SCRATCH_C);
  const point own = {value, p.multiplier, p.hx, p.aty};
  copy_where(true, variables(t), p.value, value);
  multiply_point(t, value, p.multiplier + variables(t), p.hx, p.aty);
  trace_point(t, true, phase, own, step);
}

/* It clears the multipliers. */
BULK bool offer_feasible_x(task *t) {
  team_sync();
  fill(at(t, FACE_MULTIPLIER), constraints(t), 0);
  return offer_feasible_point(t, true, at(t, FACE_VALUE), at(t, FACE_MULTIPLIER),
                              t->job->tolerance);
}

/* For a problem whose answer holds a feasible x. */
FN bool offer_ray(task *t, reals direction) {
  return offer_certificate(t, true, true, direction, direction);
}

FN bool offer_farkas(task *t, reals y) {
  return offer_certificate(t, true, false, at(t, FACE_VALUE), y);
}
