/* The dual simplex method on a dense tableau, the default for a small LP:
 *
 *   minimize g'x   subject to   lower <= v = (x, Ax) <= upper
 *
 * n entries of v are nonbasic: held at a limit. The tableau T gives the m basic ones and the
 * objective from them, so its last row c holds the reduced costs. These always have the right sign.
 * It repeats:
 *
 *   1. Choose the basic row r with the largest violation / |T[r, :]|, which is the steepest edge.
 *      If there is none, stop.
 *   2. Of the nonbasic q that can move r towards its limit, choose the least |c[q] / T[r, q]|.
 *      If there is none, that row of T shows the limits to conflict.
 *   3. Pivot on T[r, q]: r is then held at its limit, and q is basic.
 *
 * The variables start at the bound that their cost points to. Where that is absent, a distant one
 * stands in for it; if it still binds at the end, moving it further is a ray. A variable without a
 * cost is held as near to 0 as it may be, so that a solution is of ordinary size. Each problem
 * chooses its own pivots, and yet all do the same operations. */
#pragma once

#include "algo/check/proposal.h"

/* Times the largest limit: that bound, and the violation that is rounding beside it. */
#define DISTANT_BOUND 1e4
#define LEAST_EXCESS 1e-11
/* A bound this large that admits 0 was typed in place of infinity. */
#define TYPED_INFINITY 1e8

enum { ROWS_TOGETHER = 4 };

typedef struct {
  matrix table; /* (m + 1) x (n + 1): T, and in column n the basic values */
  /* n each, for the nonbasic constraints. */
  reals nonbasic;   /* which one it is; `basic` comes next in memory */
  reals position;   /* its value */
  reals way;        /* 1 if it may only rise, -1 if it may only fall, and else 0 */
  reals superbasic; /* 1 if it is between its bounds, and may move either way */
  /* m each, for the basic ones. */
  reals basic, low, high;
  reals length;      /* |T[r, :]|^2 */
  reals row, column; /* of the pivot: n + 1 and m + 1 */
  real cost_noise, limit_noise, distant;
} simplex_table;

FN simplex_table take_dual_simplex(arena *room, const layout *shape) {
  const int n = shape->n, m = shape->kept_rows, pitch = pitch_for(n + 1);
  simplex_table s;
  s.table = row_major(take_matrix(room, m + 1, pitch), m + 1, n + 1, pitch);
  s.nonbasic = take_vector(room, n);
  s.basic = take_vector(room, m);
  s.position = take_vector(room, n);
  s.way = take_vector(room, n);
  s.superbasic = take_vector(room, n);
  s.low = take_vector(room, m);
  s.high = take_vector(room, m);
  s.length = take_vector(room, m + 1);
  s.row = take_vector(room, n + 1);
  s.column = take_vector(room, m + 1);
  s.cost_noise = s.limit_noise = s.distant = splat(0);
  return s;
}

FN reals table_row(const simplex_table *s, int i) { return s->table.data + i * s->table.row_step; }

/* Computes column n afresh. */
FN void fill_basic_values(const task *t, const simplex_table *s) {
  const int n = variables(t), m = t->job->layout.kept_rows;
  multiply(PLAIN, row_major(s->table.data, m, n, s->table.row_step), s->position, s->column);
  EACH(i, m) table_row(s, i)[n] = s->column[i];
  team_sync();
}

FN real largest_limit(const task *t) {
  const int count = constraints(t);
  const reals limit = merged_limits(t);
  real largest = splat(0);
  EACH(i, variables(t) + t->job->layout.kept_rows) {
    const int k = kept_constraint(t, i);
    const double absent = k < variables(t) ? -TYPED_INFINITY : -INFINITE;
    largest = larger(only(limit[k] > absent, magnitude(limit[k])), largest);
    largest = larger(only(limit[count + k] > absent, magnitude(limit[count + k])), largest);
  }
  largest = team_max(largest);
  return pick(largest > NEXT_TO_NOTHING, largest, splat(1));
}

/* Holds column j, of a variable with these bounds, at the point nearest to wanted. */
FN void hold_near(const simplex_table *s, mask which, int j, real wanted, real lower, real upper) {
  const real position = clamp(wanted, lower, upper);
  const mask rises = (position == lower) | ((position < upper) & (wanted < 0));
  const mask falls = (position == upper) | ((position > lower) & (wanted > 0));
  s->position[j] = pick(which, position, s->position[j]);
  s->way[j] = pick(which, only(rises, splat(1)) - only(falls, splat(1)), s->way[j]);
  s->superbasic[j] =
      only(which & opposite(rises | falls), splat(1)) + only(opposite(which), s->superbasic[j]);
}

FN void start_at_bounds(const task *t, simplex_table *s) {
  const int n = variables(t), m = t->job->layout.kept_rows, count = constraints(t);
  const reals limit = merged_limits(t), g = problem_of(t).g;
  const real largest = largest_limit(t);
  s->cost_noise = 1e-12 * largest_magnitude(n, g) + 1e-100;
  s->limit_noise = LEAST_EXCESS * largest;
  s->distant = DISTANT_BOUND * largest;
  EACH(j, n) {
    const real wanted =
        only(magnitude(g[j]) > 1e-3 * s->cost_noise, pick(g[j] > 0, -s->distant, s->distant));
    hold_near(s, everybody(), j, wanted, limit[j], -limit[count + j]);
    s->nonbasic[j] = splat(j);
    table_row(s, m)[j] = g[j];
  }
  EACH(i, m) {
    const int row = kept_row(t, i);
    real squares = splat(1e-200);
    for (int j = 0; j < n; j++) {
      const real entry = table_row(s, i)[j] = problem_of(t).rows[row * t->job->layout.pitch + j];
      squares += entry * entry;
    }
    s->basic[i] = splat(n + row);
    s->low[i] = limit[n + row];
    s->high[i] = -limit[count + n + row];
    s->length[i] = squares;
  }
  if (TEAM_RANK == 0) table_row(s, m)[n] = splat(0);
  team_sync();
  fill_basic_values(t, s);
}

/* Brings back the variables at a distant bound that no cost holds there. Returns which had one. */
FN mask leave_distant_bounds(const task *t, const simplex_table *s, mask which) {
  const reals limit = merged_limits(t), cost = table_row(s, t->job->layout.kept_rows);
  mask moved = nobody();
  EACH(j, variables(t)) {
    const mask idle =
        which & (magnitude(s->position[j]) == s->distant) & (magnitude(cost[j]) <= s->cost_noise);
    if (!anyone(idle)) continue;
    const place k = place_of(s->nonbasic[j]);
    hold_near(s, idle, j, splat(0), entry_at(limit, k), -entry_at(limit + constraints(t), k));
    moved |= idle;
  }
  team_sync();
  moved = team_either(moved);
  if (!anyone(moved)) return moved;
  const int n = variables(t), m = t->job->layout.kept_rows;
  multiply(PLAIN, row_major(s->table.data, m, n, s->table.row_step), s->position, s->column);
  EACH(i, m) table_row(s, i)[n] = pick(moved, s->column[i], table_row(s, i)[n]);
  team_sync();
  return moved;
}

/* Step 1. A score that is next to 0 means that there is none. */
FN real leaving_row(const simplex_table *s) {
  const int n = s->table.columns - 1;
  real best = splat(0);
  EACH_WITH_WORD(i, index, s->table.rows - 1) {
    const real value = table_row(s, i)[n], excess = larger(s->low[i] - value, value - s->high[i]);
    best = larger(
        with_index_word(only(excess > s->limit_noise, excess * excess / s->length[i]), index),
        best);
  }
  return team_max(best);
}

/* Step 2. It also copies the leaving row. */
FN real entering_column(const simplex_table *s, place start, real direction) {
  const int n = s->table.columns - 1;
  const reals cost = table_row(s, s->table.rows - 1);
  real best = splat(0);
  EACH_WITH_WORD(j, index, n) {
    const real entry = s->row[j] = entry_at(s->table.data + j, start);
    const real gain = larger(direction * s->way[j] * entry, s->superbasic[j] * magnitude(entry));
    best = larger(with_index_word(gain / (magnitude(cost[j]) + s->cost_noise), index), best);
  }
  team_sync();
  return team_max(best);
}

FN void update_table_rows(const simplex_table *s, int first, int rows) {
  const int n = s->table.columns - 1;
  real factor[ROWS_TOGETHER], squares[ROWS_TOGETHER];
  UNROLLED for (int r = 0; r < rows; r++) factor[r] = s->column[first + r],
                                          squares[r] = splat(1e-200);
  for (int j = 0; j < n; j++) {
    const real pivot_row = s->row[j];
    UNROLLED for (int r = 0; r < rows; r++) {
      const real entry = table_row(s, first + r)[j] -= factor[r] * pivot_row;
      squares[r] += entry * entry;
    }
  }
  UNROLLED for (int r = 0; r < rows; r++) {
    table_row(s, first + r)[n] -= factor[r] * s->row[n];
    s->length[first + r] = squares[r];
  }
}

/* T -= column row', where row is T[r, :] / T[r, q]. The pivot's own row and column have been
 * cleared. A thread on its own takes several rows together. */
FN void update_table(const simplex_table *s) {
  const int rows = s->table.rows;
  int done = 0;
  if (TEAM_SIZE == 1) {
    for (; done + ROWS_TOGETHER <= rows; done += ROWS_TOGETHER)
      update_table_rows(s, done, ROWS_TOGETHER);
    if (done + 2 <= rows) update_table_rows(s, done, 2), done += 2;
  }
  EACH(i, rows - done) update_table_rows(s, done + i, 1);
  team_sync();
}

FN void swap_entries(mask which, reals list, place at, real *value) {
  const real old = entry_at(list, at);
  put_at(list, at, pick(which, *value, old));
  *value = old;
}

/* For the thread of rank 0. The leaving constraint is then held at target. */
FN void swap_constraints(const task *t, const simplex_table *s, mask which, place r, place q,
                         real target) {
  real id = entry_at(s->basic, r),
       way = only(entry_at(s->low, r) != entry_at(s->high, r),
                  pick(target == entry_at(s->low, r), splat(1), splat(-1)));
  swap_entries(which, s->nonbasic, q, &id);
  swap_entries(which, s->position, q, &target);
  swap_entries(which, s->way, q, &way);
  put_at(s->superbasic, q, only(opposite(which), entry_at(s->superbasic, q)));
  real low = entry_at(merged_limits(t), place_of(id)),
       high = -entry_at(merged_limits(t) + constraints(t), place_of(id));
  swap_entries(which, s->basic, r, &id);
  swap_entries(which, s->low, r, &low);
  swap_entries(which, s->high, r, &high);
}

/* Steps 2 and 3. Returns the problems for which it found a pivot. A row that repeats the held ones
 * to the digits that it was given in is left violated by as much, and its problem joins those that
 * are settled.
 */
FN mask pivot_once(const task *t, const simplex_table *s, mask which, real leaving, mask *settled) {
  const int n = variables(t), m = t->job->layout.kept_rows;
  const place r = place_of(leaving), start = place_of(leaving * (double)s->table.row_step);
  const real value = entry_at(s->table.data + n, start);
  const real target = clamp(value, entry_at(s->low, r), entry_at(s->high, r));
  const real score = entering_column(s, start, pick(target > value, splat(1), splat(-1)));
  const place q = place_of(index_in(score));
  const real pivot = entry_at(s->row, q), per_pivot = 1.0 / pivot,
             position = entry_at(s->position, q);
  const real sine_squared = only(score > 1e-200, pivot * pivot / entry_at(s->length, r));
  const mask repeats = (sine_squared < REPEATED_ROW * REPEATED_ROW) &
                       (magnitude(target - value) < 1e4 * s->limit_noise);
  *settled |= which & repeats;
  which = without(which & (sine_squared > 1e-20), repeats);
  team_sync();
  EACH(i, m + 1) {
    const real entry = entry_at(table_row(s, i), q);
    s->column[i] = only(which, entry);
    put_at(table_row(s, i), q, only(opposite(which), entry));
  }
  team_sync();
  EACH(j, n) {
    put_at(s->table.data + j, start, only(opposite(which), s->row[j]));
    s->row[j] = only(which, s->row[j] * per_pivot);
  }
  team_sync();
  if (TEAM_RANK == 0) {
    s->row[n] = only(which, (value - target) * per_pivot);
    put_at(s->table.data + n, start, pick(which, position, value));
    put_at(s->row, q, only(which, -per_pivot));
    put_at(s->column, r, only(which, splat(1)));
    swap_constraints(t, s, which, r, q, target);
  }
  team_sync();
  update_table(s);
  return which;
}

/* Fills the candidate. */
FN void read_vertex(const task *t, const simplex_table *s) {
  const int n = variables(t), m = t->job->layout.kept_rows;
  const point p = candidate_point(t);
  fill_basic_values(t, s);
  if (is_presolved(t)) fill(p.multiplier, constraints(t), splat(0));
  EACH(k, n + m) {
    const place to = place_of(s->nonbasic[k]); /* the basic ones follow */
    const real cost = k < n ? table_row(s, m)[k] : splat(0), way = k < n ? s->way[k] : splat(0);
    const real superbasic = k < n ? s->superbasic[k] : splat(0);
    put_at(p.value, to, (k < n ? s->position[k] : s->column[k - n]) + 0.0);
    put_at(p.multiplier, to, only((way * cost >= 0) & (superbasic == 0), cost) + 0.0);
  }
  team_sync();
}

/* The basic constraint r equals T[r, :] times the nonbasic ones, so the weights (1, -T[r, :]) sum
 * them to zero. */
BULK void explain_conflict(const task *t, const simplex_table *s, real r) {
  const int n = variables(t);
  const reals multiplier = certificate_of(t);
  const place own = place_of(r), start = place_of(r * (double)s->table.row_step);
  const mask low = entry_at(s->table.data + n, start) < entry_at(s->low, own);
  const real sign = pick(low, splat(1), splat(-1));
  fill(multiplier, constraints(t), splat(0));
  EACH(j, n)
    put_at(multiplier, place_of(s->nonbasic[j]), -sign * entry_at(s->table.data + j, start));
  if (TEAM_RANK == 0) put_at(multiplier, place_of(entry_at(s->basic, own)), sign);
  team_sync();
  postsolve(t, multiplier);
}

/* Sets row to the direction in which the distant bounds recede. Returns which problems have one. */
FN mask find_distant_bounds(const task *t, const simplex_table *s, mask which) {
  mask any = nobody();
  EACH(j, variables(t)) {
    const mask distant = which & (magnitude(s->position[j]) == s->distant);
    s->row[j] = only(distant, -s->way[j]);
    any |= distant;
  }
  team_sync();
  return team_either(any);
}

/* Makes the ray of that direction the certificate, and goes back along it while the limits hold. */
BULK void follow_ray_back(const task *t, const simplex_table *s, mask which) {
  const int n = variables(t), m = t->job->layout.kept_rows;
  const reals ray = scratch_of(t).a;
  multiply(PLAIN, row_major(s->table.data, m, n, s->table.row_step), s->row, s->column);
  EACH(k, n + m) put_at(ray, place_of(s->nonbasic[k]), k < n ? s->row[k] : s->column[k - n]);
  real back = s->distant;
  EACH(i, m) {
    const real rate = s->column[i], end = pick(rate > 0, s->low[i], s->high[i]);
    const mask moves = magnitude(rate) * s->distant > s->limit_noise;
    back = smaller(back, pick(moves, (table_row(s, i)[n] - end) / rate, back));
  }
  back = larger(team_min(back), splat(0));
  team_sync();
  copy_where(which, n, ray, certificate_of(t));
  EACH(j, n) s->position[j] = pick(which, s->position[j] - back * s->row[j], s->position[j]);
  team_sync();
}

BULK proposal solve_by_dual_simplex(task *t, mask running) {
  arena room = arena_of(t, TABLEAU_PART);
  simplex_table s = take_dual_simplex(&room, &t->job->layout);
  start_at_bounds(t, &s);
  proposal p = no_proposal();
  mask settled = nobody();
  real stuck_row = splat(0);
  for (int made = 0; made < t->job->layout.most_pivots && !t->stop; made++) {
    real score = leaving_row(&s);
    const mask feasible = without(running, score > 1e-290);
    if (anyone(feasible) && anyone(leave_distant_bounds(t, &s, feasible))) score = leaving_row(&s);
    settled |= without(running, score > 1e-290);
    running = without(running, settled) & may_iterate(t);
    if (!anyone(running)) break;
    const mask pivoted = pivot_once(t, &s, running, index_in(score), &settled);
    const mask stuck = without(running, pivoted | settled);
    stuck_row = pick(stuck, index_in(score), stuck_row);
    p.conflict |= stuck;
    running = pivoted;
    t->answer.iterations += only(running, splat(1));
    t->stop = stop_requested(&t->group);
  }
  if (anyone(p.conflict)) explain_conflict(t, &s, stuck_row);
  p.ray = find_distant_bounds(t, &s, settled);
  if (anyone(p.ray)) follow_ray_back(t, &s, p.ray);
  read_vertex(t, &s);
  p.optimum = offer_presolved(t, without(settled, p.ray), nobody());
  return p;
}
