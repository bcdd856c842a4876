/* What a tableau method leaves to the checks that need units. Most of its points pass without, so
 * equilibration is seldom paid for. */
#pragma once

#include "algo/problem/equilibrate.h"
#include "algo/problem/presolve.h"
#include "answer.h"

typedef struct {
  mask optimum;  /* the candidate is one */
  mask conflict; /* the certificate holds multipliers that show the limits to conflict */
  mask ray;      /* the certificate holds a ray, and the candidate is feasible */
} proposal;

FN proposal no_proposal(void) {
  const proposal none = {nobody(), nobody(), nobody()};
  return none;
}

FN reals take_certificate(arena *room, const layout *shape) {
  return take_vector(room, constraints_in(shape));
}

/* N entries. */
FN reals certificate_of(const task *t) {
  arena room = arena_of(t, CERTIFICATE_PART);
  return take_certificate(&room, &t->job->layout);
}

/* Offers the candidate, whose multipliers are those of the presolved problem. Returns the problems
 * for which it has not passed. */
FN mask offer_presolved(task *t, mask which, mask definite) {
  postsolve(t, candidate_of(t).multiplier);
  return without(which, offer_without_units(t, which, definite, candidate_point(t)));
}

/* *has_units tells whether the problems have been equilibrated. */
BULK void judge_proposal(task *t, proposal p, bool *has_units) {
  const candidate_arrays c = candidate_of(t);
  if (!*has_units) equilibrate(t);
  *has_units = true;
  EACH(k, constraints(t)) {
    const real w = only(p.optimum, c.multiplier[k]); /* tidying drops the others */
    c.working[k] = only(w > 0, splat(1)) - only(w < 0, splat(1));
  }
  move_into_bounds(t, c.value);
  tidy_candidate(t);
  if (anyone(p.optimum)) offer_optimum(t, p.optimum, c.value, c.multiplier);
  const real allowed = splat(COMPONENTWISE_SHARE * t->job->tolerance);
  if (anyone(p.ray)) p.ray = offer_feasible_point(t, p.ray, c.value, c.multiplier, allowed);
  for (int ray = 0; ray < 2; ray++) {
    const mask offering = ray ? p.ray : p.conflict;
    if (!anyone(offering)) continue;
    const reals certificate = certificate_of(t);
    offer_certificate(t, offering, ray, ray ? certificate : c.value, certificate + variables(t));
  }
}
