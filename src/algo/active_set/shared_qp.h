/* Solves a QP whose H and A the whole batch shares, on the least-distance form that the host has
 * prepared. A problem takes the first of these that applies:
 *
 *   1. x0, the minimum subject to the equalities alone, violates nothing.
 *   2. The active set of an earlier problem, after a few corrections or a hot start from it, is
 *      clearly the only one that can be optimal.
 *   3. Goldfarb and Idnani's method finds the active set afresh.
 *
 * The point then comes from that set alone, so a guess changes the time and the iteration count,
 * but no bit of the answer, provided that 3 would have converged. That is why this file, unlike
 * the others, may branch on what all problems of a group have in common. What gets no verdict here
 * goes to the tableau pass. */
#pragma once

#include "algo/check/answer.h"
#include "algo/problem/load.h"
#include "dantzig.h"
#include "hot_start.h"
#include "working_set.h"

enum { MOST_MISSES = 11, FEWEST_FOR_HOT_START = 8, MOST_REINVERSIONS = 8 };

/* Each wrong member of a guess takes back what this many right ones gain. */
#define CHANGE_COST 2.0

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

/* Gives these problems a working set, or the empty one where they do not take it. */
FN void replace_working_set(task *t, mask which, mask taking, reals from) {
  const reals side = working_set_of(t).side;
  mask changed = nobody();
  EACH(k, form_of(t)->order) {
    const real replaced = pick(which, only(taking, from[k]), side[k]);
    changed |= replaced != side[k];
    side[k] = replaced;
  }
  team_sync();
  if (anyone(team_either(changed))) t->guess.factored = false;
}

/* Whether the last search's pivots are worth going on from. Each slows all later ones. */
FN bool may_hot_start(const guess_state *guess) {
  return guess->alike && guess->last_size >= FEWEST_FOR_HOT_START && guess->pivots > 0 &&
         2 * guess->pivots <= 5 * guess->last_size;
}

/* As many as cost less than the search that would follow. Both costs are counts of instructions on
 * lanes. */
FN int affordable_corrections(const task *t) {
  const guess_state *guess = &t->guess;
  const double k = fmax((double)guess->last_size, 0.5 * guess->size), w = form_of(t)->order;
  const double trial =
      1200 + 45 * w + 5 * w * fmin(k, (double)form_of(t)->most_by_gram) + k * k * (14 + k / 3);
  const double pivots = 2 + (may_hot_start(guess) ? 0.1 : 1.3) * k;
  return (int)(pivots * (900 + 60 * w + 1.2 * w * k) / trial);
}

/* Solves on the working sets, and corrects those that are clearly wrong. Returns which of these
 * problems have ended on a set that is clearly right. *has_point says whether it formed x. */
BULK mask settle_working_set(task *t, const tableau *b, mask which, bool *has_point) {
  const reals y = working_set_of(t).y, value = b->dependent, room = b->independent;
  for (int corrections = 0;; corrections++) {
    if (!t->guess.factored) factor_working_gram(t);
    solve_for_multipliers(t, b, y);
    *has_point = t->guess.size > form_of(t)->most_by_gram;
    if (*has_point) {
      solve_for_point(t, b, y);
      values_from_point(t, b->order, value);
    } else {
      values_from_gram(t, b->order, value);
    }
    which &= t->guess.least_pivot > LEAST_WORKING_PIVOT;
    const working_verdict verdict = judge_working_set(t, b, value, room);
    const bool worth_it = corrections < affordable_corrections(t);
    if (!worth_it || !anyone(which & verdict.wrong)) return without(which, verdict.doubtful);
    correct_working_set(t, b, which & verdict.wrong, verdict.worst, value, room);
    t->answer.iterations += only(which & verdict.wrong, splat(1));
  }
}

/* The other guess: the limits that the start violates. */
FN void guess_from_violations(task *t, const tableau *b, mask which) {
  const working_set s = working_set_of(t);
  const double *per_norm = shared_numbers(t, form_of(t)->per_norm);
  const reals room = b->independent;
  real worst = splat(0);
  EACH(k, b->order) {
    room[k] = smaller(s.origin[k] - b->lower[k], b->upper[k] - s.origin[k]) * per_norm[k];
    worst = smaller(worst, room[k]);
    s.side[k] = splat(0);
  }
  team_sync();
  correct_working_set(t, b, which, team_min(worst), s.origin, room);
}

/* Keeps the last problem's active set, and notes whether the one before was a good guess. */
FN void remember_active_set(task *t, mask which) {
  const working_set s = working_set_of(t);
  real balance = splat(0);
  EACH(k, form_of(t)->order) {
    const real side = s.side[k];
    balance += magnitude(side) - CHANGE_COST * magnitude(side - s.earlier[k]);
    s.earlier[k] = of_last(side);
  }
  team_sync();
  const mask alike = which & (team_sum(balance) > 0);
  t->guess.alike = anyone(alike);
  t->guess.last_size = t->guess.size;
}

/* Runs the method from the tableau's present state. */
BULK dual_outcome continue_search(task *t, tableau *b, mask which) {
  const dual_outcome outcome = find_active_set(t, b, SHARED_GRAM, which);
  const mask in_mid_step = without(which, outcome.converged) | outcome.endless;
  t->guess.pivots = anyone(in_mid_step) ? 0 : b->pivots;
  return outcome;
}

/* With a proximal term, starting afresh fails too often to promise the same answer. */
FN bool may_guess(const task *t) { return t->job->guesses && !form_of(t)->regularized; }

/* After a few misses, each lengthens a pause. A neighbour's set often needs no correction, so its
 * hits make up for more misses. */
FN void count_guess(guess_state *guess, bool missed) {
  if (missed) {
    guess->misses += guess->alike ? 1 : 2;
  } else if (guess->misses > 0) {
    guess->misses = guess->alike ? guess->misses / 2 : guess->misses - 1;
  }
  if (guess->misses > MOST_MISSES) guess->misses = MOST_MISSES;
  guess->pause = (1 << guess->misses) / 16;
}

/* Returns the problems that a guess has settled. */
FN mask try_guess(task *t, tableau *b, mask which, bool *has_point) {
  guess_state *guess = &t->guess;
  if (!may_guess(t) || guess->pause-- > 0) return nobody();
  if (guess->alike) {
    replace_working_set(t, everybody(), which, working_set_of(t).earlier);
  } else {
    guess_from_violations(t, b, which);
  }
  mask settled = settle_working_set(t, b, which, has_point);
  bool slow = false;
  if (anyone(without(which, settled)) && may_hot_start(guess)) {
    const int kept = b->pivots = guess->pivots;
    hot_start(t, b, which, working_set_of(t).origin);
    const mask converged = continue_search(t, b, which).converged;
    slow = 5 * (b->pivots - kept) > 2 * guess->last_size;
    replace_working_set(t, without(which, settled), converged, b->side);
    settled = settle_working_set(t, b, settled | converged, has_point);
  }
  count_guess(guess, slow || anyone(without(which, settled)));
  return settled;
}

FN void empty_tableau(const task *t, tableau *b) {
  const double *norm = shared_numbers(t, form_of(t)->norm);
  const reals origin = working_set_of(t).origin;
  EACH(k, b->order) start_outside(b, k, origin[k], splat(norm[k] * norm[k]));
  team_sync();
  b->pivots = 0;
}

/* Goes on with searches that have no room for more pivots, since a guess could have settled their
 * problems. Their ways now depend on the neighbours, so their sets are judged as guesses are.
 * Returns the problems that it settles. */
BULK mask search_after_reinversion(task *t, tableau *b, mask unfinished) {
  const working_set s = working_set_of(t);
  mask converged = nobody();
  for (int round = 0; round < MOST_REINVERSIONS && anyone(unfinished); round++) {
    replace_working_set(t, unfinished, unfinished, b->side);
    empty_tableau(t, b);
    reinvert(t, b, unfinished, s.side);
    hot_start(t, b, unfinished, s.origin);
    const dual_outcome outcome = continue_search(t, b, unfinished);
    replace_working_set(t, unfinished, outcome.converged, b->side);
    converged |= outcome.converged;
    unfinished = outcome.unfinished;
  }
  bool has_point;
  return settle_working_set(t, b, converged, &has_point);
}

/* Returns the problems for which the method has converged. */
BULK mask find_active_set_afresh(task *t, tableau *b, mask which, mask violates) {
  empty_tableau(t, b);
  /* The settled problems come along if their pivots may serve a hot start. */
  const dual_outcome outcome = continue_search(t, b, t->guess.alike ? violates : which);
  mask converged = which & outcome.converged;
  replace_working_set(t, which | opposite(violates), converged, b->side);
  if (may_guess(t) && anyone(which & outcome.unfinished))
    converged |= search_after_reinversion(t, b, which & outcome.unfinished);
  if (!t->guess.factored) factor_working_gram(t);
  solve_for_multipliers(t, b, working_set_of(t).y);
  return converged;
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
