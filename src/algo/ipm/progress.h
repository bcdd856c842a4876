/* Follows the residuals of the interior-point method, and pauses a problem for review when it
 * looks solved or has stopped improving. */
#pragma once

#include "algo/check/scale_free.h"
#include "step.h"

/* From this error on, the active set is usually plain to see. */
#define EARLY_POLISH 3e-4

FN int attempt_iterations(const task *t) {
  return t->attempt == FAST ? 40 : t->attempt == RECESSION ? 60 : t->attempt == CAREFUL ? 120 : 200;
}
/* Iterations without progress before an attempt is given up. */
FN int attempt_patience(const task *t) { return t->attempt == FAST ? 4 : 15; }

FN point iterate(const task *t) {
  const point p = {iterate_of(t).value, iterate_of(t).multiplier, scratch_of(t).b, scratch_of(t).a};
  return p;
}

FN void ipm_begin(task *t) {
  ipm_state *ipm = &t->ipm;
  ipm->paused = ipm->polishing = ipm->stalled = nobody();
  ipm->least.primal = ipm->least.dual = ipm->least.gap = splat(INFINITE);
  ipm->idle = ipm->target = ipm->second_order = ipm->primal_step = splat(0);
  ipm->last_iteration =
      smaller(t->answer.iterations + (double)attempt_iterations(t), splat(t->job->max_iterations));
  ipm->polish_at = splat(t->attempt == FAST && t->job->polish ? EARLY_POLISH : -1);
}

/* Completes iterate.value and iterate.dual_residual from the products. Returns the residuals, in
 * units. */
BULK residuals ipm_residuals(const task *t, point p) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, limit = problem_of(t).limit;
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit, g = attempt_gradient(t);
  const reals dual_residual = iterate_of(t).dual_residual;
  residuals r = {splat(0), splat(0), splat(0)};
  EACH(k, count) {
    real miss = splat(0);
    if (k < variables(t)) {
      real gradient = uses_objective(t) ? p.hx[k] + g[k] : splat(0);
      if (t->attempt == RECESSION) {
        gradient += added_curvature(t) * per_unit[k] * per_unit[k] * p.value[k];
      }
      dual_residual[k] = gradient - p.aty[k] - p.multiplier[k];
      r.dual = larger(r.dual, magnitude(dual_residual[k]) * unit[k]);
    } else {
      if (t->attempt == FEASIBILITY) p.value[k] += elasticity(t, unit, k) * p.multiplier[k];
      miss = only(is_equality(t, limit, k), magnitude(p.value[k] - side_limit(t, limit, k)));
    }
    EACH_SIDE(j, k, count, dual) {
      miss = larger(miss, magnitude(side_residual(t, j, SIDE_SIGN * p.value[k])));
      r.gap += slack[j] * dual[j];
    }
    r.primal = larger(r.primal, miss * per_unit[k]);
  }
  team_sync();
  const residuals total = {team_max(r.primal), team_max(r.dual), team_sum(r.gap)};
  return total;
}

/* A projection below this is no ray that a certificate could rest on. */
FN real least_ray(const task *t) { return 1e-10 * gradient_size(t) / added_curvature(t); }

/* The sizes that the residuals are relative to. */
FN residuals residual_sizes(const task *t, point_sizes s) {
  residuals size;
  size.primal = larger(s.x, t->sizes.x_floor);
  size.dual = larger(larger(s.gradient, t->sizes.g_floor), 1e-2 * s.multiplier);
  size.gap = objective_size(t, s);
  if (t->attempt == FEASIBILITY) {
    size.dual = larger(s.multiplier, 1e-14 * size.primal);
    size.gap = size.dual * size.dual;
  } else if (t->attempt == RECESSION) {
    size.primal = larger(s.x, least_ray(t));
    size.dual = gradient_size(t);
    size.gap = size.primal * size.primal * added_curvature(t);
  }
  return size;
}

/* A new low counts as progress, unless that residual is negligible already. */
FN mask improves(mask running, real *least, real residual, real negligible) {
  const mask lower = running & (residual < 0.9 * *least);
  const mask matters = *least > negligible;
  *least = pick(lower, residual, *least);
  return lower & matters;
}

/* Returns which problems keep running. */
FN mask ipm_assess(task *t) {
  ipm_state *ipm = &t->ipm;
  const point p = iterate(t);
  const point_sizes sizes = measure_point(t, p);
  const residuals r = ipm_residuals(t, p), size = residual_sizes(t, sizes);
  ipm->complementarity = r.gap;
  const real infeasibility = larger(r.primal / size.primal, r.dual / size.dual);
  ipm->error = larger(infeasibility, r.gap / size.gap);
  /* Complementarity far below the other residuals only makes the KKT system worse. */
  const real useful = 1e-3 * larger(infeasibility, splat(1e-15)) * size.gap;
  ipm->least_complementarity = t->attempt == FAST ? splat(0) : smaller(0.5 * r.gap, useful);

  real stiffness = larger(size.dual, sizes.multiplier) / size.primal;
  if (t->attempt == FEASIBILITY) stiffness = splat(1e-3);
  if (t->attempt == RECESSION)
    stiffness = pick(t->sizes.curvature > 0, 1e-4 * t->sizes.curvature, splat(1));
  set_regularization(t, stiffness);
  t->kkt.goal = 1e-6 * smaller(ipm->error, splat(1e-2)) * size.dual;

  const double negligible = t->attempt == FAST ? 1e-2 * t->job->tolerance : 1e-15;
  mask progress = improves(ipm->running, &ipm->least.primal, r.primal, negligible * size.primal);
  progress |= improves(ipm->running, &ipm->least.dual, r.dual, negligible * size.dual);
  progress |= improves(ipm->running, &ipm->least.gap, r.gap, negligible * size.gap);
  ipm->idle = pick(progress, splat(0), ipm->idle + only(ipm->running, splat(1)));

  const mask finite = r.gap + magnitude(sizes.quadratic + sizes.linear) < INFINITE;
  const mask hopeful = finite & (ipm->idle < (double)attempt_patience(t)) &
                       (t->answer.iterations < ipm->last_iteration);
  ipm->stalled |= t->stop ? ipm->running : without(ipm->running, hopeful);
  if (t->attempt == RECESSION) {
    t->answer.bounded |=
        ipm->running & (sizes.x < 1e-2 * least_ray(t)) & (r.dual < 1e-6 * size.dual);
    ipm->stalled |= ipm->running & t->answer.bounded;
  }
  /* Careful attempts are reviewed at every iteration, so that their best point is never lost. */
  const double review_at = t->attempt == FAST ? 0.5 * t->job->tolerance : INFINITE;
  ipm->paused |= ipm->running & (ipm->stalled | opposite(ipm->error > review_at));
  ipm->polishing |= ipm->running & (ipm->error <= ipm->polish_at);
  ipm->running = without(ipm->running, ipm->paused | ipm->polishing);
  return ipm->running;
}
