/* The optimality check: the last word on `optimal`, for every method and executor.
 *
 * With v = (x, Ax), w = (z, y), r = Hx + g - A'y - z, and d the distance from v to the limit that
 * the sign of w selects, a point passes if
 *
 *   violation of v[k]  <=  tolerance min(1 + ||v||, 10 + 10|v[k]|) +  rounding error of v[k]
 *   |r[j]|             <=  tolerance (1 + max(||Hx||, ||g||))      +  rounding error of r[j]
 *   |x|'|r| + |w|'|d|  <=  tolerance (1 + |objective|)             +  rounding errors of its terms
 *
 * It reads the caller's data and the point, and nothing that was estimated. docs/answers.md states
 * it for users. */
#pragma once

#include "algo/problem/products.h"

/* The rounding error of a sum, as a share of the magnitudes of its terms. */
#define SUM_ROUNDING 1e-15
/* A point far out on a ray has rounding errors as large as its gradient and its objective. So they
 * excuse at most this share of those. */
#define MOST_EXCUSED 1e-2

/* A row is measured against the largest value, but at most against this many times its own. */
#define ROW_LEEWAY 10.0

typedef struct {
  real objective;
  real quadratic, linear;         /* x'Hx and g'x */
  residuals absolute;             /* the gap has its sign */
  real largest_value;             /* ||v|| */
  real slackness;                 /* |w|'|d| */
  real gap_bound;                 /* that, and |x|'|r| */
  real gap_rounding, gap_excused; /* its rounding error, and what that accounts for term by term */
  real infeasibility;             /* the least tolerance that the first condition allows */
  real error;                     /* the least that all three allow */
  real bare_error;                /* the same for the last two, without their rounding errors */
} kkt_residuals;

FN real violation_at(reals limit, int count, int k, real value) {
  return larger(limit[k] - value, value + limit[count + k]);
}

/* w[k] d[k]. */
FN real slackness_at(reals limit, int count, int k, point p) {
  const real w = p.multiplier[k];
  return w * pick(w > 0, p.value[k] - limit[k], only(w < 0, p.value[k] + limit[count + k]));
}

FN real dual_residual_at(reals g, int j, point p) {
  return p.hx[j] + g[j] - p.aty[j] - p.multiplier[j];
}

/* The rounding errors of the point that is being checked. */
typedef struct {
  reals of_sums; /* N: of r, then of Ax */
  reals of_hx;   /* n */
} rounding_arrays;

FN rounding_arrays take_rounding(arena *room, const layout *shape) {
  rounding_arrays e;
  e.of_sums = take_vector(room, constraints_in(shape));
  e.of_hx = take_vector(room, shape->n);
  return e;
}

FN rounding_arrays rounding_of(const task *t) {
  arena room = arena_of(t, CHECK_PART);
  return take_rounding(&room, &t->job->layout);
}

FN void bound_rounding_errors(const task *t, point p) {
  const int n = variables(t), count = constraints(t);
  const reals rounding = rounding_of(t).of_sums, of_hx = rounding_of(t).of_hx, g = problem_of(t).g;
  hessian_times(t, ABSOLUTE, p.value, of_hx);
  columns_times(t, ABSOLUTE, p.multiplier + n, rounding);
  rows_times(t, ABSOLUTE, p.value, rounding + n);
  EACH(k, count) {
    if (k < n) {
      rounding[k] += of_hx[k] + magnitude(g[k]) + magnitude(p.multiplier[k]);
      of_hx[k] *= SUM_ROUNDING;
    }
    rounding[k] *= SUM_ROUNDING;
  }
  team_sync();
}

/* p has its products. Without with_rounding, no rounding error is allowed for. */
FN kkt_residuals measure_residuals(const task *t, point p, bool with_rounding) {
  const int n = variables(t), count = constraints(t);
  const reals limit = problem_of(t).limit, g = problem_of(t).g, rounding = rounding_of(t).of_sums;
  real quadratic = splat(0), linear = splat(0), gradient = splat(0);
  real primal = splat(0), dual = splat(0), unexcused = splat(0);
  real excess = splat(0), own_excess = splat(0), largest = splat(0), slack = splat(0);
  real poison = splat(0); /* a row without a multiplier enters no other sum */
  real gap = splat(0), gap_bound = splat(0), gap_rounding = splat(0), gap_excused = splat(0);
  EACH(k, count) {
    const real v = p.value[k], error = with_rounding ? rounding[k] : splat(0);
    const real violation = violation_at(limit, count, k, v);
    const real slackness = slackness_at(limit, count, k, p);
    primal = larger(primal, violation);
    gap += slackness;
    poison += 0.0 * v;
    slack += magnitude(slackness);
    largest = larger(largest, magnitude(v));
    if (k < n) {
      const real r = dual_residual_at(g, k, p);
      quadratic += v * p.hx[k];
      linear += v * g[k];
      gradient = larger(gradient, larger(magnitude(p.hx[k]), magnitude(g[k])));
      dual = larger(dual, magnitude(r));
      gap += v * r;
      gap_bound += magnitude(v * r);
      if (with_rounding) unexcused = larger(unexcused, magnitude(r) - error);
    } else {
      excess = larger(excess, violation - error);
      own_excess = larger(own_excess, (violation - error) / (1.0 + magnitude(v)));
    }
    if (!with_rounding) continue;
    const real weight = magnitude(k < n ? v : p.multiplier[k]);
    gap_rounding += error * weight;
    gap_excused +=
        smaller(error * weight, magnitude(k < n ? v * dual_residual_at(g, k, p) : slackness));
  }
  kkt_residuals r;
  r.quadratic = team_sum(quadratic);
  r.linear = team_sum(linear);
  r.objective = 0.5 * r.quadratic + r.linear + g[n];
  r.absolute.primal = team_max(primal);
  r.absolute.dual = dual = team_max(dual);
  r.absolute.gap = team_sum(gap);
  r.largest_value = team_max(largest);
  r.slackness = team_sum(slack);
  r.gap_bound = gap_bound = team_sum(gap_bound) + r.slackness;
  r.gap_rounding = with_rounding ? team_sum(gap_rounding) : splat(0);
  r.gap_excused = with_rounding ? team_sum(gap_excused) : splat(0);

  const real dual_size = 1.0 + team_max(gradient), gap_size = 1.0 + magnitude(r.objective);
  r.error = r.bare_error = larger(dual / dual_size, gap_bound / gap_size);
  if (with_rounding) {
    const real terms = 1.0 + larger(magnitude(r.quadratic), magnitude(r.linear));
    r.error = larger(larger(team_max(unexcused) / dual_size, dual / dual_size - MOST_EXCUSED),
                     (gap_bound - smaller(r.gap_excused, MOST_EXCUSED * terms)) / gap_size);
  }
  const mask finite = gap_bound + gap_size + r.gap_rounding + team_sum(poison) < INFINITE;
  r.infeasibility =
      larger(team_max(excess) / (1.0 + r.largest_value), team_max(own_excess) * (1 / ROW_LEEWAY));
  r.infeasibility = pick(finite, r.infeasibility, splat(INFINITE));
  /* An H that is convex but for rounding has saddles, far out along its flat directions. */
  const mask saddle = r.quadratic + r.gap_rounding < -MOST_EXCUSED * (1.0 + magnitude(r.linear));
  r.error = larger(larger(r.error, only(saddle, splat(1))), r.infeasibility);
  return r;
}

/* The caller may rely on that. Returns which problems had to move. */
FN mask move_into_bounds(const task *t, reals x) {
  const reals limit = problem_of(t).limit;
  mask moved = nobody();
  EACH(j, variables(t)) {
    /* In this order of arguments, a NaN survives. */
    const real inside = smaller(-limit[constraints(t) + j], larger(limit[j], x[j]));
    moved |= inside != x[j];
    x[j] = inside;
  }
  team_sync();
  return moved;
}

/* Moves x into its bounds, and computes the products of p. */
FN void complete_point(const task *t, point p) {
  move_into_bounds(t, p.value);
  multiply_point(t, p.value, p.multiplier + variables(t), p.hx, p.aty);
}
