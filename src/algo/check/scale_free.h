/* The scale-free tests. The 1 in the sizes of optimality.h excuses any point of a problem whose
 * numbers are all tiny, so a point must also pass one of these. They may reject it, and never
 * excuse it. */
#pragma once

#include "algo/problem/candidate.h"
#include "algo/problem/data_sizes.h"
#include "algo/problem/shared.h"
#include "optimality.h"

/* A large x counts in the sizes only up to this many times the typical one. */
#define FAR_OUT 1e4
/* The share of the tolerance that the componentwise test allows. */
#define COMPONENTWISE_SHARE 1e-2
/* Where a sum cancels, it allows this share of the magnitudes of the terms. */
#define CANCELLED_SHARE 1e-13
/* The share of the largest of its kind that a term counts for at least. */
#define ROUNDED_ZERO 1e-2
/* The rounding error of a row, as a share of its terms, that may hide a violation. */
#define HIDDEN_VIOLATION 2e-16

/* Rounding errors excuse the slackness of large multipliers up to this many tolerances. */
#define SLACKNESS_LEEWAY 20.0
/* A multiplier this many times the gradient leans on a row that is rounding noise. */
#define ABSURD_MULTIPLIER 1e13

/* A variable this large, with a negligible part in the gradient, leans on a column of noise. */
#define ABSURD_VARIABLE 1e13

/* The violation of a row, in the caller's units, that may be a real conflict of the limits. */
FN double real_conflict(const task *t) { return 30 * fmax(t->job->tolerance, 1e-8); }

FN real dual_terms_at(reals g, int j, point p) {
  return larger(larger(magnitude(g[j]), magnitude(p.hx[j])), magnitude(p.aty[j]));
}

BULK mask leans_on_noise(const task *t, point p, kkt_residuals r) {
  if (!anyone(r.largest_value > ABSURD_VARIABLE)) return nobody();
  const reals g = problem_of(t).g;
  const real least = largest_magnitude(variables(t), g) / ABSURD_VARIABLE;
  mask leans = nobody();
  EACH(j, variables(t))
    leans |= (magnitude(p.value[j]) > ABSURD_VARIABLE) & (dual_terms_at(g, j, p) < least);
  return team_either(leans);
}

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

/* Each residual against that entry's own terms. This needs no units, and a point that was solved
 * for directly mostly passes. The products of magnitudes are formed only where a bound on them does
 * not do. Returns which of the offering problems pass. Uses scratch c and the candidate's working
 * set. */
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

typedef struct {
  real x, gradient, multiplier; /* largest entries, in units; the gradient's of g and Hx */
  real quadratic, linear;       /* x'Hx and g'x */
  real terms;                   /* the sum of the magnitudes of their leading terms */
} point_sizes;

BULK point_sizes measure_point(const task *t, point p) {
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit, g = problem_of(t).g;
  real x = splat(0), gradient = t->sizes.gradient, multiplier = splat(0);
  const reals curvature = problem_of(t).curvature;
  const real reach = FAR_OUT * t->sizes.x_typical;
  real quadratic = splat(0), linear = splat(0), terms = splat(0);
  EACH(j, variables(t)) {
    x = larger(x, magnitude(p.value[j]) * per_unit[j]);
    gradient = larger(gradient, magnitude(p.hx[j]) * unit[j]);
    quadratic += p.value[j] * p.hx[j];
    linear += p.value[j] * g[j];
    const real size = smaller(magnitude(p.value[j]), reach * unit[j]);
    terms += size * (magnitude(g[j]) + curvature[j] * size);
  }
  EACH(k, constraints(t)) multiplier = larger(multiplier, magnitude(p.multiplier[k]) * unit[k]);
  const point_sizes sizes = {team_max(x),         team_max(gradient), team_max(multiplier),
                             team_sum(quadratic), team_sum(linear),   team_sum(terms)};
  return sizes;
}

/* A quantity that cancels to nearly zero is measured against this share of its terms' size. */
FN double cancellation(const task *t) { return fmin(1.0, fmax(1e-4, 1e-12 / t->job->tolerance)); }

FN real objective_size(const task *t, point_sizes s) {
  return larger(larger(magnitude(s.quadratic), magnitude(s.linear)),
                larger(t->sizes.x_floor * t->sizes.g_floor, cancellation(t) * s.terms));
}

typedef struct {
  real infeasibility, error; /* as in kkt_residuals */
  mask far_out;              /* its rows hold only to a rounding error that could hide a conflict */
  mask loose; /* the same in the caller's units, where it may be in the nature of the rows */
} scaled_residuals;

BULK scaled_residuals scaled_violation(const task *t, point p, point_sizes s) {
  const int n = variables(t), count = constraints(t);
  const reals limit = problem_of(t).limit, unit = units_of(t).unit,
              rounding = rounding_of(t).of_sums;
  const real near = smaller(s.x, FAR_OUT * t->sizes.x_typical);
  const real floor = larger(t->sizes.x_floor, cancellation(t) * s.x);
  const real near_floor = larger(t->sizes.x_floor, cancellation(t) * near);
  real worst = splat(0);
  mask far_out = nobody(), loose = nobody();
  EACH(i, count - n) {
    const int k = n + i;
    const real violation = violation_at(limit, count, k, p.value[k]) - t->sizes.least_noise;
    const real terms =
        smaller(rounding[k] / SUM_ROUNDING, ROW_LEEWAY * t->sizes.x_typical * unit[k]);
    const real size = larger(magnitude(p.value[k]), terms);
    worst = larger(worst, violation / larger(size, floor * unit[k]));
    far_out |= violation + HIDDEN_VIOLATION * (s.x - near) * unit[k] >
               t->job->tolerance * larger(size, near_floor * unit[k]);
    loose |= violation + (HIDDEN_VIOLATION / SUM_ROUNDING) * rounding[k] > real_conflict(t);
  }
  worst = team_max(worst);
  const scaled_residuals r = {worst, worst, team_either(far_out), team_either(loose)};
  return r;
}

/* Large multipliers get no allowance for their rounding errors, as they may cancel each other. */
BULK real scaled_dual_residual(const task *t, point p, point_sizes s) {
  const reals g = problem_of(t).g, per_unit = units_of(t).per_unit;
  const reals rounding_of_hx = rounding_of(t).of_hx;
  const real gradient = larger(s.gradient, t->sizes.g_floor);
  const real multiplier = smaller(s.multiplier, FAR_OUT * FAR_OUT * gradient);
  const real terms = larger(larger(s.gradient, multiplier),
                            t->sizes.curvature * smaller(s.x, FAR_OUT * t->sizes.x_typical));
  const real floor = larger(t->sizes.g_floor, cancellation(t) * terms);
  real worst = splat(0);
  EACH(j, variables(t)) {
    const real excused = smaller(rounding_of_hx[j], MOST_EXCUSED * gradient * per_unit[j]);
    const real size = dual_terms_at(g, j, p);
    worst = larger(worst, (magnitude(dual_residual_at(g, j, p)) - excused) /
                              larger(size, floor * per_unit[j]));
  }
  return larger(team_max(worst), only(s.multiplier > ABSURD_MULTIPLIER * gradient, splat(1)));
}

/* Each residual against its terms, with floors from the units. The rounding errors are those of p.
 */
FN scaled_residuals measure_in_units(const task *t, point p, kkt_residuals r) {
  const point_sizes sizes = measure_point(t, p);
  const real size = objective_size(t, sizes);
  /* A gap that drowns in its rounding error says nothing, even if it happens to be small. */
  const real gap =
      larger(r.gap_bound - r.gap_excused, r.gap_rounding - 10 * MOST_EXCUSED * size) / size;
  const real slackness = r.slackness / (SLACKNESS_LEEWAY * size);
  scaled_residuals scaled = scaled_violation(t, p, sizes);
  scaled.error = larger(larger(larger(gap, slackness), scaled_dual_residual(t, p, sizes)),
                        scaled.infeasibility);
  scaled.error = pick(leans_on_noise(t, p, r), splat(1), scaled.error);
  return scaled;
}
