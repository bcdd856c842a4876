/* A hot start for Goldfarb and Idnani's method. With shared matrices, the pivots that a search has
 * made hold for any other problem too. So the next search may begin on the active set S that they
 * stand for, once the constraints whose multipliers have the wrong sign there are dropped. */
#pragma once

#include "goldfarb_idnani.h"

FN reals shared_tableau_column(const task *t, const tableau *b, real p) {
  const reals column = sum_of_updates(b, p);
  add_shared_gram_column(t, p, splat(1), -1, column);
  return column;
}

/* Finds the dependents with S at the limits that the tableau has now. origin is C x0. */
FN void move_to_new_limits(const tableau *b, reals origin) {
  EACH(k, b->order) {
    const real lower = b->lower[k], upper = b->upper[k], side = b->side[k], d = b->diagonal[k];
    const mask active = is_pivoted(b, k), equality = lower == upper;
    b->independent[k] = only(active, pick(side > 0, lower, upper));
    b->dependent[k] = origin[k] - b->independent[k];
    b->low[k] = pick(active, -d * most_multiplier(side, equality), lower);
    b->high[k] = pick(active, -d * least_multiplier(side, equality), upper);
  }
  team_sync();
  apply_pivots(b, 0, b->dependent);
}

/* The multiplier of S that is furthest on the wrong side of 0. index_in() gives its k. */
FN real worst_multiplier(const tableau *b) {
  real worst = splat(0);
  EACH_WITH_WORD(k, index, b->order) {
    const real score = range_violation(b, k) * rough_inverse_root(b->diagonal[k]);
    worst = larger(with_index_word(only(is_pivoted(b, k), score), index), worst);
  }
  return team_max(worst);
}

/* Takes constraint q out of S, which brings its multiplier to 0. */
FN void drop_constraint(const task *t, tableau *b, mask which, real q) {
  append_undoing_pivot(b, which, q, shared_tableau_column(t, b, q));
  apply_pivots(b, b->pivots - 1, b->dependent);
  const place own = place_of(q);
  tableau_entry e;
  e.pivoted = nobody();
  e.side = e.independent = splat(0);
  e.dependent = entry_at(b->dependent, own) + entry_at(b->independent, own);
  e.low = entry_at(b->lower, own);
  e.high = entry_at(b->upper, own);
  set_tableau_entry(b, which, q, e);
}

/* Drops constraints until all multipliers have their signs. Should the room for pivots end first,
 * the method takes no step either. */
BULK void hot_start(task *t, tableau *b, mask which, reals origin) {
  move_to_new_limits(b, origin);
  while (b->pivots < b->most_pivots) {
    const real worst = worst_multiplier(b);
    which &= worst > NO_BLOCKER;
    if (!anyone(which)) return;
    drop_constraint(t, b, which, index_in(worst));
    t->answer.iterations += only(which, splat(1));
  }
}

/* Makes the pivots of a set with these sides on a fresh tableau, the largest first. */
BULK void reinvert(const task *t, tableau *b, mask which, reals side) {
  while (b->pivots < b->most_pivots) {
    real best = splat(0);
    EACH_WITH_WORD(k, index, b->order) {
      const mask missing = without(side[k] != 0, is_pivoted(b, k));
      best = larger(with_index_word(only(missing, b->edge[k] / b->diagonal[k]), index), best);
    }
    best = team_max(best);
    which &= best > NO_BLOCKER;
    if (!anyone(which)) return;
    tableau_step s = no_step();
    s.index = index_in(best);
    const reals column = shared_tableau_column(t, b, s.index);
    s.direction = entry_at(side, place_of(s.index));
    s.pivot = entry_at(column, place_of(s.index));
    s.full = which;
    move_along_column(b, which, s, column);
    add_or_drop(b, which, s);
  }
}
