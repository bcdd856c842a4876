/* Refinement by generalized conjugate residuals, with the regularized factor as preconditioner. It
 * removes rounding errors and the regularization, even where the system has eigenvalues below the
 * shift and plain corrections would crawl. */
#pragma once

#include "kkt.h"

enum { MAX_CORRECTIONS = 20, REFINEMENT_PATIENCE = 3 };

/* out = the matrix without regularization, times v. Uses scratch a. */
BULK void kkt_times(const task *t, reals v, reals out) {
  const int n = variables(t);
  const reals diagonal = kkt_of(t).diagonal, unit = units_of(t).unit, aty = scratch_of(t).a;
  hessian_times(t, PLAIN, v, out);
  rows_times(t, PLAIN, v, out + n);
  columns_times(t, PLAIN, v + n, aty);
  EACH(k, constraints(t)) {
    const real product = k >= n || uses_objective(t) ? out[k] : splat(0);
    out[k] = diagonal[k] * v[k] + (product + (k < n ? -aty[k] : elasticity(t, unit, k) * v[k]));
  }
  team_sync();
}

/* Turns the residual of equation k into a gradient. An equation with a large diagonal is met by a
 * small change, so it counts for less. */
FN real equation_weight(const task *t, int k) {
  const bool variable = k < variables(t);
  const real scale = (variable ? units_of(t).unit : units_of(t).per_unit)[k],
             stiffness = t->kkt.stiffness;
  const real diagonal = 1e-3 * kkt_of(t).diagonal[k] * scale * scale;
  return scale * stiffness / (variable ? stiffness + diagonal : 1.0 + diagonal * stiffness);
}

/* Puts the residual of kkt.solution into scratch b. Returns its weighted norm. */
BULK real kkt_residual(const task *t) {
  const reals right = kkt_of(t).right, residual = scratch_of(t).b;
  kkt_times(t, kkt_of(t).solution, residual);
  real sum = splat(0);
  EACH(k, constraints(t)) {
    residual[k] = right[k] - residual[k];
    const real weighted = residual[k] * equation_weight(t, k);
    sum += weighted * weighted;
  }
  team_sync();
  return square_root(team_sum(sum));
}

FN reals remembered(const task *t, int number) {
  return kkt_of(t).directions + 2 * constraints(t) * (number % t->job->layout.directions);
}

/* Makes the image of the correction in scratch c orthogonal to those remembered, and moves
 * kkt.solution to the least residual along it. Leaves the old kkt.solution in scratch c. */
BULK void kkt_correct(const task *t, int number) {
  const int count = constraints(t), forgotten = number - t->job->layout.directions;
  const reals solution = kkt_of(t).solution, correction = scratch_of(t).c,
              residual = scratch_of(t).b;
  const reals direction = remembered(t, number), image = direction + count;
  kkt_times(t, correction, image);
  EACH(k, count) {
    direction[k] = correction[k];
    image[k] *= equation_weight(t, k);
  }
  for (int earlier = forgotten < 0 ? 0 : forgotten + 1; earlier < number; earlier++) {
    const reals old = remembered(t, earlier);
    const real overlap = dot(count, image, old + count);
    EACH(k, count) {
      direction[k] -= overlap * old[k];
      image[k] -= overlap * old[count + k];
    }
  }
  const real scale = 1.0 / square_root(dot(count, image, image));
  real length = splat(0);
  EACH(k, count) {
    direction[k] *= scale;
    image[k] *= scale;
    length += image[k] * residual[k] * equation_weight(t, k);
  }
  length = team_sum(length);
  EACH(k, count) {
    correction[k] = solution[k];
    solution[k] += only(t->kkt.refining, length * direction[k]);
  }
  team_sync();
}

/* Makes a correction unless this is round 0, and takes it back if it did harm. Returns which
 * problems are to try another. */
FN mask kkt_judge(task *t, int round) {
  kkt_state *kkt = &t->kkt;
  if (round > 0) {
    kkt_correct(t, round - 1);
  } else {
    kkt->refining = t->ipm.running;
    kkt->mark = splat(INFINITE);
  }
  const real error = kkt_residual(t);
  if (round > 0) {
    const mask better = error < kkt->error;
    copy_where(without(kkt->refining, better), constraints(t), scratch_of(t).c, kkt_of(t).solution);
    kkt->refining &= better;
  }
  const mask fell = error < 0.8 * kkt->mark;
  kkt->mark = pick(fell, error, kkt->mark);
  kkt->idle = pick(fell, splat(0), kkt->idle + 1);
  kkt->error = error;
  kkt->refining &= (error > kkt->goal) & (kkt->idle < (double)REFINEMENT_PATIENCE);
  return kkt->refining;
}

/* Driver: solves for kkt.right. If asked, it refines for the running problems, until the residual
 * is below kkt.goal or stops falling. */
FN void kkt_solve(task *t, bool refine) {
  for (int round = 0; round <= MAX_CORRECTIONS; round++) {
    kkt_solve_once(t, round > 0);
    if (!refine || !ANY_AFTER(kkt_judge, t, round)) break;
  }
}
