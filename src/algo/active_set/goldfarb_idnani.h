/* The dual active-set method of Goldfarb and Idnani, the default for a QP with a definite H:
 *
 *   minimize x'Hx/2 + g'x   subject to   lower <= C x <= upper
 *
 * C is the m x n matrix A, followed by the identity if the batch has bounds. For multipliers y, the
 * Lagrangian is least at
 *
 *   x = x0 + H^-1 C'y,   where x0 = -H^-1 g,   so   C x = C x0 + K y,   with K = C H^-1 C'.
 *
 * K depends on the matrices alone, so a batch that shares them forms it once. The method works on
 * K. It keeps an active set S of constraints that are at a limit, with y >= 0 at a lower limit,
 * y <= 0 at an upper one, and y = 0 outside S. From an empty S it repeats:
 *
 *   1. Choose the constraint p with the largest violation / sqrt(T[p]), which is the steepest
 *      edge. T[p] = K[p, p] - K[p, S] K[S, S]^-1 K[S, p]. If none is violated, x is optimal.
 *   2. Find what raising y[p] by 1 does while S stays at its limits. With
 *      r = K[S, S]^-1 K[S, p], y[S] changes by -r, and C x by K[:, p] - K[:, S] r.
 *   3. Move y[p] by violation / T[p], which brings p to its limit (a full step). But stop at the
 *      least |y[k] / r[k]| at which a multiplier in S reaches 0 (a blocked step). If neither ever
 *      happens, the limits conflict, and a later pass proves it.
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
 * The code runs for several problems at once. A real has a number for each, and a mask a truth
 * value. pick(c, a, b) is c ? a : b, only(c, a) is c ? a : 0, and splat(a) is the constant a. EACH
 * is a loop. entry_at reads an array at a place that differs from problem to problem.
 *
 * The problem's own arrays have N = n + m entries: the variables, then the rows. Its `limit` has
 * the N lower limits, then the negated upper ones. Its `curvature` is the diagonal of H. */
#pragma once

#include "algo/check/answer.h"
#include "tableau.h"

/* Columns of H that are eliminated together, for each 64 variables. */
enum { ELIMINATION_BLOCK = 16 };
/* H counts as definite if each pivot keeps this share of its diagonal entry. */
#define DEFINITE_PIVOT 1e-9
/* An equality never leaves S, so its violation counts this many times, and it comes early. */
#define EQUALITY_PRIORITY 64.0

/* C has w rows. */
typedef struct {
  matrix whole; /* (n + w) x (n + w): the factor of -H in its first corner, and K in its last */
  reals pivot;  /* n: D of that factor */
  reals panel;  /* the executor's scratch for factoring */
  reals value;  /* N: x, then Ax */
  tableau table;
} goldfarb_idnani;

FN goldfarb_idnani take_goldfarb_idnani(arena *room, const layout *shape) {
  const int n = shape->n, w = shape->tableau_order, pitch = pitch_for(n + w);
  goldfarb_idnani d;
  /* Two takes in a row are adjacent. */
  const reals first_rows = take_matrix(room, n, pitch);
  const reals gram = take_matrix(room, w, pitch) + n;
  d.whole = row_major(first_rows, n + w, n + w, pitch);
  d.table = take_tableau(room, shape, row_major(gram, w, w, pitch));
  d.value = take_vector(room, constraints_in(shape));
  d.pivot = take_vector(room, n);
  d.panel = take_vector(room, shape->panel_cells);
  return d;
}

FN bool has_bounds_in_c(const task *t) { return t->job->layout.tableau_order > t->job->layout.m; }

/* The problem's arrays have the bounds before the rows. This is where they have row k of C. */
FN int constraint_of_row(const task *t, int k) {
  return k < t->job->layout.m ? variables(t) + k : k - t->job->layout.m;
}

/* The lower triangle of whole = [-H C'; C 0]. */
FN void assemble_kkt_matrix(const task *t, const goldfarb_idnani *d) {
  const int n = variables(t), m = t->job->layout.m, pitch = t->job->layout.pitch;
  const problem_arrays problem = problem_of(t);
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  const matrix whole = d->whole;
  for (int i = 0; i < whole.rows; i++) {
    const reals to = whole.data + i * whole.row_step;
    int copied = 0;
    if (i < n && general) {
      copied = i;
      EACH(j, i) to[j] = -problem.hessian[i * pitch + j];
    } else if (i >= n && i < n + m) {
      copied = n;
      EACH(j, n) to[j] = problem.rows[(i - n) * pitch + j];
    }
    EACH(j, i + 1 - copied) to[copied + j] = splat(0);
  }
  team_sync();
  EACH(j, n) {
    whole.data[j * whole.row_step + j] = d->pivot[j] = -problem.curvature[j];
    if (has_bounds_in_c(t)) whole.data[(n + m + j) * whole.row_step + j] = splat(1);
  }
  team_sync();
}

/* Eliminating the variables from [-H C'; C 0] factors -H = L D L', and leaves the Schur complement
 * K = C H^-1 C'. It goes by blocks of columns, as the row of a bound is zero until its variable's
 * turn. */
FN void form_gram_matrix(task *t, const goldfarb_idnani *d) {
  const int n = variables(t), m = t->job->layout.m, pitch = d->whole.row_step;
  const int block = ELIMINATION_BLOCK * (1 + n / 64);
  const reals whole = d->whole.data, weight = scratch_of(t).a;
  assemble_kkt_matrix(t, d);
  for (int first = 0, end = 0; first < n; first = end) {
    end = 2 * (n - first) < 3 * block ? n : first + block; /* no short block at the end */
    const int width = end - first, below = n - end + m + (has_bounds_in_c(t) ? end : 0);
    factor_ldl(row_major(whole + first * (pitch + 1), width + below, width, pitch),
               d->pivot + first, d->panel);
    /* The rest loses L D L' for the part L of these columns that is below them. */
    EACH(j, width) weight[j] = -d->pivot[first + j];
    team_sync();
    add_gram(row_major(whole + end * (pitch + 1), below, below, pitch),
             row_major(whole + end * pitch + first, below, width, pitch), weight, d->panel);
  }
  const matrix gram = d->table.base;
  for (int i = 1; i < gram.rows; i++) {
    EACH(j, i) gram.data[j * pitch + i] = gram.data[i * pitch + j];
  }
  mask singular = nobody();
  EACH(j, n)
    singular |= opposite(-d->pivot[j] > DEFINITE_PIVOT * magnitude(problem_of(t).curvature[j]));
  team_sync();
  t->findings.definite = opposite(team_either(singular));
  t->findings.has_gram = true;
}

/* v = -H^-1 v = (D L')^-1 L^-1 v. */
FN void solve_with_hessian(const task *t, const goldfarb_idnani *d, reals v) {
  const matrix factor = row_major(d->whole.data, variables(t), variables(t), d->whole.row_step);
  solve_lower(factor, v);
  solve_upper(factor, v);
}

/* x = x0, y = 0, and S is empty. */
FN void start_unconstrained(const task *t, const goldfarb_idnani *d) {
  const int n = variables(t);
  const problem_arrays problem = problem_of(t);
  const tableau *b = &d->table;
  EACH(j, n) d->value[j] = problem.g[j];
  team_sync();
  solve_with_hessian(t, d, d->value);
  rows_times(t, PLAIN, d->value, d->value + n);
  EACH(k, b->order) {
    const int own = constraint_of_row(t, k);
    b->dependent[k] = d->value[own];
    b->independent[k] = b->side[k] = b->pivoted[k] = splat(0);
    b->low[k] = problem.limit[own];
    b->high[k] = -problem.limit[constraints(t) + own];
    b->edge[k] = b->diagonal[k] = larger(b->base.data[k * b->base.row_step + k], splat(1e-200));
    b->priority[k] = pick(b->low[k] == b->high[k], splat(EQUALITY_PRIORITY), splat(1));
  }
  team_sync();
}

/* Step 4. In both cases the constraint's two quantities change roles. set_tableau_entry applies the
 * scale -K[k, k]. */
FN void add_or_drop(const task *t, const tableau *b, mask which, tableau_step s) {
  const int n = variables(t), m = t->job->layout.m;
  const real k = pick(s.blocked, s.blocker, s.index);
  const place own = place_of(pick(k < (double)m, k + (double)n, k - (double)m));
  const real lower = entry_at(problem_of(t).limit, own);
  const real upper = -entry_at(problem_of(t).limit + constraints(t), own);
  const mask added = s.full;
  tableau_entry e;
  e.pivoted = added;
  e.side = only(added, s.direction); /* a rising y[p] has lifted p to its lower limit */
  e.dependent = entry_at(b->independent, place_of(k)); /* y[p], or the limit that k leaves */
  e.low = pick(added, least_multiplier(e.side, lower == upper), lower);
  e.high = pick(added, most_multiplier(e.side, lower == upper), upper);
  e.independent = only(added, pick(s.direction > 0, lower, upper));
  set_tableau_entry(b, which, k, e);
}

/* Returns the problems in which next to nothing is left violated. progress.violation carries the p
 * of step 1 in its last bits, and keeps it after a blocked step. */
FN mask find_active_set(task *t, tableau *b, mask which) {
  tableau_progress progress = begin_progress(b, which);
  tableau_step s = no_step();
  while (goes_on(t, b, progress)) {
    const real p = index_in(progress.violation);                            /* step 1 */
    const reals column = next_column(b, BASE_IS_K, progress.running, s, p); /* step 2 */
    s = ratio_test(b, p, column);                                           /* step 3 */
    progress.running &= s.length < INFINITE;
    move_along_column(b, progress.running, s, column);
    add_or_drop(t, b, progress.running, s); /* step 4 */
    choose_next_index(t, b, s, &progress);
  }
  return which & has_converged(progress);
}

/* y[k], from a dependent or from a change of one. */
FN real multiplier_from(const tableau *b, int k, real dependent) {
  return dependent * only(is_pivoted(b, k), -1.0 / b->diagonal[k]);
}

/* out = C'y. */
FN void c_transpose_times(const task *t, reals y, reals out) {
  columns_times(t, PLAIN, y, out);
  EACH(j, has_bounds_in_c(t) ? variables(t) : 0) out[j] += y[t->job->layout.m + j];
}

/* x = H^-1 (C'y - g). */
FN void recover_x(const task *t, const goldfarb_idnani *d) {
  const tableau *b = &d->table;
  const reals y = scratch_of(t).c, minus_x = scratch_of(t).a;
  EACH(k, b->order) y[k] = multiplier_from(b, k, b->dependent[k]);
  team_sync();
  c_transpose_times(t, y, minus_x);
  EACH(j, variables(t)) minus_x[j] -= problem_of(t).g[j];
  team_sync();
  solve_with_hessian(t, d, minus_x);
  EACH(j, variables(t)) d->value[j] = -minus_x[j];
  team_sync();
}

/* One step of iterative refinement. With e = (C x)[S] less its limits, dy[S] = -K[S, S]^-1 e and
 * dx = H^-1 C'dy. */
FN void refine_x(const task *t, const goldfarb_idnani *d, mask which) {
  const tableau *b = &d->table;
  const reals change = scratch_of(t).c, minus_dx = scratch_of(t).a;
  rows_times(t, PLAIN, d->value, d->value + variables(t));
  EACH(k, b->order)
    change[k] = only(is_pivoted(b, k), d->value[constraint_of_row(t, k)] - b->independent[k]);
  team_sync();
  apply_pivots(b, 0, change); /* all of them, from number 0 on */
  EACH(k, b->order) {
    b->dependent[k] += only(which, change[k]);
    change[k] = multiplier_from(b, k, change[k]);
  }
  team_sync();
  c_transpose_times(t, change, minus_dx);
  team_sync();
  solve_with_hessian(t, d, minus_dx);
  EACH(j, variables(t)) d->value[j] = pick(which, d->value[j] - minus_dx[j], d->value[j]);
  team_sync();
}

/* Writes x, y and S to the candidate, the point that gets checked. Active variables are put exactly
 * at their bounds. Adding 0.0 turns -0 into 0. */
FN void fill_candidate(const task *t, const goldfarb_idnani *d) {
  const int m = t->job->layout.m;
  const tableau *b = &d->table;
  const candidate_arrays c = candidate_of(t);
  EACH(k, b->order) {
    const int own = constraint_of_row(t, k);
    c.multiplier[own] = multiplier_from(b, k, clamp(b->dependent[k], b->low[k], b->high[k])) + 0.0;
    c.working[own] = b->side[k];
  }
  EACH(j, variables(t)) {
    if (has_bounds_in_c(t)) {
      c.value[j] = pick(b->side[m + j] != 0, b->independent[m + j], d->value[j]) + 0.0;
    } else {
      c.value[j] = d->value[j] + 0.0;
      c.working[j] = c.multiplier[j] = splat(0);
    }
  }
  team_sync();
}

/* Offers each problem's point to the optimality check, and again after refinement. Returns the
 * problems whose point has not passed, but may after equilibration. */
BULK mask solve_by_goldfarb_idnani(task *t) {
  arena room = arena_of(t, TABLEAU_PART);
  goldfarb_idnani d = take_goldfarb_idnani(&room, &t->job->layout);
  const bool shares_matrices = !t->job->qp.H.stride && !t->job->qp.A.stride;
  if (!t->findings.has_gram || !shares_matrices) form_gram_matrix(t, &d);
  start_unconstrained(t, &d);
  mask which = find_active_set(t, &d.table, undecided(t) & t->findings.definite);
  for (int round = 0; round < 2 && anyone(which); round++) {
    if (round == 0) {
      recover_x(t, &d);
    } else {
      refine_x(t, &d, which);
    }
    fill_candidate(t, &d);
    which = without(which, offer_without_units(t, which, candidate_point(t)));
  }
  return which;
}
