/* The scale-free tests. The 1 in the sizes of optimality.h excuses any point of a problem whose
 * numbers are all tiny, so a point must also pass the test in units below, or that of
 * componentwise.h. They may reject it, and never excuse it. */
#pragma once

#include "optimality.h"

/* A large x counts in the sizes only up to this many times the typical one. */
#define FAR_OUT 1e4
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
