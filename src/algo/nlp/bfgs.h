/* The BFGS approximation of the Hessian of the Lagrangian, with Powell's damping. */
#pragma once

#include "nlp_task.h"

#define POWELL_THRESHOLD 0.2

FN matrix approximation(const task *t) {
  return row_major(nlp_of(t).quasi_newton, variables(t), variables(t), t->job->layout.pitch);
}

/* After a step, notes the old gradient of the Lagrangian for the new multipliers. */
FN void remember_gradient(const task *t, mask which) {
  const int n = variables(t);
  const reals old = nlp_of(t).previous + n, product = scratch_of(t).a, g = problem_of(t).g;
  columns_times(t, PLAIN, iterate_of(t).multiplier + n, product);
  EACH(j, n) old[j] = pick(which, g[j] - product[j], old[j]);
  team_sync();
}

/* With the step d and the change r of the gradient, B gains r r'/d'r - Bd d'B/d'Bd. A fresh
 * problem starts from a diagonal. H becomes a copy. */
BULK void update_approximation(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const matrix b = approximation(t);
  const reals d = scratch_of(t).a, bd = scratch_of(t).b, r = scratch_of(t).c;
  const reals previous = nlp_of(t).previous, size = nlp_of(t).size, h = problem_of(t).hessian;
  EACH(j, n) {
    d[j] = iterate_of(t).value[j] - previous[j];
    r[j] = iterate_of(t).dual_residual[j] - previous[n + j];
  }
  team_sync();
  multiply(PLAIN, b, d, bd);
  const real modelled = dot(n, d, bd), seen = dot(n, d, r);
  const real share = pick(seen >= POWELL_THRESHOLD * modelled, splat(1),
                          (1 - POWELL_THRESHOLD) * modelled / (modelled - seen));
  EACH(j, n) r[j] = share * r[j] + (1.0 - share) * bd[j];
  team_sync();
  const real gain = 1.0 / (share * seen + (1.0 - share) * modelled), loss = 1.0 / modelled;
  const mask usable = which & (modelled > 0) & is_finite(gain * dot(n, r, r) + loss);
  for (int i = 0; i < n; i++) {
    EACH(j, n) {
      const int e = i * b.row_step + j;
      const real first = i == j ? s->sizes.gradient / (size[j] * size[j]) : splat(0);
      const real change = only(usable, gain * (r[i] * r[j]) - loss * (bd[i] * bd[j]));
      h[e] = b.data[e] = pick(s->fresh, first, b.data[e] + change);
    }
  }
  team_sync();
}
