/* Solves a QP whose H and A the whole batch shares, on the least-distance form that the host has
 * prepared. A problem takes the first of these that applies:
 *
 *   1. x0, the minimum subject to the equalities alone, violates nothing.
 *   2. The active set of an earlier problem, after a few corrections or a hot start from it, is
 *      clearly the only one that can be optimal.
 *   3. Goldfarb and Idnani's method finds the active set afresh.
 *
 * In each case the point comes from the active set alone. What gets no verdict here goes to the
 * tableau pass. */
#pragma once

#include "algo/check/answer.h"
#include "algo/problem/load.h"
#include "dantzig.h"
#include "shared_search.h"

/* Returns the problems in which all eliminated constraints are equalities. */
FN mask has_the_equalities(const task *t) {
  const int32_t *equality = shared_indices(t, form_of(t)->equality);
  const reals limit = merged_limits(t);
  mask ranged = nobody();
  EACH(i, form_of(t)->equalities) {
    const real lower = limit[equality[i]], minus_upper = limit[constraints(t) + equality[i]];
    ranged |= opposite(magnitude(lower + minus_upper) <= SLIGHT_CROSSING * magnitude(lower));
    ranged |= opposite(is_finite(lower));
  }
  return opposite(team_either(ranged));
}

/* Takes the start to the minimum subject to the equalities: from 0, or else from the candidate,
 * whose gradient is given. Uses scratch b and c. */
BULK void step_to_start(const task *t, reals gradient, bool from_candidate) {
  const batch_analysis *analysis = &t->job->analysis;
  const int n = variables(t);
  const reals start = working_set_of(t).start, value = candidate_of(t).value;
  const reals miss = scratch_of(t).b, limit = merged_limits(t);
  const int32_t *equality = shared_indices(t, analysis->form.equality);
  EACH(i, analysis->form.equalities)
    miss[i] = limit[equality[i]] - (from_candidate ? value[equality[i]] : splat(0));
  team_sync();
  block_multiply_transposed(PLAIN, analysis, &analysis->form.particular, miss, start);
  EACH(j, from_candidate ? n : 0) start[j] += value[j];
  team_sync();
  add_reduced_inverse(t, -1, gradient, start, start);
  apply_rows(t, PLAIN, start, start + n);
  const int32_t *constraint = constraints_of_form(t);
  EACH(k, analysis->form.order) working_set_of(t).origin[k] = start[constraint[k]];
  team_sync();
}

/* Gives the tableau its limits, and returns how many of them the start violates. */
FN real count_violations(const task *t, const tableau *b) {
  const reals origin = working_set_of(t).origin;
  const int32_t *constraint = constraints_of_form(t);
  real violated = splat(0);
  EACH(k, b->order) violated += take_limits(t, b, k, constraint[k], origin[k]);
  team_sync();
  return team_sum(violated);
}

/* Puts the point of its active set in the candidate, and returns the problems that have one. */
FN mask find_point(task *t, tableau *b, mask which, mask violates) {
  const working_set s = working_set_of(t);
  if (!anyone(violates)) {
    replace_working_set(t, everybody(), nobody(), s.side);
    EACH(k, constraints(t)) candidate_of(t).value[k] = s.start[k];
    fill(s.y, b->order, splat(0));
    return which;
  }
  bool has_point = false;
  const mask open = without(violates, try_guess(t, b, violates, &has_point));
  if (anyone(open)) which = without(which, open) | find_active_set_afresh(t, b, open, violates);
  if (anyone(open) || !has_point) solve_for_point(t, b, s.y);
  remember_active_set(t, violates);
  return which;
}

/* Stationarity gives the multipliers of the equalities: R'(Hx + g - C'y). */
FN void add_equality_multipliers(const task *t, point p) {
  const batch_analysis *analysis = &t->job->analysis;
  const int32_t *equality = shared_indices(t, analysis->form.equality);
  const reals y = scratch_of(t).c;
  apply_columns(t, PLAIN, p.multiplier + variables(t), p.aty);
  EACH(j, variables(t)) p.aty[j] = dual_residual_at(problem_of(t).g, j, p);
  team_sync();
  block_multiply(PLAIN, analysis, &analysis->form.particular, p.aty, y);
  EACH(i, analysis->form.equalities) p.multiplier[equality[i]] = y[i];
  team_sync();
}

/* Gives the candidate its multipliers and products. One of the wrong sign is rounding. */
BULK void complete_shared_point(const task *t, const tableau *b) {
  const point p = candidate_point(t);
  const working_set s = working_set_of(t);
  const int n = variables(t);
  EACH(k, b->order) {
    const mask right = (s.side[k] * s.y[k] > 0) | (b->lower[k] == b->upper[k]);
    s.y[k] = only(right, s.y[k]) + 0.0;
  }
  team_sync();
  spread_form_multipliers(t, s.y);
  if (anyone(team_either(move_into_bounds(t, p.value)))) apply_rows(t, PLAIN, p.value, p.value + n);
  apply_hessian(t, PLAIN, p.value, p.hx);
  if (form_of(t)->equalities > 0) add_equality_multipliers(t, p);
  postsolve(t, p.multiplier);
  apply_columns(t, PLAIN, p.multiplier + n, p.aty);
}

/* One step of iterative refinement on the working set, from a complete candidate. It also takes
 * away the effect of a proximal term. */
BULK void refine_shared_point(task *t, const tableau *b) {
  const point p = candidate_point(t);
  const reals y = working_set_of(t).y, change = b->dependent;
  EACH(j, variables(t)) p.aty[j] = dual_residual_at(problem_of(t).g, j, p);
  team_sync();
  step_to_start(t, p.aty, true);
  if (!t->guess.factored) factor_working_gram(t);
  solve_for_multipliers(t, b, change);
  solve_for_point(t, b, change);
  EACH(k, b->order) y[k] += change[k];
  team_sync();
}

FN void solve_shared_qp(task *t) {
  if (!form_of(t)->ready || (form_of(t)->regularized && t->job->layout.short_of_pivots)) return;
  const layout *shape = &t->job->layout;
  tableau b = dual_tableau_of(t);
  b.order = form_of(t)->order;
  if (!t->findings.loaded) {
    t->findings.row_norm = splat(t->job->analysis.largest_row_norm);
    t->findings.loaded = true;
    load_curvature(t);
    fill(working_set_of(t).side, b.order, splat(0));
    fill(working_set_of(t).earlier, b.order, splat(0));
  }
  load_vectors(t, nobody());
  const mask crossed = merge_limits(t);
  mask which = without(undecided(t), crossed) & has_the_equalities(t);
  step_to_start(t, problem_of(t).g, false);
  const real violated = count_violations(t, &b);
  const mask crowded = which & (violated > (double)shape->most_violations);
  if (anyone(crowded))
    which = without(which, shape->dantzig_pivots ? crowded & suits_dantzig(t) : crowded);
  if (!anyone(which)) return;
  which = find_point(t, &b, which, which & (violated > 0));
  const bool regularized = form_of(t)->regularized;
  const mask definite = regularized ? nobody() : everybody();
  for (int step = 0; step <= (regularized ? PROXIMAL_STEPS : 1) && anyone(which); step++) {
    if (step > 0) refine_shared_point(t, &b);
    if (step == EXACT_STEP) which = without(which, hovers_beside_a_limit(t));
    complete_shared_point(t, &b);
    if (step >= EXACT_STEP || !regularized)
      which = without(which, offer_complete_point(t, which, definite, candidate_point(t)));
  }
}
