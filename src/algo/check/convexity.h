/* The check for `nonconvex`: H + shift must have an LDL' factor without a negative pivot, where the
 * shift is what the rounding of the data may account for. */
#pragma once

#include "algo/linalg/kkt.h"
#include "algo/problem/load.h"

/* Looks at the diagonal of H. Of a general H, it assembles the sum with the shift that rounding may
 * account for, whose pivots tell the rest. A strict look takes the least that the shift can be. */
BULK void inspect_diagonal(task *t, bool strict) {
  const int n = variables(t);
  const reals curvature = problem_of(t).curvature, scale = scratch_of(t).a,
              shifted = scratch_of(t).b;
  real largest = splat(0), lowest = splat(0);
  EACH(j, n) {
    largest = larger(largest, magnitude(curvature[j]));
    lowest = smaller(lowest, curvature[j]);
  }
  const real floor = larger(ROUNDED_DIAGONAL * team_max(largest), splat(1e-150));
  t->findings.nonconvex = team_min(lowest) < -floor;
  if (t->job->layout.hessian != HESSIAN_GENERAL) return;

  real norm = splat(1);
  if (!strict) {
    EACH(j, n) scale[j] = 1.0 / square_root(larger(curvature[j], floor));
    team_sync();
    hessian_times(t, ABSOLUTE, scale, shifted);
    norm = splat(0);
    EACH(j, n) norm = larger(norm, shifted[j] * scale[j]);
    norm = smaller(team_max(norm), splat(n)); /* no semidefinite matrix has more */
  }
  EACH(j, n)
    shifted[j] = curvature[j] + ROUNDED_CURVATURE * norm * magnitude(curvature[j]) + 2 * floor;
  if (is_sparse(t)) {
    fill(shifted + n, t->job->layout.m, splat(1)); /* the rows stand apart */
    sparse_assemble(t, true, false, shifted);
  } else {
    team_sync();
    begin_factor(t, true, shifted);
  }
}

FN void inspect_hessian(task *t) {
  t->findings.bad_hessian = load_hessian(t);
  inspect_diagonal(t, false);
}

FN void inspect_pivots(task *t) {
  const reals pivot = factor_of(t).pivot;
  mask negative = nobody();
  EACH(k, t->job->layout.order) negative |= pivot[k] < 0;
  t->findings.nonconvex |= team_either(negative);
}

/* For an H that was loaded unchecked. A shared one is inspected once. */
BULK void require_convexity(task *t, mask which) {
  mask suspect = everybody();
  for (int look = 0; look < 2 && !t->findings.inspected && anyone(suspect); look++) {
    inspect_diagonal(t, look == 0);
    if (t->job->layout.hessian == HESSIAN_GENERAL) {
      finish_factor(t);
      inspect_pivots(t);
    }
    suspect = t->findings.nonconvex &= suspect;
  }
  t->findings.inspected = true;
  decide(t, which & t->findings.nonconvex, BOPT_NONCONVEX);
}

/* Driver. A shared H is loaded and inspected once. */
FN void load_convex_problem(task *t) {
  if (!t->findings.loaded || t->job->qp.H.stride) {
    STEP(inspect_hessian, t);
    if (t->job->layout.hessian == HESSIAN_GENERAL) {
      finish_factor(t);
      STEP(inspect_pivots, t);
    }
  }
  STEP(load_rest, t);
  t->findings.loaded = true;
}
