/* The dual active-set method of Goldfarb and Idnani, the default for a QP:
 *
 *   minimize x'Hx/2 + g'x   subject to   lower <= C x <= upper
 *
 * C holds the rows of A that presolve has left, and a row of the identity for each bound. For
 * multipliers y, the Lagrangian is least at
 *
 *   x = x0 + H^-1 C'y,   where x0 = -H^-1 g,   so   C x = C x0 + K y,   with K = C H^-1 C'.
 *
 * The method works on the Gram matrix K. It keeps an active set S of constraints that are at a
 * limit, with y >= 0 at a lower limit, y <= 0 at an upper one, and y = 0 outside S. From an empty S
 * it repeats:
 *
 *   1. Choose the constraint p with the largest violation / sqrt(T[p]), which is the steepest
 *      edge. T[p] = K[p, p] - K[p, S] K[S, S]^-1 K[S, p]. If none is violated, x is optimal.
 *   2. Find what raising y[p] by 1 does while S stays at its limits. With
 *      r = K[S, S]^-1 K[S, p], y[S] changes by -r, and C x by K[:, p] - K[:, S] r.
 *   3. Move y[p] by violation / T[p], which brings p to its limit (a full step). But stop at the
 *      least |y[k] / r[k]| at which a multiplier in S reaches 0 (a blocked step). If neither ever
 *      happens, the limits conflict, and that direction of y proves it.
 *   4. After a full step add p to S, and go to 1. After a blocked one drop k from S, and go to 2.
 *
 * The paper updates a QR factorization for step 2. Here the result is a column of the tableau of K
 * after a principal pivot on each member of S. tableau.h keeps that, in these arrays:
 *
 *                 outside S                      in S ("pivoted")
 *   dependent     (C x)[k]                       -K[k, k] y[k], a scale that keeps it symmetric
 *   low, high     the limits                     the range that the sign of y[k] allows
 *   independent   y[k], which is 0 but for p     the limit that k is at
 *   side          0                              1 at the lower limit, -1 at the upper one
 *   edge          T[k]
 *   priority      a weight in step 1
 *   diagonal      K[k, k]                        K[k, k]
 *
 * This file has the iteration. own_qp.h and shared_qp.h lead from a problem to it and back to x.
 *
 * The code runs for several problems at once. A real has a number for each, and a mask a truth
 * value. pick(c, a, b) is c ? a : b, only(c, a) is c ? a : 0, and splat(a) is the constant a. EACH
 * is a loop. entry_at reads an array at a place that differs from problem to problem. */
#pragma once

#include "gram.h"
#include "tableau.h"

/* An equality never leaves S, so its violation counts this many times, and it comes early. */
#define EQUALITY_PRIORITY 64.0

/* T[k] vanishes for a constraint that depends on S, as all do at a vertex. This share of K[k, k]
 * keeps its rounding errors from choosing p there. */
#define EDGE_FLOOR 1e-2

/* Below this share of K[p, p], T[p] is more likely rounding than the end of a long step. */
#define DEPENDENT_PIVOT 1e-11

/* Steps of refinement that take the effect of a proximal term away. An earlier one may pass the
 * check, but derivatives need a slack or a multiplier of 0 to be one up to rounding. */
enum { EXACT_STEP = 2, PROXIMAL_STEPS = 3 };

/* Where the columns of K come from: the batch's analysis, or gram.h. */
typedef enum { SHARED_GRAM, OWN_GRAM } gram_source;

FN tableau dual_tableau_of(const task *t) {
  tableau b = tableau_of(t);
  b.edge_floor = EDGE_FLOOR;
  return b;
}

/* Gives k the limits of the problem's constraint own. Returns 1 if value violates one, and else 0.
 */
FN real take_limits(const task *t, const tableau *b, int k, int own, real value) {
  const real lower = b->lower[k] = merged_limits(t)[own];
  const real upper = b->upper[k] = -merged_limits(t)[constraints(t) + own];
  return only((value < lower) | (value > upper), splat(1));
}

/* Puts constraint k outside S, with its value at x0 and with K[k, k]. It has its limits. */
FN void start_outside(const tableau *b, int k, real value, real diagonal) {
  const real lower = b->lower[k], upper = b->upper[k], d = larger(diagonal, splat(LEAST_DIAGONAL));
  b->dependent[k] = value;
  b->independent[k] = b->side[k] = b->pivoted[k] = splat(0);
  b->low[k] = lower;
  b->high[k] = upper;
  b->diagonal[k] = d;
  b->edge[k] = (1 + b->edge_floor) * d;
  b->priority[k] = pick(lower == upper, splat(EQUALITY_PRIORITY), splat(1));
}

/* v = factor K[:, p] + sign v, for the K of the batch's analysis. */
FN void add_shared_gram_column(const task *t, real p, real factor, double sign, reals v) {
  const int order = t->job->analysis.form.order;
  const source row = open_table(shared_numbers(t, t->job->analysis.form.gram), p * (double)order);
  EACH(half, order / 2) {
    real pair[2];
    fetch_pair(&row, 2 * (int64_t)half, pair);
    v[2 * half] = factor * pair[0] + sign * v[2 * half];
    v[2 * half + 1] = factor * pair[1] + sign * v[2 * half + 1];
  }
  if (order % 2 && TEAM_RANK == 0)
    v[order - 1] = factor * fetch(&row, order - 1) + sign * v[order - 1];
  team_sync();
}

/* Step 4. In both cases the constraint's two quantities change roles. set_tableau_entry applies the
 * scale -K[k, k]. */
FN void add_or_drop(const tableau *b, mask which, tableau_step s) {
  const real k = pick(s.blocked, s.blocker, s.index);
  const place own = place_of(k);
  const real lower = entry_at(b->lower, own), upper = entry_at(b->upper, own);
  const mask added = s.full;
  tableau_entry e;
  e.pivoted = added;
  e.side = only(added, s.direction);           /* a rising y[p] has lifted p to its lower limit */
  e.dependent = entry_at(b->independent, own); /* y[p], or the limit that k leaves */
  e.low = pick(added, least_multiplier(e.side, lower == upper), lower);
  e.high = pick(added, most_multiplier(e.side, lower == upper), upper);
  e.independent = only(added, pick(s.direction > 0, lower, upper));
  set_tableau_entry(b, which, k, e);
}

/* The direction of y in a step that nothing ends. */
FN void keep_endless_direction(const tableau *b, mask which, tableau_step s, reals column,
                               reals y) {
  EACH(k, b->order) {
    const real rate = pick(s.index == (double)k, splat(1), unscaled(b, k, column[k]));
    y[k] = pick(which, s.direction * rate, y[k]);
  }
  team_sync();
}

/* With a proximal term, x has a larger rounding error along a flat direction. A limit that it
 * misses by about that much may be one that it should meet, and derivatives could not tell. Returns
 * the problems whose candidate has such a limit. */
BULK mask hovers_beside_a_limit(const task *t) {
  const int count = constraints(t);
  const reals value = candidate_of(t).value, limit = problem_of(t).limit;
  apply_rows(t, PLAIN, value, value + variables(t));
  const real size = largest_magnitude(count, value);
  mask hovers = nobody();
  EACH(k, count) {
    const real miss =
        smaller(magnitude(value[k] - limit[k]), magnitude(value[k] + limit[count + k]));
    hovers |= (miss > REFINED * size) & (miss < (REFINED / PROXIMAL_WEIGHT) * size);
  }
  return team_either(hovers);
}

typedef struct {
  mask converged;  /* next to nothing is left violated */
  mask endless;    /* step 3 found no end; if converged too, that is likely rounding */
  mask unfinished; /* the room for pivots has run out */
} dual_outcome;

/* progress.violation carries the p of step 1 in its last bits, and keeps it after a blocked step.
 * With OWN_GRAM, the direction of an endless step is kept in the Gram part. */
FN dual_outcome find_active_set(task *t, tableau *b, gram_source from, mask which) {
  tableau_progress progress = begin_progress(b, which);
  tableau_step s = no_step();
  dual_outcome outcome = {nobody(), nobody(), nobody()};
  while (goes_on(t, b, progress)) {
    const real p = index_in(progress.violation); /* step 1 */
    const real wanted = wanted_column(progress.running, s, p);
    const reals column = sum_of_updates(b, wanted); /* step 2 */
    if (from == SHARED_GRAM) {
      add_shared_gram_column(t, wanted, splat(1), -1, column);
    } else {
      subtract_from_own_gram(t, b, progress.running, wanted, column);
    }
    undo_blocking_pivot(b, progress.running, s, column);
    s = ratio_test(b, p, column); /* step 3 */
    const mask dependent = s.pivot < DEPENDENT_PIVOT * entry_at(b->diagonal, place_of(p));
    const mask endless =
        without(progress.running, s.blocked | without(s.length < INFINITE, dependent));
    if (from == OWN_GRAM && anyone(endless))
      keep_endless_direction(b, endless, s, column, gram_of(t).endless);
    outcome.endless |= endless;
    progress.running = without(progress.running, endless);
    move_along_column(b, progress.running, s, column);
    add_or_drop(b, progress.running, s); /* step 4 */
    choose_next_index(t, b, s, &progress);
  }
  outcome.converged = which & has_converged(progress);
  if (!t->stop) outcome.unfinished = progress.running;
  return outcome;
}
