/* An active-set method on a symmetric tableau, for a primal or a dual form of a QP.
 *
 * Each watched constraint has a pair u, w with w = w0 + K u and K semidefinite. One of the two is
 * independent. Sweeping on a constraint swaps their roles, and its dependent becomes -size u. The
 * method keeps the swept dependents within their ranges, and moves the independent of the worst of
 * the others until that one is right too. A swept one that would leave its range is swept back.
 *
 * A sweep changes the tableau by -v v' / pivot, with v its column less size in its own place. Only
 * those vectors are kept, so the work follows the number of sweeps, not the size of K. Each problem
 * chooses its own pivots, and yet all do the same operations. */
#pragma once

#include "algo/problem/candidate.h"

/* A pivot below this share of its size is rounding, and so is a violation beside the largest. */
#define LEAST_PIVOT 2e-14
#define LEAST_VIOLATION 1e-14

typedef struct {
  int first, count; /* the watched constraints, which go round from the last to number 0 */
  bool primal;      /* u is the constraint's value and w its multiplier; or the reverse */
  matrix base;      /* K, or its first rows and columns; the rest is in the first sweeps */
  /* count each, and a spare entry for problems that have ended to write to. */
  reals dependent, independent, low, high; /* the range is the dependent's */
  reals size;                              /* the diagonal of K; negative while swept */
  reals weight;                            /* of a violation; 0 while swept */
  reals edge;                              /* the diagonal of the tableau now */
  reals sign;                              /* the working set */
  /* For each sweep. */
  reals vectors, reciprocal, index, factor;
  int made;
} tableau;

FN reals opening_list(const task *t, int number) {
  return at(t, OPENING_LISTS) + number * (t->job->layout.watched + 1);
}

FN tableau open_tableau(const task *t, bool primal) {
  const layout *shape = &t->job->layout;
  const int n = shape->n, count = shape->watched, pitch = (n + count) | 1;
  const reals notes = at(t, SWEEPS);
  const tableau b = {primal ? 0 : n,
                     count,
                     primal,
                     primal ? hessian_matrix(t)
                            : row_major(at(t, TABLEAU) + n * (pitch + 1), count, count, pitch),
                     opening_list(t, 0),
                     opening_list(t, 1),
                     opening_list(t, 2),
                     opening_list(t, 3),
                     opening_list(t, 4),
                     opening_list(t, 5),
                     opening_list(t, 6),
                     opening_list(t, 7),
                     notes + 3 * shape->sweeps,
                     notes,
                     notes + shape->sweeps,
                     notes + 2 * shape->sweeps,
                     0};
  return b;
}

FN reals sweep_vector(const tableau *b, int number) { return b->vectors + number * b->count; }

FN real rough_inverse_root(real a) { return from_bits(0x5fe6eb50c7b537a9ULL - (bits_of(a) >> 1)); }

/* The range of the multiplier of a constraint with this sign in the working set. */
FN real least_multiplier(real sign, mask equality) {
  return only(equality | (sign < 0), splat(-INFINITE));
}
FN real most_multiplier(real sign, mask equality) {
  return only(equality | (sign > 0), splat(INFINITE));
}

/* The column of each problem's own index, in the current tableau. Its own entry is right only if it
 * is not swept; else it is 2 size too large. */
FN void find_column(const tableau *b, real index, reals column) {
  const place own = place_of(index);
  const mask in_base = index < (double)b->base.rows;
  const place row = place_of(only(in_base, index) * (double)b->base.row_step);
  EACH(i, b->made) b->factor[i] = entry_at(sweep_vector(b, i), own) * b->reciprocal[i];
  team_sync();
  multiply(PLAIN, transposed(row_major(b->vectors, b->made, b->count, b->count)), b->factor,
           column);
  EACH(k, b->count) {
    const real entry = k < b->base.rows ? entry_at(b->base.data + k, row) : splat(0);
    column[k] = (b->primal ? only(in_base, entry) : entry) - column[k];
  }
  team_sync();
}

/* The swept constraint that first leaves its range along direction * column. Its score is the
 * reciprocal of that step. */
FN real find_blocker(const tableau *b, reals column, real direction) {
  real best = splat(0);
  EACH(k, b->count) {
    if (sizeof(real) == sizeof(double) && !anyone(b->size[k] < 0))
      continue; /* on lanes it never pays */
    const real rate = direction * column[k];
    const real room = magnitude(pick(rate > 0, b->high[k], b->low[k]) - b->dependent[k]);
    const real closeness = magnitude(rate) / (room + 1e-200);
    best = larger(with_index(only(b->size[k] < 0, closeness), k), best);
  }
  return team_max(best);
}

FN real violation_score(const tableau *b, int k, real dependent) {
  return with_index(b->weight[k] * rough_inverse_root(magnitude(b->edge[k])) *
                        larger(b->low[k] - dependent, dependent - b->high[k]),
                    k);
}

FN real worst_violation(const tableau *b) {
  real best = splat(0);
  EACH(k, b->count) best = larger(violation_score(b, k, b->dependent[k]), best);
  return team_max(best);
}

typedef struct {
  real index;
  mask enters, leaves; /* neither, if it goes from one limit to the other */
  mask at_lower;       /* the limit that it is held at, if it ends up held */
} change;

FN void note_change(const task *t, const tableau *b, mask which, change c) {
  const place k = place_of(c.index), to = place_of(pick(which, c.index, splat(b->count)));
  const real beyond = c.index + (double)b->first;
  const place limit =
      place_of(beyond - only(beyond >= (double)constraints(t), splat(constraints(t))));
  const real lower = entry_at(at(t, LIMIT), limit),
             upper = -entry_at(at(t, LIMIT) + constraints(t), limit);
  const real size = magnitude(entry_at(b->size, k)), old = entry_at(b->independent, k);
  const mask held = b->primal ? opposite(c.enters) : c.enters, equality = lower == upper;
  const real sign = only(held, pick(c.at_lower, splat(1), splat(-1)));
  const real least = pick(held, least_multiplier(sign, equality), lower);
  const real most = pick(held, most_multiplier(sign, equality), upper);
  const real dependent =
      pick(c.enters, -size * old, pick(c.leaves, old, entry_at(b->dependent, k)));
  team_sync();
  if (TEAM_RANK == 0) {
    put_at(b->dependent, to, dependent);
    put_at(b->independent, to, only(held, pick(c.at_lower, lower, upper)));
    put_at(b->sign, to, sign);
    put_at(b->low, to, pick(c.enters, -size * most, least));
    put_at(b->high, to, pick(c.enters, -size * least, most));
    put_at(b->size, to, pick(c.enters, -size, size));
    put_at(b->weight, to, only(opposite(c.enters), splat(1)));
  }
  team_sync();
}

/* The constraint that is being put right. */
typedef struct {
  real index, direction; /* of its independent */
  real step;
  mask swept, blocked, turned; /* what ends the step; none, if nothing does */
  real blocker, pivot;
} move;

FN move measure_move(const task *t, const tableau *b, real index, reals column) {
  const place p = place_of(index);
  const real value = entry_at(b->dependent, p), size = entry_at(b->size, p),
             pivot = entry_at(column, p);
  const real gap = clamp(value, entry_at(b->low, p), entry_at(b->high, p)) - value;
  const real direction = pick(gap > 0, splat(1), splat(-1));
  const real whole = pick(pivot > LEAST_PIVOT * size, magnitude(gap) / pivot, splat(INFINITE));
  const real closeness = find_blocker(b, column, direction), blocker = index_in(closeness);
  real step = whole;
  mask blocked = closeness * smaller(whole, splat(1e200)) > 1, turned = nobody();
  if (anyone(blocked)) {
    const place q = place_of(blocker);
    const real rate = direction * entry_at(column, q);
    const real room =
        pick(rate > 0, entry_at(b->high, q), entry_at(b->low, q)) - entry_at(b->dependent, q);
    step = pick(blocked, larger(room / rate, splat(0)), step);
  }
  if (b->primal) {
    const real side = index + only(gap > 0, splat(constraints(t)));
    const real room =
        -entry_at(at(t, LIMIT), place_of(side)) - direction * entry_at(b->independent, p);
    turned = room < step;
    blocked = without(blocked, turned);
    step = smaller(room, step);
  }
  const move m = {index,   direction, step,    without(step < INFINITE, blocked | turned),
                  blocked, turned,    blocker, pivot};
  return m;
}

/* Makes a column the vector of its sweep. */
FN void lower_own_entry(const tableau *b, mask which, real index, reals column) {
  const place own = place_of(index);
  const real entry = entry_at(column, own) - only(which, magnitude(entry_at(b->size, own)));
  team_sync();
  if (TEAM_RANK == 0) put_at(column, own, entry);
  team_sync();
}

/* Where the last move was blocked, its place holds the entering column and no sweep, and this
 * column is the blocker's. The two change places, which spares a second product. */
FN void sweep_back(const tableau *b, mask which, move last, reals column) {
  const reals earlier = sweep_vector(b, b->made - 1);
  const place blocker = place_of(last.blocker);
  const real pivot = entry_at(column, blocker) - 2 * entry_at(b->size, blocker);
  const real factor = entry_at(column, place_of(last.index)) * (1.0 / pivot);
  const real per_pivot = only(which, 1.0 / pivot), size = entry_at(b->size, blocker);
  const real edge = pick(which, -size * size * per_pivot, entry_at(b->edge, blocker));
  lower_own_entry(b, which, last.blocker, column);
  if (TEAM_RANK == 0) {
    b->index[b->made - 1] = pick(which, last.blocker, last.index);
    b->reciprocal[b->made - 1] += per_pivot;
  }
  EACH(k, b->count) {
    const real entering = earlier[k], leaving = column[k];
    earlier[k] = pick(which, leaving, entering);
    column[k] = pick(which, entering - factor * leaving, leaving);
    b->edge[k] -= per_pivot * leaving * leaving;
  }
  team_sync();
  if (TEAM_RANK == 0) put_at(b->edge, blocker, edge);
}

FN void make_move(const task *t, tableau *b, mask which, move m, reals column) {
  const real step = only(which, m.direction * m.step);
  const place p = place_of(m.index);
  const real rate =
      pick(m.blocked, entry_at(column, place_of(m.blocker)), pick(m.turned, splat(-1), splat(1)));
  const change c = {pick(m.blocked, m.blocker, m.index), m.swept, m.blocked,
                    m.direction * rate > 0};
  const real moved = entry_at(b->independent, p) + step;
  team_sync();
  const real per_pivot = only(which & m.swept, 1.0 / m.pivot);
  EACH(k, b->count) {
    b->dependent[k] += step * column[k];
    b->edge[k] -= per_pivot * column[k] * column[k];
  }
  if (TEAM_RANK == 0) {
    put_at(b->independent, p, moved);
    b->index[b->made] = m.index;
    b->reciprocal[b->made] = per_pivot;
  }
  lower_own_entry(b, m.swept, m.index, column);
  b->made++;
  note_change(t, b, which, c);
}

/* Returns the problems that ended with next to nothing to put right. */
FN mask sweep_until_right(task *t, tableau *b, mask which) {
  real score = worst_violation(b), largest = larger(score, splat(1e-200));
  mask running = which & (score > LEAST_VIOLATION * largest);
  move m = {splat(0), splat(0), splat(0), nobody(), nobody(), nobody(), splat(0), splat(0)};
  while (anyone(running) && b->made < t->job->layout.sweeps && !t->stop) {
    const reals column = sweep_vector(b, b->made);
    const mask blocked = running & m.blocked;
    const real index = index_in(score);
    find_column(b, pick(blocked, m.blocker, index), column);
    if (anyone(blocked)) sweep_back(b, blocked, m, column);
    m = measure_move(t, b, index, column);
    running &= m.step < INFINITE;
    make_move(t, b, running, m, column);
    t->answer.iterations += only(running, splat(1));
    score = pick(without(running, m.blocked), worst_violation(b), score);
    largest = larger(score, largest);
    running &= may_iterate(t) & (score > LEAST_VIOLATION * largest);
    t->stop = stop_requested(&t->group);
  }
  return without(which & (score <= REPEATED_ROW * largest), running);
}

/* Turns a change of w0 into that of the dependents, in place. */
FN void replay_sweeps(const tableau *b, int first, reals change) {
  for (int i = first; i < b->made; i++) {
    const real factor = entry_at(change, place_of(b->index[i])) * b->reciprocal[i];
    const reals vector = sweep_vector(b, i);
    team_sync();
    EACH(k, b->count) change[k] -= factor * vector[k];
    team_sync();
  }
}
