/* The Gram matrix K = C H^-1 C' of a problem that has matrices of its own. C holds the kept rows of
 * A, and then the identity if there are bounds. A problem that expects many pivots forms K whole.
 * Another finds each column when it needs it, by one solve with H. */
#pragma once

#include "algo/check/convexity.h"
#include "algo/problem/presolve.h"
#include "tableau.h"

/* The row of a bound is zero up to its variable, so those go in blocks of this many. */
enum { BOUND_BLOCK = 16 };

/* C has w rows. */
typedef struct {
  matrix factor; /* n x n: H + diag(weight) = L D L', unless H is diagonal */
  matrix solved; /* w x n: C L'^-1 D^-1 */
  matrix gram;   /* w x w: K */
  reals pivot;   /* n: D */
  reals inverse; /* n: 1 / D, with which a diagonal H solves */
  reals weight;  /* n: of the proximal term, or 0 */
  reals centre;  /* n: of that term */
  reals value;   /* N: x, then Ax */
  reals endless; /* w: see find_active_set */
  reals panel;   /* the executor's scratch for factoring */
} gram_arrays;

FN gram_arrays take_gram(arena *room, const layout *shape) {
  const int n = shape->n, w = shape->tableau_order, formed = shape->may_form_gram ? w : 0;
  const int order = shape->hessian == HESSIAN_GENERAL ? n : 0;
  gram_arrays d;
  d.factor = row_major(take_matrix(room, order, shape->pitch), order, order, shape->pitch);
  d.solved = row_major(take_matrix(room, formed, shape->pitch), formed, n, shape->pitch);
  d.gram = row_major(take_matrix(room, formed, pitch_for(w)), formed, formed, pitch_for(w));
  d.pivot = take_vector(room, n);
  d.inverse = take_vector(room, n);
  d.weight = take_vector(room, n);
  d.centre = take_vector(room, n);
  d.value = take_vector(room, constraints_in(shape));
  d.endless = take_vector(room, w);
  d.panel = take_vector(room, shape->panel_cells);
  return d;
}

FN gram_arrays gram_of(const task *t) {
  arena room = arena_of(t, GRAM_PART);
  return take_gram(&room, &t->job->layout);
}

FN int bounds_in_c(const task *t) {
  return t->job->layout.tableau_order - t->job->layout.kept_rows;
}

/* The problem's arrays have the bounds before the rows. This is where they have row k of C. */
FN int constraint_in_c(const task *t, int k) {
  const int kept = t->job->layout.kept_rows;
  return k < kept ? variables(t) + kept_row(t, k) : k - kept;
}

/* Returns the problems in which the matrix is definite. */
BULK mask factor_with_weights(const task *t) {
  const gram_arrays d = gram_of(t);
  const problem_arrays problem = problem_of(t);
  const int n = variables(t), pitch = t->job->layout.pitch;
  for (int i = 1; i < d.factor.rows; i++) {
    EACH(j, i) d.factor.data[i * pitch + j] = problem.hessian[i * pitch + j];
  }
  EACH(j, n) {
    d.pivot[j] = problem.curvature[j] + d.weight[j];
    if (d.factor.rows) d.factor.data[j * pitch + j] = d.pivot[j];
  }
  team_sync();
  if (d.factor.rows) factor_ldl(d.factor, d.pivot, d.panel);
  mask small = nobody();
  EACH(j, n) {
    small |= opposite(d.pivot[j] > DEFINITE_PIVOT * magnitude(problem.curvature[j]));
    d.inverse[j] = d.factor.rows ? d.factor.data[j * pitch + j] : 1.0 / d.pivot[j];
  }
  team_sync();
  return opposite(team_either(small));
}

/* Makes the weights this share of the diagonal of H. A variable without curvature takes that of the
 * others. */
FN void set_weights(const task *t, real share) {
  const reals curvature = problem_of(t).curvature, weight = gram_of(t).weight;
  const real largest = largest_magnitude(variables(t), curvature);
  const real stand_in = pick(largest > 0, largest, splat(1));
  EACH(j, variables(t))
    weight[j] = share * pick(curvature[j] > ROUNDED_DIAGONAL * largest, curvature[j], stand_in);
  team_sync();
}

/* A singular H gets a proximal term. */
BULK void factor_hessian(task *t) {
  matrix_findings *found = &t->findings;
  fill(gram_of(t).weight, variables(t), splat(0));
  found->definite = found->factored = factor_with_weights(t);
  found->has_factor = true;
  found->has_gram = false;
  if (!anyone(opposite(found->definite))) return;
  set_weights(t, only(opposite(found->definite), splat(PROXIMAL_WEIGHT)));
  found->factored = factor_with_weights(t);
}

/* Any definite matrix serves to tell whether the limits conflict, and this one is well conditioned.
 */
FN void factor_for_feasibility(task *t) {
  set_weights(t, splat(1));
  factor_with_weights(t);
  t->findings.has_factor = t->findings.has_gram = false;
}

/* v = H^-1 v. */
FN void solve_with_hessian(const task *t, reals v) {
  const gram_arrays d = gram_of(t);
  if (d.factor.rows) {
    solve_lower(d.factor, v);
    solve_upper(d.factor, v);
  } else {
    diagonal_multiply(PLAIN, variables(t), d.inverse, v, v);
  }
}

/* Puts Ax behind x, if C has rows of A. */
FN void complete_values(const task *t, reals value) {
  if (t->job->layout.kept_rows > 0) apply_rows(t, PLAIN, value, value + variables(t));
}

BULK void solve_constraint_rows(const task *t) {
  const gram_arrays d = gram_of(t);
  const int n = variables(t), kept = t->job->layout.kept_rows, pitch = t->job->layout.pitch;
  const bool diagonal = d.factor.rows == 0;
  for (int k = 0; k < d.solved.rows; k++) {
    const reals to = d.solved.data + k * pitch;
    const reals row = problem_of(t).rows + (k < kept ? kept_row(t, k) : 0) * pitch;
    if (k >= kept) {
      EACH(j, n) to[j] = splat(j == k - kept);
    } else {
      EACH(j, n) to[j] = row[j];
    }
    EACH(j, diagonal ? n : 0) to[j] *= d.inverse[j];
  }
  team_sync();
  if (diagonal) return;
  for (int first = 0, top = 0; top < d.solved.rows; first += BOUND_BLOCK) {
    const int bounds = bounds_in_c(t) < first + BOUND_BLOCK ? bounds_in_c(t) : first + BOUND_BLOCK;
    const int rest = n - first;
    solve_rows(row_major(d.factor.data + first * (pitch + 1), rest, rest, pitch), d.pivot + first,
               row_major(d.solved.data + top * pitch + first, kept + bounds - top, rest, pitch),
               d.panel);
    top = kept + bounds;
  }
}

BULK void form_gram_matrix(task *t) {
  const gram_arrays d = gram_of(t);
  const int n = variables(t), kept = t->job->layout.kept_rows, pitch = d.gram.row_step;
  const int block = bounds_in_c(t) ? BOUND_BLOCK * (1 + n / 64) : n;
  solve_constraint_rows(t);
  for (int i = 0; i < d.gram.rows; i++) {
    EACH(j, i + 1) d.gram.data[i * pitch + j] = splat(0);
  }
  team_sync();
  for (int first = 0, end = 0; first < n; first = end) {
    end = 2 * (n - first) < 3 * block ? n : first + block; /* no short block at the end */
    const int rows = kept + (bounds_in_c(t) ? end : 0);
    add_gram(row_major(d.gram.data, rows, rows, pitch),
             row_major(d.solved.data + first, rows, end - first, d.solved.row_step),
             d.pivot + first, d.panel);
  }
  for (int i = 1; i < d.gram.rows; i++) {
    EACH(j, i) d.gram.data[j * pitch + i] = d.gram.data[i * pitch + j];
  }
  team_sync();
  t->findings.has_gram = true;
}

/* Puts (H^-1 c, A H^-1 c) in the candidate's values, for row p of C. */
BULK void solve_for_constraint(const task *t, real p) {
  const int n = variables(t), kept = t->job->layout.kept_rows;
  const reals value = candidate_of(t).value;
  const mask is_row = p < (double)kept;
  const real variable = p - (double)kept;
  if (anyone(is_row)) {
    const real row = kept_row_at(t, only(is_row, p));
    const place start = place_of(row * (double)t->job->layout.pitch);
    EACH(j, n) {
      const real of_bound = only(variable == (double)j, splat(1));
      value[j] = pick(is_row, entry_at(problem_of(t).rows + j, start), of_bound);
    }
  } else {
    EACH(j, n) value[j] = only(variable == (double)j, splat(1));
  }
  team_sync();
  solve_with_hessian(t, value);
  complete_values(t, value);
}

/* column = K[:, p] - column. The problems with exact edges have K whole. The others learn K[p, p]
 * here. */
FN void subtract_from_own_gram(const task *t, const tableau *b, mask which, real p, reals column) {
  const matrix gram = gram_of(t).gram;
  const reals value = candidate_of(t).value;
  const place row = place_of(p * (double)gram.row_step);
  const mask whole = b->exact_edges;
  if (!anyone(without(which, whole))) {
    EACH(k, b->order) column[k] = entry_at(gram.data + k, row) - column[k];
    team_sync();
    return;
  }
  solve_for_constraint(t, p);
  const int kept = t->job->layout.kept_rows;
  const reals found = candidate_of(t).multiplier;
  EACH(k, kept) found[k] = value[variables(t) + kept_row(t, k)];
  EACH(j, bounds_in_c(t)) found[kept + j] = value[j];
  team_sync();
  const place own = place_of(p);
  const real diagonal = pick(whole, entry_at(b->diagonal, own), entry_at(found, own));
  team_sync();
  if (TEAM_RANK == 0) put_at(b->diagonal, own, larger(diagonal, splat(LEAST_DIAGONAL)));
  if (anyone(whole)) {
    EACH(k, b->order) found[k] = pick(whole, entry_at(gram.data + k, row), found[k]);
  }
  EACH(k, b->order) column[k] = found[k] - column[k];
  team_sync();
}
