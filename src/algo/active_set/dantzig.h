/* The primal form for sweeps.h, for QPs with few rows and with most variables at a bound, such as
 * portfolios. It starts with all held, and frees one at a time.
 *
 * Each row gets a variable s within its limits, and the objective gains stiffness (a'x - s)^2 / 2.
 * That leaves only bounds, and K is H plus one vector for each row. Reading the answer off takes
 * steps of the method of multipliers, which remove the slack of those springs. */
#pragma once

#include "tableau.h"

/* Of a row's spring, over the curvature along the row. */
#define ROW_STIFFNESS 1e6

/* w at the face point, with y less each spring's pull in place of y. */
FN void primal_multipliers(const task *t, const tableau *b, reals w) {
  const int n = variables(t);
  const point p = face_point(t);
  rows_times(t, PLAIN, p.value, w + n);
  EACH(i, t->job->layout.m)
    w[n + i] = p.multiplier[n + i] + b->reciprocal[i] * (w[n + i] - p.value[n + i]);
  team_sync();
  hessian_times(t, PLAIN, p.value, p.hx);
  columns_times(t, PLAIN, w + n, p.aty);
  EACH(j, n) w[j] = p.hx[j] + at(t, GRADIENT)[j] - p.aty[j];
  team_sync();
}

FN void add_springs(const task *t, tableau *b) {
  const int n = variables(t);
  const reals curvature = at(t, CURVATURE);
  EACH(k, b->count) b->size[k] = k < n ? larger(curvature[k], splat(1e-200)) : splat(0);
  for (; b->made < t->job->layout.m; b->made++) {
    const reals row = at(t, ROWS) + b->made * t->job->layout.pitch,
                vector = sweep_vector(b, b->made);
    real squares = splat(0), curved = splat(0);
    EACH(k, b->count) {
      vector[k] = k < n ? row[k] : splat(k == n + b->made ? -1 : 0);
      if (k < n) squares += row[k] * row[k], curved += row[k] * row[k] * curvature[k];
    }
    squares = team_sum(squares);
    curved = team_sum(curved);
    const real stiffness = pick(curved > 0, ROW_STIFFNESS * curved / (squares * squares), splat(1));
    EACH(k, b->count) b->size[k] += stiffness * vector[k] * vector[k];
    if (TEAM_RANK == 0) b->reciprocal[b->made] = -stiffness;
  }
  team_sync();
}

/* Each starts as near to 0 as its limits allow. Between them, its multiplier must be 0. */
FN void begin_primal_sweeps(const task *t, tableau *b) {
  const point p = face_point(t);
  add_springs(t, b);
  EACH(k, b->count) {
    const real lower = at(t, LIMIT)[k], upper = -at(t, LIMIT)[b->count + k],
               start = clamp(splat(0), lower, upper);
    const real sign = b->sign[k] = pick(start == lower, splat(1), only(start == upper, splat(-1)));
    p.value[k] = b->independent[k] = start;
    p.multiplier[k] = splat(0);
    b->low[k] = least_multiplier(sign, lower == upper);
    b->high[k] = most_multiplier(sign, lower == upper);
    b->weight[k] = splat(1);
    b->edge[k] = b->size[k];
  }
  team_sync();
  primal_multipliers(t, b, b->dependent);
}

FN void copy_primal_point(const task *t, const tableau *b) {
  const point p = face_point(t);
  EACH(k, b->count) {
    const mask swept = b->size[k] < 0;
    p.value[k] = pick(swept, b->dependent[k] / b->size[k], b->independent[k]) + 0.0;
    p.multiplier[k] = only(opposite(swept), clamp(b->dependent[k], b->low[k], b->high[k])) + 0.0;
    at(t, WORKING_SET)[k] = b->sign[k];
  }
  team_sync();
}

/* The first such step needs no residual: it adds y to each spring's pull. */
FN void tighten_springs(const task *t, const tableau *b) {
  const int n = variables(t), m = t->job->layout.m;
  const reals change = at(t, SCRATCH_C), pull = at(t, SCRATCH_A);
  EACH(i, m) pull[i] = -(change[n + i] = only(b->size[n + i] > 0, b->dependent[n + i]));
  team_sync();
  columns_times(t, PLAIN, pull, change);
  replay_sweeps(b, m, change);
  EACH(k, b->count) b->dependent[k] += change[k];
  team_sync();
}

/* Fills the face point, after one more step. */
FN void read_primal_sweeps(const task *t, const tableau *b, mask which, int round) {
  const reals change = at(t, SCRATCH_C);
  if (round == 0 && t->job->layout.m > 0) tighten_springs(t, b);
  copy_primal_point(t, b);
  primal_multipliers(t, b, change);
  replay_sweeps(b, t->job->layout.m, change);
  EACH(k, b->count)
    b->dependent[k] =
        pick(which, only(b->size[k] < 0, b->dependent[k]) + change[k], b->dependent[k]);
  team_sync();
  copy_primal_point(t, b);
}
