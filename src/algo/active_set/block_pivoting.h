/* Block principal pivoting (Judice and Pires), also known as the primal-dual active-set method.
 * For a working set W of constraints C that are held at their limits b, it repeats:
 *
 *   1. Solve   H x + g = C[W]'y[W],   C[W] x = b[W].
 *   2. Add to W every constraint that x violates, and drop every one whose multiplier has the wrong
 *      sign. If there is none, stop.
 *
 * From nothing it is the first attempt for many QPs, from the caller's point a warm start, and from
 * an interior point the polish. Each solve is a regularized Newton step, so further steps refine,
 * and where the solution on W is not unique the point stays near where it began. The method may
 * cycle or meet a singular system; it only offers candidates. */
#pragma once

#include "algo/check/answer.h"
#include "algo/check/trace.h"
#include "algo/linalg/refine.h"

enum { MAX_PIVOT_STEPS = 24 };
/* The relative error of the first step on a new working set. */
#define UNREFINED 1e-7
/* Once there is a factor, further steps are cheap enough to go on to this. */
#define EXACT 2e-15

FN mask begin_pivoting(task *t, mask which, int changes) {
  pivot_state *pivot = &t->pivot;
  pivot->changed = pivot->settled = nobody();
  pivot->changes_left = splat(changes);
  pivot->residual = splat(INFINITE);
  return pivot->running = which;
}

/* Completes z, and returns the sizes that errors are relative to. */
BULK residuals complete_candidate(const task *t, point p) {
  const reals g = problem_of(t).g, working = candidate_of(t).working, unit = units_of(t).unit;
  const reals per_unit = units_of(t).per_unit;
  real x = t->sizes.x_floor, gradient = gradient_size(t);
  EACH(j, variables(t)) {
    p.multiplier[j] = only(working[j] != 0, p.hx[j] + g[j] - p.aty[j]);
    x = larger(x, magnitude(p.value[j]) * per_unit[j]);
    gradient = larger(gradient, larger(magnitude(p.hx[j]), magnitude(p.aty[j])) * unit[j]);
  }
  team_sync();
  const residuals size = {team_max(x), team_max(gradient), splat(0)};
  return size;
}

/* Sets up the next step for constraint k. Returns its residual, in units. */
FN real aim_at_working_set(const task *t, point p, int k, real sign) {
  const mask active = sign != 0;
  const real miss = only(active, working_limit(t, k, sign) - p.value[k]);
  set_weight(t, k, active, splat(0));
  const real diagonal = kkt_of(t).diagonal[k], per_unit = units_of(t).per_unit[k];
  const real slope = k < variables(t) ? p.aty[k] - p.hx[k] - problem_of(t).g[k] : -p.multiplier[k];
  kkt_of(t).right[k] = k < variables(t) ? pick(active, diagonal * miss, slope)
                                        : pick(active, miss, diagonal * slope);
  return pick(active, miss * per_unit, slope * units_of(t).unit[k]);
}

/* Corrects the working set, except before the first step. Returns which problems take a step. */
BULK mask pivot_judge(task *t, int steps) {
  pivot_state *pivot = &t->pivot;
  const int count = constraints(t);
  const point p = candidate_point(t);
  const reals working = candidate_of(t).working, limit = problem_of(t).limit,
              unit = units_of(t).unit;
  const residuals size = complete_candidate(t, p);
  const real noise = pick(pivot->changed, splat(UNREFINED), splat(REFINED));
  const mask may_change = steps > 0 ? pivot->running : nobody();
  real primal = splat(0), dual = splat(0);
  mask wrong = nobody();
  EACH(k, count) {
    const real sign = working[k], margin = noise * size.primal * unit[k];
    const mask pulls =
        without(sign * p.multiplier[k] * unit[k] < -noise * size.dual, has_equal_limits(t, k));
    const real crossed = pick(p.value[k] + margin < limit[k], splat(1),
                              only(margin - p.value[k] < limit[count + k], splat(-1)));
    const real right = pick(sign == 0, crossed, pick(pulls, splat(0), sign));
    wrong |= right != sign;
    working[k] = pick(may_change, right, sign);
    const real residual = magnitude(aim_at_working_set(t, p, k, working[k]));
    primal = larger(primal, only(working[k] != 0, residual));
    dual = larger(dual, pick(working[k] != 0, splat(0), residual));
  }
  team_sync();
  wrong = team_either(wrong);
  const real residual = larger(team_max(primal) / size.primal, team_max(dual) / size.dual);
  const mask refined = without(
      opposite((residual > (steps > 0 ? EXACT : REFINED)) & (residual < 0.25 * pivot->residual)),
      pivot->changed);
  const mask settled = pivot->running & without(refined, wrong);
  /* A guess that leaves a flat direction free ends far out along it. */
  const mask astray =
      t->attempt == PIVOTING ? size.primal > FAR_OUT * t->sizes.x_typical : nobody();
  pivot->settled |= without(settled, astray);
  pivot->changes_left -= only(may_change & wrong, splat(1));
  pivot->running = without(pivot->running, settled) & (pivot->changes_left >= 0);
  if (t->attempt == PIVOTING)
    pivot->running &= may_iterate(t) | (steps > 0 ? opposite(wrong) : nobody());
  pivot->changed = steps > 0 ? pivot->running & wrong : pivot->running;
  pivot->residual = pick(pivot->changed, splat(INFINITE), residual);
  return pivot->running;
}

FN mask pivot_needs_factor(const task *t) { return t->pivot.changed; }

BULK void pivot_update(task *t) {
  const reals value = candidate_of(t).value, multiplier = candidate_of(t).multiplier;
  const reals working = candidate_of(t).working, solution = kkt_of(t).solution;
  const mask running = t->pivot.running;
  EACH(k, constraints(t)) {
    const mask active = working[k] != 0;
    if (k < variables(t)) {
      value[k] = pick(
          running, pick(active, working_limit(t, k, working[k]), value[k] + solution[k]), value[k]);
    } else {
      multiplier[k] = pick(running, only(active, multiplier[k] + solution[k]), multiplier[k]);
    }
  }
  team_sync();
  if (t->attempt == PIVOTING) t->answer.iterations += only(t->pivot.changed, splat(1));
}

FN void pivot_offer(task *t) {
  if (anyone(t->pivot.settled)) t->pivot.running = offer_candidate(t, t->pivot.settled);
}

/* A polish shows only once it is taken, in place of the last interior point. */
FN void pivot_trace(const task *t, bool finished) {
  point p = candidate_point(t);
  if (finished && anyone(t->pivot.settled)) {
    p.value = scratch_of(t).c;
    trace_point(t, t->pivot.running, BOPT_PHASE_OPTIMUM, p, splat(1));
  } else if (!finished && t->attempt == PIVOTING) {
    complete_candidate(t, p);
    trace_point(t, t->pivot.running, BOPT_PHASE_OPTIMUM, p,
                only(t->answer.iterations > 0, splat(1)));
  }
}

/* Driver: for the problems that begin_pivoting set running. */
FN void pivot_solve(task *t, bool traced) {
  const point p = candidate_point(t);
  for (int steps = 0; steps < MAX_PIVOT_STEPS; steps++) {
    multiply_point(t, p.value, p.multiplier + variables(t), p.hx, p.aty);
    if (traced) STEP(pivot_trace, t, false);
    t->stop = stop_requested(&t->group);
    if (!ANY_AFTER(pivot_judge, t, steps) || t->stop) break;
    if (ANY_AFTER(pivot_needs_factor, t)) kkt_factor(t);
    kkt_solve(t, false);
    STEP(pivot_update, t);
  }
  STEP(pivot_offer, t);
  if (traced) STEP(pivot_trace, t, true);
}
