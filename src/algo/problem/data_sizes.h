/* The sizes of x and of the gradient that a problem's data suggest, in its units. */
#pragma once

#include "negligible.h"

/* The share of a problem's largest numbers that its others may be off by. */
#define DATA_ROUNDING 1e-14
/* A few roundings of an ordinary number. */
#define LEAST_NOISE 5e-16
/* No error of a limit counts as rounding above this share of the tolerance. */
#define LARGEST_NOISE 0.1

/* An empty row counts as at most this many times the limit that it violates. */
#define EMPTY_ROW_REACH 1e4

FN real least_nonzero(real least, real size) { return pick(size > 0, smaller(least, size), least); }

/* How far the limits of constraint k keep it from zero. */
FN real forced_size(reals limit, int count, int k) {
  return larger(larger(limit[k], limit[count + k]), splat(0));
}

/* Returns the largest entry of g, in the caller's units. */
BULK real measure_objective(task *t, const noise_thresholds *noise) {
  const reals unit = units_of(t).unit, g = problem_of(t).g, h = problem_of(t).curvature;
  real curvature = splat(0), gradient = splat(0), g_floor = splat(INFINITE), largest = splat(0);
  EACH(j, variables(t)) {
    const real slope = magnitude(g[j]) * unit[j];
    curvature = larger(curvature, h[j] * unit[j] * unit[j]);
    gradient = larger(gradient, slope);
    g_floor = least_nonzero(g_floor, only(counts_in_gradient(noise, g, j), slope));
    largest = larger(largest, magnitude(g[j]));
  }
  t->sizes.curvature = team_max(curvature);
  t->sizes.gradient = team_max(gradient);
  t->sizes.g_floor = team_min(g_floor);
  return team_max(largest);
}

/* The largest size of x that a limit or the unconstrained minimum suggests. If that is next to
 * nothing in the caller's units, they may all be noise, and it is 1 there. */
BULK real largest_size(const task *t, real free_minimum) {
  const int count = constraints(t);
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit, limit = problem_of(t).limit;
  real largest = free_minimum, widest = splat(0);
  EACH(k, count) {
    const real size = larger(finite_size(limit[k]), finite_size(limit[count + k]));
    largest = larger(largest, size * per_unit[k]);
    if (k < variables(t)) widest = larger(widest, unit[k]);
  }
  largest = team_max(largest);
  widest = team_max(widest);
  return pick(largest * widest > NEXT_TO_NOTHING, largest,
              1.0 / pick(widest > 0, widest, splat(1)));
}

BULK void measure_data(task *t, const noise_thresholds *noise, double noise_limit) {
  const int count = constraints(t);
  const reals per_unit = units_of(t).per_unit, limit = problem_of(t).limit;
  data_sizes *sizes = &t->sizes;
  const real largest_cost = measure_objective(t, noise);
  real free_minimum = only(sizes->curvature > 0, sizes->gradient / sizes->curvature);
  sizes->x_ceiling = largest_size(t, free_minimum);
  const real negligible = NEGLIGIBLE * sizes->x_ceiling;
  free_minimum = only((free_minimum > negligible) | (largest_cost > noise_limit), free_minimum);
  real floor = least_nonzero(splat(INFINITE), free_minimum), ceiling = free_minimum;
  real forced = splat(0);
  EACH(k, count) {
    for (int j = k; j < 2 * count; j += count) {
      const real given = finite_size(limit[j]);
      const real size =
          only((given * per_unit[k] > negligible) | (given > noise_limit), given * per_unit[k]);
      floor = least_nonzero(floor, size);
      ceiling = larger(ceiling, size);
      forced = larger(forced, only(limit[j] > 0, size));
    }
  }
  floor = team_min(floor);
  sizes->conic = floor == INFINITE;
  sizes->x_floor = pick(sizes->conic, splat(1), floor);
  ceiling = larger(team_max(ceiling), sizes->x_floor);
  sizes->x_typical = larger(team_max(forced), smaller(ceiling, 10 * sizes->x_floor));
  const real g_floor = least_nonzero(sizes->g_floor, 1e-4 * sizes->curvature * sizes->x_floor);
  sizes->g_floor = pick(g_floor < INFINITE, g_floor, splat(1));
}

/* Of the sizes that the rows and variables have in the caller's units, the one nearest to 1. Only
 * rows can raise it above 1. */
BULK real ordinary_size(const task *t, real largest_x) {
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit;
  real least = splat(INFINITE), most = splat(0);
  mask has_rows = nobody();
  EACH(k, constraints(t)) {
    const real size = only(per_unit[k] > 0, unit[k] * t->sizes.x_typical);
    least = least_nonzero(least, size);
    most = larger(most, only(per_unit[k] > 0, unit[k] * largest_x));
    if (k >= variables(t)) has_rows |= size > 0;
  }
  most = team_max(most);
  least = only(team_either(has_rows), team_min(least));
  return pick(most > 0, clamp(splat(1), least, most), splat(1));
}

/* An empty row or column has only its limits to go by. They are made to look typical, unless they
 * are the rounding error of an ordinary number. */
BULK void complete_units(task *t) {
  const int count = constraints(t);
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit, limit = problem_of(t).limit;
  const real ordinary = ordinary_size(t, t->sizes.x_typical);
  const real rounded = ordinary_size(t, larger(t->sizes.x_ceiling, t->sizes.x_typical));
  t->sizes.least_noise = LEAST_NOISE * smaller(rounded, splat(1));
  const real noise = smaller(DATA_ROUNDING * rounded, splat(LARGEST_NOISE * t->job->tolerance));
  EACH(k, count) {
    const mask empty = per_unit[k] == 0;
    if (!anyone(empty)) continue;
    real size = larger(finite_size(limit[k]), finite_size(limit[count + k]));
    const real forced = forced_size(limit, count, k);
    if (k >= variables(t))
      size = pick(forced > 0,
                  only(forced > noise, clamp(ordinary, forced, EMPTY_ROW_REACH * forced)), size);
    unit[k] = pick(empty, pick(size > noise, size, ordinary) / t->sizes.x_typical, unit[k]);
    per_unit[k] = 1.0 / unit[k];
  }
  team_sync();
}

/* How far a limit of constraint k may be from what was meant. */
FN real limit_noise(const task *t, int k) {
  const real size = larger(t->sizes.x_ceiling, t->sizes.x_typical) * units_of(t).unit[k];
  return smaller(larger(DATA_ROUNDING * size, t->sizes.least_noise),
                 splat(LARGEST_NOISE * t->job->tolerance));
}
