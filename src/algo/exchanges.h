/* The dual simplex method on a dense tableau, for small LPs. Each problem chooses its own pivots,
 * and yet all do the same operations.
 *
 * Row i gives a basic constraint's value from the values of the n that are held, and row m the
 * objective, so it has their multipliers. Column n has the basic values. The variables start held
 * at the bound that their cost points to. Where that is absent, a distant one stands in for it. */
#pragma once

#include "sweeps.h"

/* Times the largest limit: that bound, and the violation that is rounding beside it. */
#define DISTANT_BOUND 1e4
#define LEAST_EXCESS 1e-11

typedef struct {
  matrix table;
  reals held, position, way;      /* n each; the way that it may move is 1, -1, or 0 if fixed */
  reals basic, low, high, length; /* m each; the squared length of its row */
  reals row, column;              /* of the pivot: n + 1 and m + 1 */
  real cost_noise, limit_noise;
} simplex_table;

FN simplex_table open_simplex_table(const task *t) {
  const int n = variables(t), m = t->job->layout.m;
  const simplex_table s = {row_major(at(t, TABLEAU), m + 1, n + 1, (n + 1) | 1),
                           opening_list(t, 0),
                           opening_list(t, 1),
                           opening_list(t, 2),
                           opening_list(t, 0) + n,
                           opening_list(t, 1) + n,
                           opening_list(t, 2) + n,
                           opening_list(t, 3),
                           opening_list(t, 4),
                           opening_list(t, 5),
                           splat(0),
                           splat(0)};
  return s;
}

FN reals table_row(const simplex_table *s, int i) { return s->table.data + i * s->table.row_step; }

/* Computes column n afresh. */
FN void fill_basic_values(const task *t, const simplex_table *s) {
  const int n = variables(t), m = t->job->layout.m;
  multiply(PLAIN, row_major(s->table.data, m, n, s->table.row_step), s->position, s->column);
  EACH(i, m) table_row(s, i)[n] = s->column[i];
  team_sync();
}

FN void begin_exchanges(const task *t, simplex_table *s) {
  const int n = variables(t), m = t->job->layout.m, count = n + m;
  const reals limit = at(t, LIMIT), g = at(t, GRADIENT);
  real largest = splat(0), cost = splat(0);
  EACH(j, 2 * count) largest = larger(only(limit[j] > -INFINITE, magnitude(limit[j])), largest);
  largest = team_max(largest);
  largest = pick(largest > 0, largest, splat(1));
  EACH(j, n) {
    const mask up = (g[j] > 0) | ((g[j] == 0) & (limit[j] >= limit[count + j]));
    const real bound = larger(pick(up, limit[j], limit[count + j]), -DISTANT_BOUND * largest);
    s->held[j] = splat(j);
    s->position[j] = pick(up, bound, -bound);
    s->way[j] = only(opposite(has_equal_limits(t, j)), pick(up, splat(1), splat(-1)));
    table_row(s, m)[j] = g[j];
    cost = larger(magnitude(g[j]), cost);
  }
  EACH(i, m) {
    real squares = splat(1e-200);
    for (int j = 0; j < n; j++) {
      const real entry = table_row(s, i)[j] = at(t, ROWS)[i * t->job->layout.pitch + j];
      squares += entry * entry;
    }
    s->basic[i] = splat(n + i);
    s->low[i] = limit[n + i];
    s->high[i] = -limit[count + n + i];
    s->length[i] = squares;
  }
  if (TEAM_RANK == 0) table_row(s, m)[n] = splat(0);
  team_sync();
  s->cost_noise = 1e-12 * team_max(cost) + 1e-100;
  s->limit_noise = LEAST_EXCESS * largest;
  fill_basic_values(t, s);
}

/* By the steepest edge. A score that is next to 0 means that there is none. */
FN real leaving_row(const simplex_table *s) {
  const int n = s->table.columns - 1;
  real best = splat(0);
  EACH(i, s->table.rows - 1) {
    const real value = table_row(s, i)[n], excess = larger(s->low[i] - value, value - s->high[i]);
    best =
        larger(with_index(only(excess > s->limit_noise, excess * excess / s->length[i]), i), best);
  }
  return team_max(best);
}

/* Copies the leaving row, and finds the multiplier that reaches zero first as it moves. */
FN real entering_column(const simplex_table *s, place start, real direction) {
  const int n = s->table.columns - 1;
  const reals cost = table_row(s, s->table.rows - 1);
  real best = splat(0);
  EACH(j, n) {
    const real entry = s->row[j] = entry_at(s->table.data + j, start);
    best = larger(
        with_index(direction * s->way[j] * entry / (magnitude(cost[j]) + s->cost_noise), j), best);
  }
  team_sync();
  return team_max(best);
}

/* The table loses column row', in which the pivot's own row and column have been cleared. */
FN void update_table(const simplex_table *s) {
  const int n = s->table.columns - 1;
  EACH(i, s->table.rows) {
    const reals row = table_row(s, i);
    const real factor = s->column[i];
    real squares[4] = {splat(1e-200), splat(0), splat(0), splat(0)};
    for (int j = 0; j + 4 <= n; j += 4) {
      real entry[4];
      for (int r = 0; r < 4; r++) entry[r] = row[j + r] - factor * s->row[j + r];
      for (int r = 0; r < 4; r++) row[j + r] = entry[r];
      for (int r = 0; r < 4; r++) squares[r] += entry[r] * entry[r];
    }
    for (int j = n & ~3; j < n; j++) {
      row[j] -= factor * s->row[j];
      squares[0] += row[j] * row[j];
    }
    row[n] -= factor * s->row[n];
    s->length[i] = (squares[0] + squares[2]) + (squares[1] + squares[3]);
  }
  team_sync();
}

FN void swap_entries(mask which, reals list, place at, real *value) {
  const real old = entry_at(list, at);
  put_at(list, at, pick(which, *value, old));
  *value = old;
}

/* For the thread of rank 0. The leaving constraint is then held at target. */
FN void note_exchange(const task *t, const simplex_table *s, mask which, place r, place q,
                      real target) {
  real id = entry_at(s->basic, r),
       way = only(entry_at(s->low, r) != entry_at(s->high, r),
                  pick(target == entry_at(s->low, r), splat(1), splat(-1)));
  swap_entries(which, s->held, q, &id);
  swap_entries(which, s->position, q, &target);
  swap_entries(which, s->way, q, &way);
  real low = entry_at(at(t, LIMIT), place_of(id)),
       high = -entry_at(at(t, LIMIT) + constraints(t), place_of(id));
  swap_entries(which, s->basic, r, &id);
  swap_entries(which, s->low, r, &low);
  swap_entries(which, s->high, r, &high);
}

/* Returns the problems for which it found a pivot. */
FN mask exchange_once(const task *t, const simplex_table *s, mask which, real leaving) {
  const int n = variables(t), m = t->job->layout.m;
  const place r = place_of(leaving), start = place_of(leaving * (double)s->table.row_step);
  const real value = entry_at(s->table.data + n, start);
  const real target = clamp(value, entry_at(s->low, r), entry_at(s->high, r));
  const real score = entering_column(s, start, pick(target > value, splat(1), splat(-1)));
  const place q = place_of(index_in(score));
  const real pivot = entry_at(s->row, q), per_pivot = 1.0 / pivot,
             position = entry_at(s->position, q);
  which &= (score > 1e-200) & (pivot * pivot > 1e-20 * entry_at(s->length, r));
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
    note_exchange(t, s, which, r, q, target);
  }
  team_sync();
  update_table(s);
  return which;
}

/* Fills the face point. */
FN void read_exchanges(const task *t, const simplex_table *s) {
  const int n = variables(t), m = t->job->layout.m;
  const point p = face_point(t);
  fill_basic_values(t, s);
  EACH(k, n + m) {
    const place to = place_of(s->held[k]); /* the basic ones follow */
    const real cost = k < n ? table_row(s, m)[k] : splat(0), way = k < n ? s->way[k] : splat(0);
    put_at(p.value, to, (k < n ? s->position[k] : s->column[k - n]) + 0.0);
    put_at(p.multiplier, to, only(way * cost >= 0, cost) + 0.0);
    put_at(at(t, WORKING_SET), to, k < n ? pick(way < 0, way, splat(1)) : splat(0));
  }
  team_sync();
}

/* Returns the problems that ended with no violation. */
FN mask exchange_until_right(task *t, mask which) {
  simplex_table s = open_simplex_table(t);
  begin_exchanges(t, &s);
  mask running = which, settled = nobody();
  for (int made = 0; made < t->job->layout.sweeps && !t->stop; made++) {
    const real score = leaving_row(&s);
    settled |= without(running, score > 1e-290);
    running = without(running, settled) & may_iterate(t);
    if (!anyone(running)) break;
    running = exchange_once(t, &s, running, index_in(score));
    t->answer.iterations += only(running, splat(1));
    t->stop = stop_requested(&t->group);
  }
  read_exchanges(t, &s);
  return settled;
}
