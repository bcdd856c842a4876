/* A gate for `optimal` that needs no units. It measures each residual against that entry's own
 * terms, without the floors of check.h, so what passes here would pass there. A face that was
 * solved directly mostly does, and then equilibration is never paid for. */
#pragma once

#include "face.h"

/* The share of the tolerance that it allows. */
#define PLAIN_SHARE 1e-2

typedef struct {
  residuals absolute;
  real gap_bound, quadratic, linear;
  mask failed;
} plain_sums;

FN void sum_plainly(const task *t, point p, reals terms, plain_sums *s) {
  const int n = variables(t), count = constraints(t);
  const reals limit = at(t, LIMIT), g = at(t, GRADIENT);
  const double allowed = PLAIN_SHARE * t->job->tolerance;
  EACH(k, count) {
    const real value = p.value[k], multiplier = p.multiplier[k];
    const real above_lower = value - limit[k], above_upper = value + limit[count + k];
    const real slack =
        multiplier * pick(multiplier > 0, above_lower, only(multiplier < 0, above_upper));
    real residual, size, gap = slack;
    s->gap_bound += magnitude(slack);
    if (k < n) {
      const real rest = p.hx[k] + g[k] - p.aty[k] - multiplier;
      residual = magnitude(rest);
      size = larger(larger(magnitude(g[k]), magnitude(p.hx[k])), magnitude(p.aty[k]));
      s->absolute.dual = larger(residual, s->absolute.dual);
      s->quadratic += value * p.hx[k];
      s->linear += value * g[k];
      s->gap_bound += magnitude(value * rest);
      gap += value * rest;
    } else {
      const real violation = larger(-above_lower, above_upper);
      residual = violation + (PLAIN_SHARE * 2e-16) * terms[k - n]; /* rounding may hide as much */
      size = magnitude(value);
      s->absolute.primal = larger(violation, s->absolute.primal);
    }
    s->failed |= opposite(residual <= allowed * size);
    s->absolute.gap += gap;
  }
}

/* Offers the face point, with x moved into its bounds. Returns which problems it makes optimal. */
BULK mask offer_plainly(task *t, mask offering) {
  const int n = variables(t), count = constraints(t);
  const reals limit = at(t, LIMIT), terms = at(t, SCRATCH_C);
  const point p = face_point(t);
  EACH(j, n) p.value[j] = smaller(-limit[count + j], larger(limit[j], p.value[j]));
  team_sync();
  multiply_point(t, p.value, p.multiplier + n, p.hx, p.aty);
  rows_times(t, ABSOLUTE, p.value, terms);
  plain_sums s = {{splat(0), splat(0), splat(0)}, splat(0), splat(0), splat(0), nobody()};
  sum_plainly(t, p, terms, &s);
  const real quadratic = team_sum(s.quadratic), linear = team_sum(s.linear);
  const real objective = 0.5 * quadratic + linear + at(t, GRADIENT)[n];
  const real size =
      smaller(larger(magnitude(quadratic), magnitude(linear)), 1.0 + magnitude(objective));
  const mask closed =
      is_finite(objective) & (team_sum(s.gap_bound) <= PLAIN_SHARE * t->job->tolerance * size);
  const mask done = without(offering & closed, team_either(s.failed));
  const residuals r = {team_max(s.absolute.primal), team_max(s.absolute.dual),
                       team_sum(s.absolute.gap)};
  const grade g = {objective, r, splat(0), splat(0), splat(0)};
  keep_candidate(t, done, p.value, p.multiplier, g);
  decide(t, done, BOPT_OPTIMAL);
  return done;
}
