/* The KKT system of an interior-point step, with P and D diagonal and nonnegative:
 *
 *   (H + P) dx - A' dy = r1
 *        A dx + D  dy = r2
 *
 * The sparse form factors all of it. The dense ones eliminate one diagonal block and factor the
 * rest. Regularization makes that possible for equalities (D = 0) and free variables (P = 0) alike,
 * so the form depends on the shape alone, never on which limits a problem happens to have. */
#pragma once

#include "sparse_ldl.h"

typedef struct {
  reals diagonal;   /* N: P, then D */
  reals right;      /* N: r1, then r2 */
  reals solution;   /* N: dx, then dy */
  reals eliminated; /* N - order: the reciprocals of the eliminated diagonal */
  reals directions; /* 2N for each correction that refinement remembers: itself and its image */
} kkt_arrays;

FN kkt_arrays take_kkt(arena *room, const layout *shape) {
  const cell_count count = constraints_in(shape);
  kkt_arrays k;
  k.diagonal = take_vector(room, count);
  k.right = take_vector(room, count);
  k.solution = take_vector(room, count);
  k.eliminated = take_vector(room, count - shape->order);
  k.directions = take_vector(room, 2 * count * shape->directions);
  return k;
}

FN kkt_arrays kkt_of(const task *t) {
  arena room = arena_of(t, KKT_PART);
  return take_kkt(&room, &t->job->layout);
}

FN bool uses_objective(const task *t) { return t->attempt != FEASIBILITY; }

/* FEASIBILITY lets row k miss its limits by this times its multiplier, which adds to D and makes
 * the objective the sum of the squared misses. The solution's y is zero or a Farkas certificate. */
FN real elasticity(const task *t, reals unit, int k) {
  return t->attempt == FEASIBILITY ? unit[k] * unit[k] : splat(0);
}

/* RECESSION adds this curvature, in units. It is so slight beside H that the solution is nearly the
 * projection of -g on the cone of rays. Each further round projects the last one's solution, which
 * shrinks what is left of Hd by as much again. */
FN real added_curvature(const task *t) {
  if (t->attempt != RECESSION) return splat(0);
  return pick(t->sizes.curvature > 0, 1e-11 * t->sizes.curvature, splat(1));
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

/* Sets the entry of kkt.diagonal for a constraint whose multiplier changes by -weight per unit. */
FN void set_weight(const task *t, int k, mask equality, real weight) {
  const reals diagonal = kkt_of(t).diagonal, per_unit = units_of(t).per_unit;
  const real per_square = per_unit[k] * per_unit[k], natural = t->kkt.stiffness * per_square;
  if (k < variables(t)) {
    diagonal[k] = pick(equality, RIGID * natural, weight + added_curvature(t) * per_square);
  } else {
    const real compliance = 1.0 / larger(weight, LOOSE * natural);
    diagonal[k] = pick(equality, splat(0), compliance);
  }
}

/* The matrix to be factored becomes diag(diagonal), plus H off the diagonal if asked. */
FN void begin_factor(const task *t, bool with_hessian, reals diagonal) {
  const matrix k = factor_matrix(t), h = hessian_matrix(t);
  for (int i = 1; i < k.rows; i++) {
    EACH(j, i) k.data[i * k.row_step + j] = with_hessian ? h.data[i * h.row_step + j] : splat(0);
  }
  EACH(i, k.rows) k.data[i * k.row_step + i] = diagonal[i];
  team_sync();
}

FN void note_diagonal(const task *t) {
  const matrix k = factor_matrix(t);
  const reals pivot = factor_of(t).pivot;
  EACH(i, k.rows) pivot[i] = k.data[i * k.row_step + i];
  team_sync();
}

/* Driver: factors what has been assembled. */
FN void finish_factor(task *t) {
  if (is_sparse(t)) {
    STEP(sparse_factor, t);
    return;
  }
  STEP(note_diagonal, t);
  factor_ldl(factor_matrix(t), factor_of(t).pivot, factor_of(t).panel);
}

/* Assembles all but the product with the eliminated block. */
BULK void kkt_assemble(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const bopt_kkt_form form = t->job->layout.kkt_form;
  const reals diagonal = kkt_of(t).diagonal, unit = units_of(t).unit,
              per_unit = units_of(t).per_unit;
  const reals curvature = problem_of(t).curvature, shifted = scratch_of(t).a;
  const reals eliminated = kkt_of(t).eliminated;
  EACH(j, n) {
    shifted[j] = diagonal[j] + t->kkt.primal_shift * per_unit[j] * per_unit[j];
    if (uses_objective(t)) shifted[j] += larger(curvature[j], splat(0));
    if (form == BOPT_FORM_DUAL) eliminated[j] = 1.0 / shifted[j];
  }
  EACH(i, m) {
    shifted[n + i] = diagonal[n + i] + elasticity(t, unit, n + i) +
                     t->kkt.dual_shift * unit[n + i] * unit[n + i];
    if (form == BOPT_FORM_PRIMAL) eliminated[i] = 1.0 / shifted[n + i];
    if (form == BOPT_FORM_SPARSE) shifted[n + i] = -shifted[n + i];
  }
  team_sync();
  const bool with_hessian = t->job->layout.hessian == HESSIAN_GENERAL && uses_objective(t);
  if (is_sparse(t)) {
    sparse_assemble(t, with_hessian, true, shifted);
  } else {
    begin_factor(t, with_hessian, form == BOPT_FORM_PRIMAL ? shifted : shifted + n);
  }
}

/* With e the eliminated block, k the kept one, and sign B the matrix A or -A' that couples them:
 * F out_k = right_k + sign B'(E right_e), then out_e = E (right_e - sign B out_k). */
typedef struct {
  matrix b;
  double sign;
  int kept, gone;
} elimination;

FN elimination eliminate(const task *t) {
  const bool primal = t->job->layout.kkt_form == BOPT_FORM_PRIMAL;
  const elimination e = {primal ? row_matrix(t) : transposed(row_matrix(t)), primal ? 1.0 : -1.0,
                         primal ? 0 : variables(t), primal ? variables(t) : 0};
  return e;
}

/* Driver. */
FN void kkt_factor(task *t) {
  STEP(kkt_assemble, t);
  if (!is_sparse(t)) {
    add_gram(factor_matrix(t), transposed(eliminate(t).b), kkt_of(t).eliminated,
             factor_of(t).panel);
  }
  finish_factor(t);
}

/* A correction solves for the residual, and the first solve for kkt.right. */
FN reals kkt_right(const task *t, bool correction) {
  return correction ? scratch_of(t).b : kkt_of(t).right;
}
FN reals kkt_out(const task *t, bool correction) {
  return correction ? scratch_of(t).c : kkt_of(t).solution;
}

FN void kkt_scale_right(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.gone, out = kkt_out(t, correction) + e.gone;
  const reals eliminated = kkt_of(t).eliminated;
  EACH(i, e.b.rows) out[i] = eliminated[i] * right[i];
  team_sync();
}

FN void kkt_reduce_right(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.kept, out = kkt_out(t, correction) + e.kept;
  const reals product = scratch_of(t).a;
  EACH(i, e.b.columns) out[i] = right[i] + e.sign * product[i];
  team_sync();
}

FN void kkt_recover(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.gone, out = kkt_out(t, correction) + e.gone;
  const reals eliminated = kkt_of(t).eliminated, product = scratch_of(t).a;
  EACH(i, e.b.rows) out[i] = eliminated[i] * (right[i] - e.sign * product[i]);
  team_sync();
}

/* The symmetric system has -dy for its unknown. */
FN void kkt_solve_sparse(const task *t, bool correction) {
  const reals out = kkt_out(t, correction), dy = out + variables(t);
  sparse_solve(t, kkt_right(t, correction), out, scratch_of(t).a, factor_of(t).node_product);
  EACH(i, t->job->layout.m) dy[i] = -dy[i];
  team_sync();
}

/* Driver: solves the regularized system. Uses scratch a. */
BULK void kkt_solve_once(task *t, bool correction) {
  if (is_sparse(t)) {
    STEP(kkt_solve_sparse, t, correction);
    return;
  }
  const elimination e = eliminate(t);
  const reals out = kkt_out(t, correction), product = scratch_of(t).a;
  STEP(kkt_scale_right, t, correction);
  multiply(PLAIN, transposed(e.b), out + e.gone, product);
  STEP(kkt_reduce_right, t, correction);
  solve_lower(factor_matrix(t), out + e.kept);
  solve_upper(factor_matrix(t), out + e.kept);
  multiply(PLAIN, e.b, out + e.kept, product);
  STEP(kkt_recover, t, correction);
}
