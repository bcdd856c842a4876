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
 * The tableau has the variables and then the kept rows, and a free variable is pivoted. Steps of
 * the method of multipliers then take the error of the penalties away. */
#pragma once

#include "algo/check/proposal.h"
#include "tableau.h"

/* rho, over the curvature of H along the row. */
#define ROW_PENALTY 1e6

/* The method starts at the point nearest to 0, and takes a pivot for each variable that it frees.
 * Where 0 is inside most bounds, few of them tend to bind. */
FN mask suits_dantzig(const task *t) {
  const reals limit = merged_limits(t);
  real held = splat(0);
  EACH(j, variables(t)) held += only((limit[j] >= 0) | (limit[constraints(t) + j] >= 0), splat(1));
  return 2.0 * team_sum(held) > (double)variables(t);
}

/* column = K[:, p] - column, for K without the penalties: the first vectors add those. */
FN void subtract_from_hessian(const task *t, const tableau *b, real p, reals column) {
  const int n = variables(t);
  const mask is_variable = p < (double)n;
  const place row = place_of(only(is_variable, p) * (double)t->job->layout.pitch);
  const reals hessian = problem_of(t).hessian;
  EACH(j, n) column[j] = only(is_variable, entry_at(hessian + j, row)) - column[j];
  EACH(i, b->order - n) column[n + i] = -column[n + i];
  team_sync();
}

/* w at the candidate. For a row, y - rho (a'x - s) takes the place of y. */
FN void find_gradient(const task *t, const tableau *b, reals w) {
  const int n = variables(t);
  const point p = candidate_point(t);
  apply_rows(t, PLAIN, p.value, p.hx);
  EACH(i, t->job->layout.kept_rows) {
    const int row = kept_row(t, i);
    w[n + i] = p.multiplier[n + row] + b->reciprocal[i] * (p.hx[row] - p.value[n + row]);
  }
  team_sync();
  hessian_times(t, PLAIN, p.value, p.hx);
  kept_columns_times(t, w + n, p.aty);
  EACH(j, n) w[j] = p.hx[j] + problem_of(t).g[j] - p.aty[j];
  team_sync();
}

/* A vector (a, -1) with the reciprocal -rho changes the tableau as its row's penalty does. */
FN void add_penalties(const task *t, tableau *b) {
  const int n = variables(t);
  const reals curvature = problem_of(t).curvature;
  EACH(k, b->order) b->diagonal[k] = k < n ? larger(curvature[k], splat(LEAST_DIAGONAL)) : splat(0);
  for (; b->pivots < t->job->layout.kept_rows; b->pivots++) {
    const reals row = problem_of(t).rows + kept_row(t, b->pivots) * t->job->layout.pitch;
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
    if (TEAM_RANK == 0) b->reciprocal[b->pivots] = -rho, b->index[b->pivots] = splat(0);
  }
  team_sync();
}

/* Each variable is held as near to 0 as its bounds allow. Between them, its multiplier must be 0.
 */
FN void start_with_all_held(const task *t, tableau *b) {
  const point p = candidate_point(t);
  const reals limit = merged_limits(t);
  add_penalties(t, b);
  fill(p.multiplier, constraints(t), splat(0));
  EACH(k, b->order) {
    const int own = kept_constraint(t, k);
    const real upper = b->upper[k] = -limit[constraints(t) + own];
    const real lower = b->lower[k] = smaller(limit[own], upper);
    const real start = clamp(splat(0), lower, upper);
    const real side = b->side[k] = pick(start == lower, splat(1), only(start == upper, splat(-1)));
    p.value[own] = b->independent[k] = start;
    b->pivoted[k] = splat(0);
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
FN tableau_step stop_at_own_bound(const tableau *b, tableau_step s) {
  const place own = place_of(s.index);
  const real bound = pick(s.direction > 0, entry_at(b->upper, own), entry_at(b->lower, own));
  const real room = s.direction * (bound - entry_at(b->independent, own));
  const mask flips = room < s.length;
  s.full = without(s.full, flips);
  s.blocked = without(s.blocked, flips);
  s.length = smaller(room, s.length);
  return s;
}

/* Step 4. */
FN void free_or_hold(const tableau *b, mask which, tableau_step s, reals column) {
  const real k = pick(s.blocked, s.blocker, s.index);
  const place own = place_of(k);
  const real lower = entry_at(b->lower, own), upper = entry_at(b->upper, own);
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
    const real wanted = wanted_column(progress.running, s, p);
    const reals column = sum_of_updates(b, wanted);
    subtract_from_hessian(t, b, wanted, column);
    undo_blocking_pivot(b, progress.running, s, column);
    s = stop_at_own_bound(b, ratio_test(b, p, column));
    progress.running &= s.length < INFINITE;
    move_along_column(b, progress.running, s, column);
    free_or_hold(b, progress.running, s, column);
    choose_next_index(t, b, s, &progress);
  }
  return which & has_converged(progress);
}

/* Adding 0.0 turns -0 into 0. */
FN void read_candidate(const task *t, const tableau *b) {
  const candidate_arrays c = candidate_of(t);
  if (is_presolved(t)) fill(c.multiplier, constraints(t), splat(0));
  EACH(k, b->order) {
    const int own = kept_constraint(t, k);
    const mask held = opposite(is_pivoted(b, k));
    c.value[own] = pick(held, b->independent[k], unscaled(b, k, b->dependent[k])) + 0.0;
    c.multiplier[own] = only(held, clamp(b->dependent[k], b->low[k], b->high[k])) + 0.0;
  }
  team_sync();
}

/* The first step of the method of multipliers needs no residual: the objective gains -y'(Ax - s),
 * with the y that the penalties gave. */
FN void take_first_multiplier_step(const task *t, const tableau *b) {
  const int n = variables(t), m = t->job->layout.kept_rows;
  const reals change = scratch_of(t).c, minus_y = scratch_of(t).a;
  EACH(i, m) {
    change[n + i] = only(opposite(is_pivoted(b, n + i)), b->dependent[n + i]);
    minus_y[i] = -change[n + i];
  }
  team_sync();
  kept_columns_times(t, minus_y, change);
  apply_pivots(b, m, change);
  EACH(k, b->order) b->dependent[k] += change[k];
  team_sync();
}

/* A further one, from the gradient at the candidate. It also refines. */
FN void take_multiplier_step(const task *t, const tableau *b, mask which) {
  const reals change = scratch_of(t).c;
  read_candidate(t, b);
  find_gradient(t, b, change);
  apply_pivots(b, t->job->layout.kept_rows, change);
  EACH(k, b->order)
    b->dependent[k] =
        pick(which, only(is_pivoted(b, k), b->dependent[k]) + change[k], b->dependent[k]);
  team_sync();
  read_candidate(t, b);
}

/* Returns the problems whose candidate has not passed the optimality check, but may after
 * equilibration. */
BULK mask solve_by_dantzig(task *t, mask which) {
  tableau b = tableau_of(t);
  b.most_pivots = t->job->layout.dantzig_pivots;
  start_with_all_held(t, &b);
  which = find_free_set(t, &b, which);
  if (anyone(which) && t->job->layout.kept_rows > 0) take_first_multiplier_step(t, &b);
  for (int round = 0; round < 2 && anyone(which); round++) {
    take_multiplier_step(t, &b, which);
    which = offer_presolved(t, which, nobody());
  }
  return which;
}
