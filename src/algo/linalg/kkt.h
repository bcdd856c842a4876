/* The KKT system of an interior-point step, with P and D diagonal and nonnegative:
 *
 *   (H + P) dx - A' dy = r1
 *        A dx + D  dy = r2
 *
 * The sparse form factors all of it. The dense ones eliminate one diagonal block and factor the
 * rest. Regularization makes that possible for equalities (D = 0) and free variables (P = 0) alike,
 * so the form depends on the shape alone, never on which limits a problem happens to have. */
#pragma once

#include "algo/problem/products.h"
#include "sparse_ldl.h"

FN bool uses_objective(const task *t) { return t->attempt != FEASIBILITY; }

/* FEASIBILITY lets row k miss its limits by this times its multiplier, which adds to D and makes
 * the objective the sum of the squared misses. The solution's y is zero or a Farkas certificate. */
FN real elasticity(const task *t, reals unit, int k) {
  return t->attempt == FEASIBILITY ? unit[k] * unit[k] : splat(0);
}

FN matrix factor_matrix(const task *t) {
  const layout *shape = &t->job->layout;
  return row_major(at(t, FACTOR), shape->order, shape->order, shape->factor_pitch);
}

/* FACTOR = diag(diagonal), plus H off the diagonal if asked. */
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
  const reals pivot = at(t, PIVOT);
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
  factor_ldl(factor_matrix(t), at(t, PIVOT), at(t, PANEL));
}

/* Assembles all but the product with the eliminated block. */
FN void kkt_assemble(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const bopt_kkt_form form = t->job->layout.kkt_form;
  const reals diagonal = at(t, DIAGONAL), unit = at(t, UNIT), per_unit = at(t, PER_UNIT);
  const reals curvature = at(t, CURVATURE), shifted = at(t, SCRATCH_A);
  const reals eliminated = at(t, ELIMINATED);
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
    add_gram(factor_matrix(t), transposed(eliminate(t).b), at(t, ELIMINATED), at(t, PANEL));
  }
  finish_factor(t);
}

/* A correction solves for the residual, and the first solve for RIGHT_SIDE. */
FN reals kkt_right(const task *t, bool correction) {
  return at(t, correction ? SCRATCH_B : RIGHT_SIDE);
}
FN reals kkt_out(const task *t, bool correction) {
  return at(t, correction ? SCRATCH_C : SOLUTION);
}

FN void kkt_scale_right(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.gone, out = kkt_out(t, correction) + e.gone;
  const reals eliminated = at(t, ELIMINATED);
  EACH(i, e.b.rows) out[i] = eliminated[i] * right[i];
  team_sync();
}

FN void kkt_reduce_right(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.kept, out = kkt_out(t, correction) + e.kept;
  const reals product = at(t, SCRATCH_A);
  EACH(i, e.b.columns) out[i] = right[i] + e.sign * product[i];
  team_sync();
}

FN void kkt_recover(const task *t, bool correction) {
  const elimination e = eliminate(t);
  const reals right = kkt_right(t, correction) + e.gone, out = kkt_out(t, correction) + e.gone;
  const reals eliminated = at(t, ELIMINATED), product = at(t, SCRATCH_A);
  EACH(i, e.b.rows) out[i] = eliminated[i] * (right[i] - e.sign * product[i]);
  team_sync();
}

/* The symmetric system has -dy for its unknown. */
FN void kkt_solve_sparse(const task *t, bool correction) {
  const reals out = kkt_out(t, correction), dy = out + variables(t);
  sparse_solve(t, kkt_right(t, correction), out, at(t, SCRATCH_A), at(t, NODE_PRODUCT));
  EACH(i, t->job->layout.m) dy[i] = -dy[i];
  team_sync();
}

/* Driver: solves the regularized system. Uses SCRATCH_A. */
BULK void kkt_solve_once(task *t, bool correction) {
  if (is_sparse(t)) {
    STEP(kkt_solve_sparse, t, correction);
    return;
  }
  const elimination e = eliminate(t);
  const reals out = kkt_out(t, correction), product = at(t, SCRATCH_A);
  STEP(kkt_scale_right, t, correction);
  multiply(PLAIN, transposed(e.b), out + e.gone, product);
  STEP(kkt_reduce_right, t, correction);
  solve_lower(factor_matrix(t), out + e.kept);
  solve_upper(factor_matrix(t), out + e.kept);
  multiply(PLAIN, e.b, out + e.kept, product);
  STEP(kkt_recover, t, correction);
}
