/* Scales the KKT system of a nonlinear step, and modifies its Cholesky factorization.
 *
 * The factor is that of H plus a large multiple of J'J for the active rows, so its pivots are
 * positive just when H is positive definite along those rows. Near a strict minimum nothing is
 * added, and the step is Newton's. */
#pragma once

#include "algo/ipm/iterate.h"
#include "nlp_task.h"

/* Shares of a variable's natural curvature: what is always added, and what the second-order check
 * takes for zero. */
#define LEAST_CURVATURE 1e-10
#define FLAT_CURVATURE 1e-6
#define USUAL_SOFTNESS 1e-7

/* In these units, the natural curvature of each variable is 1. */
FN void set_units(nlp_task *s) {
  task *t = &s->task;
  const int n = variables(t);
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit, size = nlp_of(t).size;
  EACH(j, n) {
    per_unit[j] =
        square_root(magnitude(hessian_diagonal(t, j)) + s->sizes.force / (size[j] * size[j]));
    unit[j] = 1.0 / per_unit[j];
  }
  team_sync();
  rows_times(t, ABSOLUTE, unit, unit + n);
  const real least = 1e-6 / square_root(s->sizes.force);
  EACH(i, t->job->layout.m) {
    unit[n + i] = larger(unit[n + i], least * size[n + i]);
    per_unit[n + i] = 1.0 / unit[n + i];
  }
  team_sync();
  t->kkt.stiffness = splat(1);
  t->kkt.primal_shift = pick(s->stationary, splat(FLAT_CURVATURE), splat(LEAST_CURVATURE));
  t->kkt.dual_shift = s->model.softness;
}

FN real give_of_row(const task *t, int k) {
  return t->kkt.dual_shift * units_of(t).unit[k] * units_of(t).unit[k];
}

FN real modification(const nlp_task *s, int j) {
  const task *t = &s->task;
  const real size = nlp_of(t).size[j];
  return s->model.convexity * nlp_of(t).deficit[j] +
         s->model.damping * s->sizes.force / (size * size);
}

/* Each iteration first tries the Hessian as it is. */
FN void forget_modification(nlp_task *s, mask which) {
  model_state *model = &s->model;
  const real next = larger(0.5 * model->convexity, smaller(s->task.answer.error, splat(0.25)));
  set_where(which, &model->next_convexity, larger(next, splat(1e-6)));
  set_where(which, &model->convexity, pick(s->stationary, splat(0), model->least_convexity));
  set_where(which, &model->damping, splat(0));
}

/* With a convexity of 1, Gershgorin's discs make the model convex on any working set, short of
 * rounding. */
FN void raise_modification(nlp_task *s, mask which) {
  model_state *model = &s->model;
  set_where(which & (model->convexity >= 1), &model->damping,
            larger(100 * model->damping, splat(1e-8)));
  set_where(which, &model->convexity,
            smaller(larger(4 * model->convexity, model->next_convexity), splat(1)));
}

FN mask has_bad_pivot(const task *t) {
  const reals pivot = factor_of(t).pivot;
  mask bad = nobody();
  EACH(j, variables(t)) bad |= opposite(pivot[j] > 0);
  return team_either(bad);
}

BULK mask factor_is_indefinite(task *t) {
  kkt_factor(t);
  return has_bad_pivot(t);
}
