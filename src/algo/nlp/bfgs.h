/* The BFGS approximation of the Hessian of the Lagrangian, with Powell's damping. */
#pragma once

#include "nlp_task.h"

#define POWELL_THRESHOLD 0.2

FN matrix approximation(const task *t) {
  return row_major(at(t, QUASI_NEWTON), variables(t), variables(t), t->job->layout.pitch);
}

/* After a step, notes the old gradient of the Lagrangian for the new multipliers. */
FN void remember_gradient(const task *t, mask which) {
  const int n = variables(t);
  const reals old = at(t, PREVIOUS) + n, product = at(t, SCRATCH_A), g = at(t, GRADIENT);
  columns_times(t, PLAIN, at(t, MULTIPLIER) + n, product);
  EACH(j, n) old[j] = pick(which, g[j] - product[j], old[j]);
  team_sync();
}

/* With the step d and the change r of the gradient, B gains r r'/d'r - Bd d'B/d'Bd. A fresh
 * problem starts from a diagonal. HESSIAN becomes a copy. */
BULK void update_approximation(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const matrix b = approximation(t);
  const reals d = at(t, SCRATCH_A), bd = at(t, SCRATCH_B), r = at(t, SCRATCH_C);
  const reals previous = at(t, PREVIOUS), size = at(t, SIZE), h = at(t, HESSIAN);
  EACH(j, n) {
    d[j] = at(t, VALUE)[j] - previous[j];
    r[j] = at(t, DUAL_RESIDUAL)[j] - previous[n + j];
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
