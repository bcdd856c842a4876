/* The scale-free test without units: each residual against the terms of its own entry. A point that
 * was solved for directly mostly passes. One that does not gets the test of scale_free.h. */
#pragma once

#include "algo/problem/candidate.h"
#include "algo/problem/data_sizes.h"
#include "algo/problem/shared.h"
#include "scale_free.h"

/* The share of the tolerance that the componentwise test allows. */
#define COMPONENTWISE_SHARE 1e-2
/* Where a sum cancels, it allows this share of the magnitudes of the terms. */
#define CANCELLED_SHARE 1e-13
/* The share of the largest of its kind that a term counts for at least. */
#define ROUNDED_ZERO 1e-2

/* Whether a row holds beside its own value, even after the rounding of terms of this size. */
FN mask row_holds(const task *t, real violation, real value, real terms) {
  return violation + (COMPONENTWISE_SHARE * HIDDEN_VIOLATION) * terms <=
         (COMPONENTWISE_SHARE * t->job->tolerance) * magnitude(value);
}

/* Sets out to 1 / sqrt H[j][j], which is a unit of x[j] that no scaling changes, or to 0. Returns
 * the largest entry of x in those units. */
FN real units_of_curvature(const task *t, mask definite, reals x, reals out) {
  const reals h = problem_of(t).curvature;
  real largest = splat(0);
  EACH(j, variables(t)) {
    const real root = rough_inverse_root(h[j]);
    out[j] = only(definite & (h[j] > 0), root);
    largest = larger(largest, magnitude(x[j]) * h[j] * out[j]);
  }
  team_sync();
  return team_max(largest);
}

/* Puts the magnitudes of the rows' terms in scratch c. With a definite H, an entry of x counts as
 * at least a share of the largest, since a 0 comes out as the rounding error of that. */
FN void measure_row_terms(const task *t, mask definite, point p) {
  const reals x = candidate_of(t).working;
  const real floor = ROUNDED_ZERO * units_of_curvature(t, definite, p.value, x);
  EACH(j, variables(t)) x[j] = larger(magnitude(p.value[j]), floor * x[j]);
  team_sync();
  apply_rows(t, ABSOLUTE, x, scratch_of(t).c);
}

/* Returns the problems in which a row fails. A limit of 0 has no size, so there the terms count,
 * unless they are large enough to hide a real conflict. An empty row may miss by the rounding error
 * of the others. */
BULK mask fails_beside_row_terms(const task *t, mask definite, point p) {
  const int n = variables(t), count = constraints(t);
  const reals limit = problem_of(t).limit, terms = scratch_of(t).c;
  const real noise = LEAST_NOISE * smaller(largest_magnitude(count - n, p.value + n), splat(1));
  measure_row_terms(t, definite, p);
  mask failed = nobody();
  EACH(i, count - n) {
    const real value = p.value[n + i], violation = violation_at(limit, count, n + i, value);
    const real rounding = pick(terms[i] > 0, CANCELLED_SHARE * terms[i], noise);
    const mask cancels =
        (magnitude(value) <= rounding) & (violation <= rounding) & (rounding <= real_conflict(t));
    failed |= opposite(row_holds(t, violation, value, terms[i]) | cancels);
  }
  team_sync();
  return team_either(failed);
}

/* The same for the dual residual. With a definite H, a multiplier times its row's terms counts as
 * at least a share of x'Hx. */
BULK mask fails_beside_dual_terms(const task *t, mask definite, point p, real quadratic) {
  const int n = variables(t);
  const reals g = problem_of(t).g, terms = scratch_of(t).c, of_aty = candidate_of(t).working;
  const double allowed = COMPONENTWISE_SHARE * t->job->tolerance;
  const real energy = only(definite, ROUNDED_ZERO * magnitude(quadratic));
  measure_row_terms(t, definite, p);
  EACH(i, t->job->layout.m)
    terms[i] = larger(magnitude(p.multiplier[n + i]), only(terms[i] > 0, energy / terms[i]));
  team_sync();
  apply_columns(t, ABSOLUTE, terms, of_aty);
  apply_hessian(t, ABSOLUTE, p.value, terms);
  mask failed = nobody();
  EACH(j, n) {
    const real floor = square_root(ROUNDED_ZERO * energy * magnitude(problem_of(t).curvature[j]));
    failed |= magnitude(dual_residual_at(g, j, p)) >
              larger(allowed * dual_terms_at(g, j, p),
                     CANCELLED_SHARE * larger(terms[j] + of_aty[j], floor));
  }
  team_sync();
  return team_either(failed);
}

/* Returns which of the offering problems pass. The products of magnitudes are formed only where a
 * bound on them does not do. Uses scratch c and the candidate's working set. */
FN mask passes_componentwise(const task *t, mask offering, mask definite, point p,
                             kkt_residuals r) {
  const int n = variables(t), count = constraints(t);
  const reals limit = problem_of(t).limit, g = problem_of(t).g;
  const double allowed = COMPONENTWISE_SHARE * t->job->tolerance;
  const real most_terms = t->findings.row_norm * r.largest_value;
  mask dual_in_doubt = nobody(), rows_in_doubt = nobody();
  real gradient = splat(0), multiplier = splat(0);
  EACH(j, n) {
    const real size = dual_terms_at(g, j, p);
    dual_in_doubt |= magnitude(dual_residual_at(g, j, p)) > allowed * size;
    gradient = larger(gradient, size);
  }
  EACH(i, count - n) {
    const real value = p.value[n + i];
    rows_in_doubt |=
        opposite(row_holds(t, violation_at(limit, count, n + i, value), value, most_terms));
    multiplier = larger(multiplier, magnitude(p.multiplier[n + i]));
  }
  const real size =
      smaller(larger(magnitude(r.quadratic), magnitude(r.linear)), 1.0 + magnitude(r.objective));
  mask failed = team_max(multiplier) > ABSURD_MULTIPLIER * team_max(gradient);
  failed |= (r.absolute.primal > real_conflict(t)) | leans_on_noise(t, p, r);
  mask passing = without(offering & (r.gap_bound <= allowed * size), failed);
  rows_in_doubt = passing & team_either(rows_in_doubt);
  if (anyone(rows_in_doubt))
    passing = without(passing, rows_in_doubt & fails_beside_row_terms(t, definite, p));
  dual_in_doubt = passing & team_either(dual_in_doubt);
  if (anyone(dual_in_doubt))
    passing =
        without(passing, dual_in_doubt & fails_beside_dual_terms(t, definite, p, r.quadratic));
  return passing;
}
