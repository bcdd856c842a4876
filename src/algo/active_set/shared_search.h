/* How the shared pass finds an active set: from a guess, which block pivoting or a hot start
 * corrects, or else afresh.
 *
 * A guess counts only if it is clearly the one set that can be optimal, and the point comes from
 * the set alone. So a guess changes the time and the iteration count, but no bit of the answer.
 * That is why this file, unlike the others, may branch on what all problems of a group have in
 * common. */
#pragma once

#include "hot_start.h"
#include "working_set.h"

enum { MOST_MISSES = 11, FEWEST_FOR_HOT_START = 8, MOST_REINVERSIONS = 3 };

/* Each wrong member of a guess takes back what this many right ones gain. */
#define CHANGE_COST 2.0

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

/* Whether a search has the room to reach a set of this size, and to reinvert it. A guess may find
 * no other. */
FN mask is_within_reach(const tableau *b, real size) {
  return 4.0 * size <= (double)b->most_pivots;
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
    which &= (t->guess.least_pivot > LEAST_WORKING_PIVOT) & is_within_reach(b, t->guess.own_size);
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

/* With a proximal term, a search often ends on a step that rounding has made endless. A guess would
 * then give another answer than the later passes. */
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

/* Goes on with searches whose room for pivots has run out. Left to a later pass, their problems
 * would get other bits than from a guess. The room that a reinversion leaves depends on the
 * neighbours, so the sets are judged as guesses are. Returns the problems that it settles. */
BULK mask search_after_reinversion(task *t, tableau *b, mask unfinished) {
  const working_set s = working_set_of(t);
  mask converged = nobody();
  for (int round = 0; round < MOST_REINVERSIONS && anyone(unfinished); round++) {
    real size = splat(0);
    EACH(k, b->order) size += magnitude(b->side[k]);
    unfinished &= is_within_reach(b, team_sum(size));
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
