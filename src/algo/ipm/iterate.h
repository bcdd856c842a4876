/* The problem that an attempt of the interior-point method solves.
 *
 * Each side j of a constraint with value v is the inequality sign v - limit[j] = s[j] >= 0, with
 * the multiplier w[j] >= 0. Equal limits make one equality with a free multiplier instead. */
#pragma once

#include "algo/linalg/refine.h"

/* Visits the sides j of constraint k that are inequalities in any of the team's problems. */
#define EACH_SIDE(j, k, count, dual)                                                               \
  for (int side = 0, j = (k); side < 2; side++, j += (count))                                      \
    if (anyone((dual)[j] > 0))

/* Within EACH_SIDE. */
#define SIDE_SIGN (side ? -1.0 : 1.0)

/* RECESSION moves every finite limit to zero. */
FN real side_limit(const task *t, reals limit, int j) {
  return t->attempt == RECESSION ? only(limit[j] == -INFINITE, limit[j]) : limit[j];
}

FN mask is_equality(const task *t, reals limit, int k) {
  return side_limit(t, limit, k) == -side_limit(t, limit, constraints(t) + k);
}

/* RECESSION adds this curvature, in UNIT. It is so slight beside H that the solution is nearly the
 * projection of -g on the cone of rays. Each further round projects the last one's solution, which
 * shrinks what is left of Hd by as much again. */
FN real added_curvature(const task *t) {
  if (t->attempt != RECESSION) return splat(0);
  return pick(t->sizes.curvature > 0, 1e-11 * t->sizes.curvature, splat(1));
}

/* The linear term of the attempt's objective. */
FN reals attempt_gradient(const task *t) {
  return at(t, t->attempt == RECESSION ? PULL : GRADIENT);
}

/* Makes the next round of RECESSION project the direction in VALUE, scaled to the size of g. */
FN void pull_towards_iterate(const task *t) {
  const reals pull = at(t, PULL), value = at(t, VALUE), per_unit = at(t, PER_UNIT);
  real size = splat(1e-300);
  EACH(j, variables(t)) size = larger(size, magnitude(value[j]) * per_unit[j]);
  const real scale = gradient_size(t) / team_max(size);
  EACH(j, variables(t)) pull[j] = -scale * (value[j] * per_unit[j]) * per_unit[j];
  team_sync();
}

/* Regularization acts as a proximal term at the current iterate: it damps a step without moving
 * the solution. A block that is eliminated first needs the larger share, as its reciprocal is
 * formed. */
FN void set_regularization(task *t, real stiffness) {
  const bopt_kkt_form form = t->job->layout.kkt_form;
  const bool rows_lead = form == BOPT_FORM_PRIMAL || (is_sparse(t) && t->job->pattern.rows_lead);
  const double primal = form == BOPT_FORM_PRIMAL     ? 1e-13
                        : is_sparse(t) && !rows_lead ? 1e-11
                                                     : 1e-9;
  t->kkt.stiffness = stiffness;
  t->kkt.primal_shift = primal * stiffness;
  t->kkt.dual_shift = (rows_lead ? 1e-9 : 1e-13) / stiffness;
}

/* Times the stiffness: weights that pin a fixed variable, and that release a free row. */
#define RIGID 1e30
#define LOOSE 1e-40

/* Sets the entry of DIAGONAL for a constraint whose multiplier changes by -weight per unit. */
FN void set_weight(const task *t, int k, mask equality, real weight) {
  const reals diagonal = at(t, DIAGONAL), per_unit = at(t, PER_UNIT);
  const real per_square = per_unit[k] * per_unit[k], natural = t->kkt.stiffness * per_square;
  if (k < variables(t)) {
    diagonal[k] = pick(equality, RIGID * natural, weight + added_curvature(t) * per_square);
  } else {
    const real compliance = 1.0 / larger(weight, LOOSE * natural);
    diagonal[k] = pick(equality, splat(0), compliance);
  }
}
