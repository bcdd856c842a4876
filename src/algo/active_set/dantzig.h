/* Dantzig's principal pivoting method, for QPs with few rows and with most variables at a bound,
 * such as portfolios. H may be singular.
 *
 * Each row a'x gets a variable s within its limits, and a penalty that ties the two:
 *
 *   minimize x'Hx/2 + g'x + sum of rho (a'x - s)^2 / 2   subject to   lower <= u = (x, s) <= upper
 *
 * That leaves only bounds. Their multipliers are the gradient w = w0 + K u, where K is H plus
 * rho (a, -1)(a, -1)' for each row. It starts with every variable held at a bound, and repeats:
 *
 *   1. Choose the held variable p whose multiplier is most wrong in sign, by the steepest edge. If
 *      there is none, stop.
 *   2. Find how u and w change with u[p], while w stays 0 for the free variables.
 *   3. Move u[p] until w[p] = 0, or until a free variable or p itself meets a bound.
 *   4. In the first case free p. Otherwise hold what met the bound, and go on with p if that was
 *      another variable.
 *
 * In the terms of tableau.h, a free variable is pivoted. Steps of the method of multipliers then
 * take the error of the penalties away. */
#pragma once

#include "algo/check/answer.h"
#include "tableau.h"

/* rho, over the curvature of H along the row. */
#define ROW_PENALTY 1e6

/* The base is H itself, and the first m vectors add the penalties to it. */
FN tableau take_dantzig(arena *room, const layout *shape, reals hessian) {
  return take_tableau(room, shape, row_major(hessian, shape->n, shape->n, shape->pitch));
}

/* w at the candidate. For a row, y - rho (a'x - s) takes the place of y. */
FN void find_gradient(const task *t, const tableau *b, reals w) {
  const int n = variables(t);
  const point p = candidate_point(t);
  rows_times(t, PLAIN, p.value, w + n);
  EACH(i, t->job->layout.m)
    w[n + i] = p.multiplier[n + i] + b->reciprocal[i] * (w[n + i] - p.value[n + i]);
  team_sync();
  hessian_times(t, PLAIN, p.value, p.hx);
  columns_times(t, PLAIN, w + n, p.aty);
  EACH(j, n) w[j] = p.hx[j] + problem_of(t).g[j] - p.aty[j];
  team_sync();
}

/* A vector (a, -1) with the reciprocal -rho changes the tableau as its row's penalty does. */
FN void add_penalties(const task *t, tableau *b) {
  const int n = variables(t);
  const reals curvature = problem_of(t).curvature;
  EACH(k, b->order) b->diagonal[k] = k < n ? larger(curvature[k], splat(1e-200)) : splat(0);
  for (; b->pivots < t->job->layout.m; b->pivots++) {
    const reals row = problem_of(t).rows + b->pivots * t->job->layout.pitch;
    const reals vector = pivot_vector(b, b->pivots);
    real squares = splat(0), curved = splat(0);
    EACH(k, b->order) {
      vector[k] = k < n ? row[k] : splat(k == n + b->pivots ? -1 : 0);
      if (k < n) squares += row[k] * row[k], curved += row[k] * row[k] * curvature[k];
    }
    squares = team_sum(squares);
    curved = team_sum(curved);
    const real rho = pick(curved > 0, ROW_PENALTY * curved / (squares * squares), splat(1));
    EACH(k, b->order) b->diagonal[k] += rho * vector[k] * vector[k];
    if (TEAM_RANK == 0) b->reciprocal[b->pivots] = -rho;
  }
  team_sync();
}

/* Each variable is held as near to 0 as its bounds allow. Between them, its multiplier must be 0.
 */
FN void start_with_all_held(const task *t, tableau *b) {
  const point p = candidate_point(t);
  const reals limit = problem_of(t).limit;
  add_penalties(t, b);
  EACH(k, b->order) {
    const real lower = limit[k], upper = -limit[b->order + k],
               start = clamp(splat(0), lower, upper);
    const real side = b->side[k] = pick(start == lower, splat(1), only(start == upper, splat(-1)));
    p.value[k] = b->independent[k] = start;
    p.multiplier[k] = b->pivoted[k] = splat(0);
    b->low[k] = least_multiplier(side, lower == upper);
    b->high[k] = most_multiplier(side, lower == upper);
    b->priority[k] = splat(1);
    b->edge[k] = b->diagonal[k];
  }
  team_sync();
  find_gradient(t, b, b->dependent);
}

/* Step 3: shortens a step that would take u[p] past its other bound. It is then neither full nor
 * blocked. */
FN tableau_step stop_at_own_bound(const task *t, const tableau *b, tableau_step s) {
  const place side = place_of(s.index + only(s.direction > 0, splat(constraints(t))));
  const real room = -entry_at(problem_of(t).limit, side) -
                    s.direction * entry_at(b->independent, place_of(s.index));
  const mask flips = room < s.length;
  s.full = without(s.full, flips);
  s.blocked = without(s.blocked, flips);
  s.length = smaller(room, s.length);
  return s;
}

/* Step 4. */
FN void free_or_hold(const task *t, const tableau *b, mask which, tableau_step s, reals column) {
  const real k = pick(s.blocked, s.blocker, s.index);
  const place own = place_of(k);
  const real lower = entry_at(problem_of(t).limit, own);
  const real upper = -entry_at(problem_of(t).limit + constraints(t), own);
  const mask held = opposite(s.full);
  /* A free variable falls where its dependent rises. */
  const mask falls = s.direction * pick(s.blocked, entry_at(column, own), splat(-1)) > 0;
  tableau_entry e;
  e.pivoted = s.full;
  e.side = only(held, pick(falls, splat(1), splat(-1)));
  e.dependent =
      pick(s.full | s.blocked, entry_at(b->independent, own), entry_at(b->dependent, own));
  e.low = pick(held, least_multiplier(e.side, lower == upper), lower);
  e.high = pick(held, most_multiplier(e.side, lower == upper), upper);
  e.independent = only(held, pick(falls, lower, upper));
  set_tableau_entry(b, which, k, e);
}

/* Returns the problems in which no multiplier is left wrong. */
FN mask find_free_set(task *t, tableau *b, mask which) {
  tableau_progress progress = begin_progress(b, which);
  tableau_step s = no_step();
  while (goes_on(t, b, progress)) {
    const real p = index_in(progress.violation);
    const reals column = next_column(b, BASE_IS_CORNER, progress.running, s, p);
    s = stop_at_own_bound(t, b, ratio_test(b, p, column));
    progress.running &= s.length < INFINITE;
    move_along_column(b, progress.running, s, column);
    free_or_hold(t, b, progress.running, s, column);
    choose_next_index(t, b, s, &progress);
  }
  return which & has_converged(progress);
}

/* Adding 0.0 turns -0 into 0. */
FN void read_candidate(const task *t, const tableau *b) {
  const candidate_arrays c = candidate_of(t);
  EACH(k, b->order) {
    const mask held = opposite(is_pivoted(b, k));
    c.value[k] = pick(held, b->independent[k], unscaled(b, k, b->dependent[k])) + 0.0;
    c.multiplier[k] = only(held, clamp(b->dependent[k], b->low[k], b->high[k])) + 0.0;
    c.working[k] = b->side[k];
  }
  team_sync();
}

/* The first step of the method of multipliers needs no residual: the objective gains -y'(Ax - s),
 * with the y that the penalties gave. */
FN void take_first_multiplier_step(const task *t, const tableau *b) {
  const int n = variables(t), m = t->job->layout.m;
  const reals change = scratch_of(t).c, minus_y = scratch_of(t).a;
  EACH(i, m) {
    change[n + i] = only(opposite(is_pivoted(b, n + i)), b->dependent[n + i]);
    minus_y[i] = -change[n + i];
  }
  team_sync();
  columns_times(t, PLAIN, minus_y, change);
  apply_pivots(b, m, change);
  EACH(k, b->order) b->dependent[k] += change[k];
  team_sync();
}

/* A further one, from the gradient at the candidate. It also refines. */
FN void take_multiplier_step(const task *t, const tableau *b, mask which) {
  const reals change = scratch_of(t).c;
  read_candidate(t, b);
  find_gradient(t, b, change);
  apply_pivots(b, t->job->layout.m, change);
  EACH(k, b->order)
    b->dependent[k] =
        pick(which, only(is_pivoted(b, k), b->dependent[k]) + change[k], b->dependent[k]);
  team_sync();
  read_candidate(t, b);
}

/* Returns the problems whose candidate has not passed the optimality check, but may after
 * equilibration. */
BULK mask solve_by_dantzig(task *t) {
  arena room = arena_of(t, TABLEAU_PART);
  tableau b = take_dantzig(&room, &t->job->layout, problem_of(t).hessian);
  start_with_all_held(t, &b);
  mask which = find_free_set(t, &b, undecided(t));
  if (anyone(which) && t->job->layout.m > 0) take_first_multiplier_step(t, &b);
  for (int round = 0; round < 2 && anyone(which); round++) {
    take_multiplier_step(t, &b, which);
    which = without(which, offer_without_units(t, which, candidate_point(t)));
  }
  return which;
}
