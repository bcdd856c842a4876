/* Principal pivots on a symmetric semidefinite matrix K: the linear algebra that the methods of
 * Goldfarb and Idnani and of Dantzig share.
 *
 * Each index k has two quantities, tied by w = w0 + K u. At first every u[k] is independent. A
 * pivot on k makes w[k] independent instead, and a second pivot on k undoes that. With d = diag K,
 *
 *   dependent[k] = w[k] before a pivot on k,   dependent[k] = -d[k] u[k] after it.
 *
 * The factor -d[k] keeps the tableau T symmetric and of one scale. Raising u[p] of an unpivoted p
 * by 1 raises all dependents by the column T[:, p]. For the set S of pivoted indices, that column
 * holds K[j, p] - K[j, S] K[S, S]^-1 K[S, p] for j outside S, and d K[S, S]^-1 K[S, p] within it.
 *
 * T is never formed. A pivot on p changes it by -v v' / T[p, p], for v = T[:, p] - d[p] e_p, and
 * undoing it does the same with + d[p] e_p. Only those vectors are kept. So the work follows the
 * number of pivots, not the size of K.
 *
 * An index is a real, as each problem has its own. */
#pragma once

#include "algo/problem/candidate.h"

/* A pivot below the first share of d is rounding. So is a violation below the second share of the
 * largest so far. */
#define LEAST_PIVOT 2e-14
#define LEAST_VIOLATION 1e-14
/* Along a column whose own pivot is rounding, so is an entry below this share of sqrt(d[k] d[p]).
 */
#define LEAST_RATE 1e-10
/* What stands for a d of 0. */
#define LEAST_DIAGONAL 1e-200
/* A score of 0 with an index would be subnormal, and slow to multiply. */
#define NO_BLOCKER 0x1p-800

typedef struct {
  int order;
  reals lower, upper; /* order each: the limits of the constraints */
  mask exact_edges;   /* elsewhere edge is an estimate, which pivots leave alone */
  double edge_floor;  /* the share of d that an edge has beyond T[k, k] */
  /* order + 1 each. Problems that have ended write to the last entry. */
  reals dependent, independent;
  reals low, high; /* the range that the dependent must end in */
  reals diagonal;  /* d */
  reals pivoted;   /* -1 / d, or 0 */
  reals priority;  /* weighs a violation of the range; 0 while pivoted */
  reals edge;      /* T[k, k], while k is not pivoted */
  reals side;      /* 1 at the lower limit, -1 at the upper one, or 0 */
  /* For each pivot. */
  reals vectors;    /* v, of order entries */
  reals reciprocal; /* 1 / T[p, p] */
  reals index;      /* p */
  reals weight;     /* scratch */
  int pivots, most_pivots;
} tableau;

FN tableau take_tableau(arena *room, const layout *shape) {
  const int order = shape->tableau_order;
  tableau b;
  b.order = order;
  b.exact_edges = everybody();
  b.edge_floor = 0;
  b.lower = take_vector(room, order);
  b.upper = take_vector(room, order);
  b.dependent = take_vector(room, order + 1);
  b.independent = take_vector(room, order + 1);
  b.low = take_vector(room, order + 1);
  b.high = take_vector(room, order + 1);
  b.diagonal = take_vector(room, order + 1);
  b.pivoted = take_vector(room, order + 1);
  b.priority = take_vector(room, order + 1);
  b.edge = take_vector(room, order + 1);
  b.side = take_vector(room, order + 1);
  b.reciprocal = take_matrix(room, 1, shape->most_pivots);
  b.index = take_matrix(room, 1, shape->most_pivots);
  b.weight = take_matrix(room, 1, shape->most_pivots);
  b.vectors = take_matrix(room, shape->most_pivots, order);
  b.pivots = 0;
  b.most_pivots = shape->most_pivots;
  return b;
}

FN tableau tableau_of(const task *t) {
  arena room = arena_of(t, TABLEAU_PART);
  return take_tableau(&room, &t->job->layout);
}

FN reals pivot_vector(const tableau *b, int number) { return b->vectors + number * b->order; }
FN mask is_pivoted(const tableau *b, int k) { return b->pivoted[k] != 0; }

/* u[k] of a pivoted index, from its dependent or from a change of that. */
FN real unscaled(const tableau *b, int k, real dependent) { return dependent * b->pivoted[k]; }

/* The range of the multiplier of a constraint on this side of the working set. */
FN real least_multiplier(real side, mask equality) {
  return only(equality | (side < 0), splat(-INFINITE));
}
FN real most_multiplier(real side, mask equality) {
  return only(equality | (side > 0), splat(INFINITE));
}

FN real range_violation(const tableau *b, int k) {
  return larger(b->low[k] - b->dependent[k], b->dependent[k] - b->high[k]);
}

/* The largest violation of a range over sqrt T[k, k], which is the steepest-edge rule. index_in()
 * gives its k. */
FN real worst_violation(const tableau *b) {
  real worst = splat(0);
  EACH_WITH_WORD(k, index, b->order) {
    const real weight = b->priority[k] * rough_inverse_root(magnitude(b->edge[k]));
    const real score = weight * range_violation(b, k);
    worst = larger(with_index_word(score, index), worst);
  }
  return team_max(worst);
}

/* Returns the next vector, set to the sum over the pivots of v v[p] / T[p, p]. The method takes
 * that from K[:, p]. What is left is T[:, p], but for the entry p of a pivoted p, which is 2 d[p]
 * too large. */
FN reals sum_of_updates(const tableau *b, real p) {
  const reals column = pivot_vector(b, b->pivots);
  const place own = place_of(p);
  EACH(i, b->pivots) b->weight[i] = entry_at(pivot_vector(b, i), own) * b->reciprocal[i];
  team_sync();
  multiply(PLAIN, transposed(row_major(b->vectors, b->pivots, b->order, b->order)), b->weight,
           column);
  return column;
}

/* Makes T[:, p] the vector v of its pivot. */
FN void lower_own_entry(const tableau *b, mask which, real p, reals column) {
  const place own = place_of(p);
  const real entry = entry_at(column, own) - only(which, entry_at(b->diagonal, own));
  team_sync();
  if (TEAM_RANK == 0) put_at(column, own, entry);
  team_sync();
}

/* A move of the independent of one index, which brings its dependent towards its range. */
typedef struct {
  real index;
  real direction, length; /* 1 or -1, and how far; infinite if nothing ends the move */
  real pivot;             /* T[p, p] */
  mask full;              /* the dependent arrives */
  mask blocked;           /* before that, the dependent of a pivoted index would leave its range */
  real blocker;
} tableau_step;

FN tableau_step no_step(void) {
  const tableau_step s = {splat(0), splat(0), splat(0), splat(0), nobody(), nobody(), splat(0)};
  return s;
}

/* What undoing the pivot on q does to the tableau. */
typedef struct {
  real per_pivot; /* 1 / T[q, q], or 0 for the problems that keep the pivot */
  real edge;      /* of q, afterwards */
} undoing;

/* Turns q's column, as sum_of_updates describes it, into the vector that undoes its pivot. */
FN undoing prepare_undoing(const tableau *b, mask which, real q, reals column) {
  const place own = place_of(q);
  const real d = entry_at(b->diagonal, own);
  const real per_pivot = only(which, 1.0 / (entry_at(column, own) - 2 * d));
  const real edge = d * (b->edge_floor - d * per_pivot);
  const undoing u = {per_pivot, pick(which & b->exact_edges, edge, entry_at(b->edge, own))};
  lower_own_entry(b, which, q, column);
  return u;
}

/* Undoes the pivot on q by the next vector, which holds its column. The edges are exact. */
FN void append_undoing_pivot(tableau *b, mask which, real q, reals column) {
  const undoing u = prepare_undoing(b, which, q, column);
  EACH(k, b->order) b->edge[k] -= u.per_pivot * column[k] * column[k];
  team_sync();
  if (TEAM_RANK == 0) {
    put_at(b->edge, place_of(q), u.edge);
    b->index[b->pivots] = q;
    b->reciprocal[b->pivots] = u.per_pivot;
  }
  team_sync();
  b->pivots++;
}

/* Undoes the pivot on the blocker of the last step, whose column is given. The last vector is still
 * that step's own column. The two change places, and the second is updated for the first. */
BULK void undo_pivot(const tableau *b, mask which, tableau_step last, reals column) {
  const reals earlier = pivot_vector(b, b->pivots - 1);
  const undoing u = prepare_undoing(b, which, last.blocker, column);
  const real factor = entry_at(column, place_of(last.index)) * u.per_pivot;
  const real per_edge = only(b->exact_edges, u.per_pivot);
  team_sync();
  if (TEAM_RANK == 0) {
    b->index[b->pivots - 1] = pick(which, last.blocker, last.index);
    b->reciprocal[b->pivots - 1] += u.per_pivot;
  }
  EACH(k, b->order) {
    const real entering = earlier[k], leaving = column[k];
    earlier[k] = pick(which, leaving, entering);
    column[k] = pick(which, entering - factor * leaving, leaving);
    b->edge[k] -= per_edge * leaving * leaving;
  }
  team_sync();
  if (TEAM_RANK == 0) put_at(b->edge, place_of(last.blocker), u.edge);
  team_sync();
}

/* The column to find for a step on p. A blocked last step had the same p, and then it is the
 * blocker's. Either way that takes one product with the vectors, so all lanes stay in step. */
FN real wanted_column(mask running, tableau_step last, real p) {
  return pick(running & last.blocked, last.blocker, p);
}

/* Turns the wanted column into T[:, p]. */
FN void undo_blocking_pivot(const tableau *b, mask running, tableau_step last, reals column) {
  if (anyone(running & last.blocked)) undo_pivot(b, running & last.blocked, last, column);
}

/* The reciprocal of the step along rate at which a dependent leaves its range. */
FN real closeness_of(real rate, real dependent, real low, real high) {
  return magnitude(rate) / (magnitude(pick(rate > 0, high, low) - dependent) + 1e-200);
}

/* The pivoted index whose dependent first leaves its range along direction * column. Its score is
 * the reciprocal of that step. */
FN real find_blocker(const tableau *b, reals column, real direction) {
  real best = splat(NO_BLOCKER);
  EACH_WITH_WORD(k, index, b->order) {
    const real closeness =
        closeness_of(direction * column[k], b->dependent[k], b->low[k], b->high[k]);
    best = larger(with_index_word(only(is_pivoted(b, k), closeness), index), best);
  }
  return team_max(best);
}

/* The same by the list of pivots. A rate counts only if its square is at least noise * d[k]. */
FN real find_blocker_in_list(const tableau *b, reals column, real direction, real noise) {
  real best = splat(NO_BLOCKER);
  EACH(i, b->pivots) {
    const place k = place_of(b->index[i]);
    const real rate = direction * entry_at(column, k);
    const real closeness =
        closeness_of(rate, entry_at(b->dependent, k), entry_at(b->low, k), entry_at(b->high, k));
    const mask counts =
        (entry_at(b->pivoted, k) != 0) & (rate * rate >= noise * entry_at(b->diagonal, k));
    const word index = bits_of(b->index[i] + 0x1p52) & 0xffffULL;
    best = larger(with_index_word(only(counts, closeness), index), best);
  }
  return team_max(best);
}

/* The shorter of two steps along T[:, p]: the full one, violation / T[p, p], and the one at which
 * the dependent of a pivoted index meets the end of its range. */
FN tableau_step ratio_test(const tableau *b, real p, reals column) {
  const place own = place_of(p);
  const real value = entry_at(b->dependent, own), pivot = entry_at(column, own);
  const real gap = clamp(value, entry_at(b->low, own), entry_at(b->high, own)) - value;
  const real direction = pick(gap > 0, splat(1), splat(-1));
  const real d = entry_at(b->diagonal, own);
  const mask regular = pivot > LEAST_PIVOT * d;
  const real noise = only(opposite(regular), (LEAST_RATE * LEAST_RATE) * d);
  real length = pick(regular, magnitude(gap) / pivot, splat(INFINITE));
  /* On lanes an entry of the list costs as much as three in a row. */
  const bool by_list =
      sizeof(real) == sizeof(double) || 3 * b->pivots < b->order || anyone(opposite(regular));
  const real closeness = by_list ? find_blocker_in_list(b, column, direction, noise)
                                 : find_blocker(b, column, direction);
  const real blocker = index_in(closeness);
  const mask blocked = closeness * smaller(length, splat(1e200)) > 1;
  if (anyone(blocked)) {
    const place q = place_of(blocker);
    const real rate = direction * entry_at(column, q);
    const real end = pick(rate > 0, entry_at(b->high, q), entry_at(b->low, q));
    length = pick(blocked, larger((end - entry_at(b->dependent, q)) / rate, splat(0)), length);
  }
  const tableau_step s = {p,       direction, length, pivot, without(length < INFINITE, blocked),
                          blocked, blocker};
  return s;
}

/* Moves the independent and all dependents, and after a full step pivots on its index. */
FN void move_along_column(tableau *b, mask which, tableau_step s, reals column) {
  const real change = only(which, s.direction * s.length);
  const place own = place_of(s.index);
  const real moved = entry_at(b->independent, own) + change;
  team_sync();
  const real per_pivot = only(which & s.full, 1.0 / s.pivot);
  const real per_edge = only(b->exact_edges, per_pivot);
  EACH(k, b->order) {
    const real rate = column[k];
    b->dependent[k] += change * rate;
    b->edge[k] -= per_edge * rate * rate;
  }
  if (TEAM_RANK == 0) {
    put_at(b->independent, own, moved);
    b->index[b->pivots] = s.index;
    b->reciprocal[b->pivots] = per_pivot;
  }
  lower_own_entry(b, s.full, s.index, column);
  b->pivots++;
}

/* What an index becomes at the end of a step. */
typedef struct {
  mask pivoted;
  real dependent;   /* unscaled: u if it is pivoted, and else w */
  real low, high;   /* the range of that */
  real independent; /* the other one */
  real side;
} tableau_entry;

FN void set_tableau_entry(const tableau *b, mask which, real k, tableau_entry e) {
  const place to = place_of(pick(which, k, splat(b->order)));
  const real d = entry_at(b->diagonal, place_of(k));
  team_sync();
  if (TEAM_RANK == 0) {
    put_at(b->dependent, to, pick(e.pivoted, -d * e.dependent, e.dependent));
    put_at(b->low, to, pick(e.pivoted, -d * e.high, e.low));
    put_at(b->high, to, pick(e.pivoted, -d * e.low, e.high));
    put_at(b->independent, to, e.independent);
    put_at(b->side, to, e.side);
    put_at(b->pivoted, to, only(e.pivoted, -1.0 / d));
    put_at(b->priority, to, only(opposite(e.pivoted), splat(1)));
  }
  team_sync();
}

/* Turns a change of w0 into that of the dependents, in place, by the pivots from first on. */
FN void apply_pivots(const tableau *b, int first, reals change) {
  for (int i = first; i < b->pivots; i++) {
    const real factor = entry_at(change, place_of(b->index[i])) * b->reciprocal[i];
    const reals vector = pivot_vector(b, i);
    team_sync();
    EACH(k, b->order) change[k] -= factor * vector[k];
    team_sync();
  }
}

/* When the iteration of either method ends. */
typedef struct {
  mask running;
  real violation; /* the worst, with its index */
  real largest;   /* so far */
} tableau_progress;

FN tableau_progress begin_progress(const tableau *b, mask which) {
  const real violation = worst_violation(b), largest = larger(violation, splat(1e-200));
  const tableau_progress p = {which & (violation > LEAST_VIOLATION * largest), violation, largest};
  return p;
}

FN bool goes_on(const task *t, const tableau *b, tableau_progress p) {
  return anyone(p.running) && b->pivots < b->most_pivots && !t->stop;
}

/* Counts a step, and chooses the next index. After a blocked step it stays the same. */
FN void choose_next_index(task *t, const tableau *b, tableau_step last, tableau_progress *p) {
  t->answer.iterations += only(p->running, splat(1));
  p->violation = pick(without(p->running, last.blocked), worst_violation(b), p->violation);
  p->largest = larger(p->violation, p->largest);
  p->running &= may_iterate(t) & (p->violation > LEAST_VIOLATION * p->largest);
  t->stop = stop_requested(&t->group);
}

/* Next to nothing is violated, or only a row that repeats others. */
FN mask has_converged(tableau_progress p) {
  return without(p.violation <= REPEATED_ROW * p.largest, p.running);
}
