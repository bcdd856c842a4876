/* Refinement by generalized conjugate residuals, with the regularized factor as preconditioner. It
 * removes rounding errors and the regularization, even where the system has eigenvalues below the
 * shift and plain corrections would crawl. */
#pragma once

#include "kkt.h"

enum { MAX_CORRECTIONS = 20, REFINEMENT_PATIENCE = 3 };

/* out = the matrix without regularization, times v. Uses SCRATCH_A. */
BULK void kkt_times(const task *t, reals v, reals out) {
  const int n = variables(t);
  const reals diagonal = at(t, DIAGONAL), unit = at(t, UNIT), aty = at(t, SCRATCH_A);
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
  const real scale = at(t, variable ? UNIT : PER_UNIT)[k], stiffness = t->kkt.stiffness;
  const real diagonal = 1e-3 * at(t, DIAGONAL)[k] * scale * scale;
  return scale * stiffness / (variable ? stiffness + diagonal : 1.0 + diagonal * stiffness);
}

/* Puts the residual of SOLUTION into SCRATCH_B. Returns its weighted norm. */
FN real kkt_residual(const task *t) {
  const reals right = at(t, RIGHT_SIDE), residual = at(t, SCRATCH_B);
  kkt_times(t, at(t, SOLUTION), residual);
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
  return at(t, DIRECTIONS) + 2 * constraints(t) * (number % t->job->layout.directions);
}

/* Makes the image of the correction in SCRATCH_C orthogonal to those remembered, and moves SOLUTION
 * to the least residual along it. Leaves the old SOLUTION in SCRATCH_C. */
FN void kkt_correct(const task *t, int number) {
  const int count = constraints(t), forgotten = number - t->job->layout.directions;
  const reals solution = at(t, SOLUTION), correction = at(t, SCRATCH_C),
              residual = at(t, SCRATCH_B);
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
    copy_where(without(kkt->refining, better), constraints(t), at(t, SCRATCH_C), at(t, SOLUTION));
    kkt->refining &= better;
  }
  const mask fell = error < 0.8 * kkt->mark;
  kkt->mark = pick(fell, error, kkt->mark);
  kkt->idle = pick(fell, splat(0), kkt->idle + 1);
  kkt->error = error;
  kkt->refining &= (error > kkt->goal) & (kkt->idle < (double)REFINEMENT_PATIENCE);
  return kkt->refining;
}

/* Driver: solves for RIGHT_SIDE. If asked, it refines for the running problems, until the residual
 * is below kkt.goal or stops falling. */
FN void kkt_solve(task *t, bool refine) {
  for (int round = 0; round <= MAX_CORRECTIONS; round++) {
    kkt_solve_once(t, round > 0);
    if (!refine || !ANY_AFTER(kkt_judge, t, round)) break;
  }
}
