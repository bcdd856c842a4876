/* The checks for `infeasible` and `unbounded`.
 *
 * Every residual is relative to the magnitudes of its own terms, so a certificate is exact for
 * matrices that differ from the caller's by a rounding of each entry, whatever their scaling, or
 * by entries that are negligible. That takes exact zeros where an iterate has noise, hence the
 * cutoff on small entries. A product below the share `noise` of its matrix's counts as zero. What a
 * certificate proves must exceed the rounding error of the data.
 *
 * The two checks run seldom, and are called: inlined, they make a kernel spill registers. */
#pragma once

#include "algo/problem/data_sizes.h"
#include "scale_free.h"

#define ROUNDING 1e-13
#define MAX_CERTIFICATE_RESIDUAL 1e-10
#define MIN_CERTIFICATE_STRENGTH 1e-10
/* The same for a conflict that is large in the caller's units. */
#define MIN_CONFLICT_STRENGTH 1e-12

/* The strength is the decisive sum over the sum of its terms' magnitudes. A weak certificate must
 * be the more exact, since a problem with a distant solution nearly has one. */
FN mask proves(real strength, real least_strength, real residual) {
  const real allowed = clamp(1e-8 * strength, splat(ROUNDING), splat(MAX_CERTIFICATE_RESIDUAL));
  return (strength > least_strength) & (residual <= allowed);
}

FN real share_of(real part, real whole) { return only(part > 0, part / whole); }

/* out = v over its largest magnitude, with zeros where v * weight is relatively below cutoff. */
FN void clean(int count, reals v, reals weight, double cutoff, reals out) {
  real weighted = splat(0), largest = splat(0);
  EACH(i, count) weighted = larger(weighted, magnitude(v[i]) * weight[i]);
  const real least = cutoff * team_max(weighted);
  EACH(i, count) {
    out[i] = only(magnitude(v[i]) * weight[i] > least, v[i]);
    largest = larger(largest, magnitude(out[i]));
  }
  const real scale = 1.0 / larger(team_max(largest), splat(1e-300));
  EACH(i, count) out[i] *= scale;
  team_sync();
}

/* The sum of a vector's magnitudes, in the caller's units and in units. */
typedef struct {
  real plain, scaled;
} two_norms;

FN two_norms norms_of(int count, reals v, reals weight) {
  real plain = splat(0), scaled = splat(0);
  EACH(i, count) {
    plain += magnitude(v[i]);
    scaled += magnitude(v[i]) * weight[i];
  }
  const two_norms norms = {team_sum(plain), team_sum(scaled)};
  return norms;
}

/* By both measures, so that neither a poor choice of units nor a poor estimate hides an entry. */
FN mask is_noise_beside(double noise, real entry, real weight, two_norms whole) {
  return (entry <= noise * whole.plain) & (entry * weight <= noise * whole.scaled);
}

/* A row that is all noise has no entry to be compared with. Its size stands in, up to 1. */
FN real least_row_norm(const task *t, int k) {
  return smaller(units_of(t).unit[k] * t->sizes.x_typical, splat(1));
}

/* Farkas: if A'y + z = 0, then y'Ax + z'x = 0 for every x, which the limits rule out when they
 * force that sum above zero. Builds (z, y) in scratch a from the candidate y, found at x. */
CALLED mask check_infeasible(const task *t, reals x, reals y, double cutoff, double noise) {
  const int n = variables(t), count = constraints(t);
  const reals multiplier = scratch_of(t).a, terms = scratch_of(t).b, limit = problem_of(t).limit;
  const reals unit = units_of(t).unit;
  clean(count - n, y, unit + n, cutoff, multiplier + n);
  columns_times(t, PLAIN, multiplier + n, multiplier);
  columns_times(t, ABSOLUTE, multiplier + n, terms);
  two_norms all_terms = norms_of(n, terms, unit);
  real ordinary = splat(0);
  EACH(i, count - n) ordinary += magnitude(multiplier[n + i]) * least_row_norm(t, n + i);
  all_terms.plain = larger(all_terms.plain, team_sum(ordinary));
  all_terms.scaled = norms_of(count - n, multiplier + n, unit + n).scaled;
  real residual = splat(0), support = splat(0), size = splat(0), rows = splat(0);
  EACH(k, count) {
    const real wanted = k < n ? -multiplier[k] : multiplier[k], weight = magnitude(wanted);
    const real side = pick(wanted > 0, limit[k], limit[count + k]);
    mask used = wanted != 0;
    if (k < n) {
      const real share = pick(is_noise_beside(noise, weight, unit[k], all_terms), splat(0),
                              share_of(weight, terms[k]));
      used = without(used, (side == -INFINITE) | (share <= ROUNDING));
      residual = larger(residual, pick(used, splat(0), share));
      /* What z leaves of A'y must not account for the sum at the points nearby. */
      const real nearby = smaller(magnitude(x[k]), FAR_OUT * t->sizes.x_typical * unit[k]);
      support -= pick(used, splat(0), 10.0 * weight * nearby);
    }
    multiplier[k] = only(used, wanted);
    support += only(used, weight * (side - limit_noise(t, k)));
    size += only(used, weight * magnitude(side));
    if (k >= n) rows += weight;
  }
  team_sync();
  /* A conflict within the tolerance is left to the last pass, which may yet find a point. */
  const bool can_wait = t->job->layout.kind == STURDY_PASS && t->job->pass < t->job->fallbacks;
  const double least =
      can_wait ? fmax(t->job->tolerance, MIN_CERTIFICATE_STRENGTH) : MIN_CERTIFICATE_STRENGTH;
  support = team_sum(support);
  const mask large = support > real_conflict(t) * team_sum(rows);
  /* Before any search for a point that misses by a tolerance, only a large conflict counts. */
  const double otherwise = t->job->layout.kind == TABLEAU_PASS ? INFINITE : least;
  return proves(support / team_sum(size),
                pick(large, splat(MIN_CONFLICT_STRENGTH), splat(otherwise)), team_max(residual));
}

/* How far a direction's change in constraint k heads out of its limits. */
FN real escape(reals limit, int count, int k, real change) {
  return larger(only(limit[k] > -INFINITE, -change), only(limit[count + k] > -INFINITE, change));
}

/* The largest share of its terms by which Hd is not zero, or infinity if H curves along d by more
 * than the rounding error of d'Hd. */
BULK real curving_along(const task *t, reals ray, double noise) {
  const int n = variables(t);
  const reals product = scratch_of(t).b, terms = scratch_of(t).c, unit = units_of(t).unit;
  const reals h = problem_of(t).curvature;
  hessian_times(t, PLAIN, ray, product);
  hessian_times(t, ABSOLUTE, ray, terms);
  const two_norms length = norms_of(n, ray, units_of(t).per_unit);
  const two_norms whole = {largest_magnitude(n, h) * length.plain,
                           t->sizes.curvature * length.scaled};
  real residual = splat(0), curvature = splat(0);
  real coupling = splat(0);
  mask indefinite = nobody();
  EACH(j, n) {
    const real miss = magnitude(product[j]);
    const mask small = is_noise_beside(noise, miss, unit[j], whole);
    residual = larger(residual, pick(small, splat(0), share_of(miss, terms[j])));
    curvature += ray[j] * product[j] - SUM_ROUNDING * magnitude(ray[j]) * terms[j];
    coupling += only((ray[j] == 0) & (h[j] > 0), miss * miss / h[j]);
    indefinite |= h[j] < 0;
  }
  team_sync();
  /* A zero of H that was turned comes out as a square of noise, coupled to the other variables.
   * Noise on the diagonal alone is a ridge, unless a negative entry there shows it for what it is.
   */
  const real size = smaller(whole.plain * length.plain, whole.scaled * length.scaled);
  const real turned = smaller(noise * noise * size, 1e3 * team_sum(coupling));
  const real flat = pick(team_either(indefinite), fmin(noise, SUM_ROUNDING) * size, turned);
  return pick(team_sum(curvature) > flat, splat(INFINITE), team_max(residual));
}

/* The largest share of its terms by which Ad heads out of a row's limits. */
BULK real escaping_along(const task *t, reals ray, double noise) {
  const int n = variables(t), count = constraints(t);
  const reals product = scratch_of(t).b, terms = scratch_of(t).c, limit = problem_of(t).limit;
  rows_times(t, PLAIN, ray, product);
  rows_times(t, ABSOLUTE, ray, terms);
  const two_norms length = norms_of(n, ray, units_of(t).per_unit);
  real residual = splat(0);
  EACH(i, count - n) {
    const real miss = escape(limit, count, n + i, product[i]);
    if (!anyone(miss > ROUNDING * terms[i])) continue;
    const real norm = larger(largest_in(line_of_rows(t, n + i)), least_row_norm(t, n + i));
    const two_norms whole = {norm * length.plain, length.scaled};
    const mask small = is_noise_beside(noise, miss, units_of(t).per_unit[n + i], whole) |
                       (miss <= ROUNDING * terms[i]);
    residual = larger(residual, pick(small, splat(0), miss / terms[i]));
  }
  team_sync();
  return team_max(residual);
}

/* A ray has Hd = 0 and g'd < 0, and leaves no limit. Builds d in scratch a from the candidate. */
CALLED mask check_ray(const task *t, reals candidate, double cutoff, double noise) {
  const int n = variables(t), count = constraints(t);
  const reals ray = scratch_of(t).a, limit = problem_of(t).limit, g = problem_of(t).g;
  const reals per_unit = units_of(t).per_unit;
  EACH(j, n) ray[j] = pick(escape(limit, count, j, candidate[j]) > 0, splat(0), candidate[j]);
  clean(n, ray, per_unit, cutoff, ray);
  const real curving = curving_along(t, ray, noise),
             residual = larger(curving, escaping_along(t, ray, noise));
  const real cost_noise = DATA_ROUNDING * t->sizes.gradient;
  real descent = splat(0), size = splat(0);
  EACH(j, n) {
    descent -= g[j] * ray[j] + cost_noise * magnitude(ray[j]) * per_unit[j];
    size += magnitude(g[j] * ray[j]);
  }
  return proves(team_sum(descent) / team_sum(size), splat(MIN_CERTIFICATE_STRENGTH), residual);
}
