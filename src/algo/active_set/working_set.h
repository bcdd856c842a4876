/* The point of a working set W, for the shared pass. With K of the least-distance form,
 *
 *   K[W, W] y[W] = limits[W] - (C x0)[W],   x = x0 + Z Z'C'y.
 *
 * W is always taken in ascending order, so the bits of x and y depend on W alone and not on how it
 * was found. The factor of K[W, W] stays from one problem to the next. */
#pragma once

#include "algo/problem/presolve.h"
#include "goldfarb_idnani.h"

/* A factor with a pivot below this share of its diagonal entry cannot tell which limits bind. */
#define LEAST_WORKING_PIVOT 1e-10
/* A slack or a multiplier is clearly not zero from this share of the point's size on, or more if
 * the working set is ill-conditioned. */
#define CLEAR_MARGIN 1e-12
/* A correction adds the limits that are violated by this share of the worst. All of them would
 * often be more than can hold together. */
#define WORTH_ADDING 0.3
/* It adds all if the last working set had no smaller pivot, as its constraints were far from
 * dependent. */
#define INDEPENDENT_PIVOT 0.4

typedef struct {
  reals side;    /* w: 1 at the lower limit, -1 at the upper one, or 0 outside W */
  reals earlier; /* w: the side of the last problem before these */
  reals member;  /* capacity + 1: the constraints of W, and then 0 */
  reals used;    /* capacity + 1: 1 for each of them, and then 0 */
  reals y;       /* w + 1 */
  reals held;    /* capacity: y[W] */
  reals gain;    /* w + 1: how much K[W, W]^-1 magnifies errors in each y[k] */
  reals origin;  /* w: C x0 */
  reals start;   /* N: x0, then A x0 */
  reals pivot, panel;
  reals factor; /* of K[W, W] */
  int capacity, pitch;
} working_set;

FN working_set take_working_set(arena *room, const layout *shape) {
  const int w = shape->tableau_order;
  working_set s;
  s.capacity = w < shape->n ? w : shape->n;
  s.pitch = pitch_for(s.capacity);
  s.side = take_vector(room, w);
  s.earlier = take_vector(room, w);
  s.member = take_vector(room, s.capacity + 1);
  s.used = take_vector(room, s.capacity + 1);
  s.y = take_vector(room, w + 1);
  s.held = take_vector(room, s.capacity);
  s.gain = take_vector(room, w + 1);
  s.origin = take_vector(room, w);
  s.start = take_vector(room, constraints_in(shape));
  s.pivot = take_vector(room, s.capacity);
  s.panel = take_vector(room, shape->panel_cells);
  s.factor = take_matrix(room, s.capacity, s.pitch);
  return s;
}

FN working_set working_set_of(const task *t) {
  arena room = arena_of(t, WORKING_SET_PART);
  return take_working_set(&room, &t->job->layout);
}

FN const least_distance_form *form_of(const task *t) { return &t->job->analysis.form; }

/* Where the problem's arrays have each row of C. */
FN const int32_t *constraints_of_form(const task *t) {
  return shared_indices(t, form_of(t)->constraint);
}

/* Lists W. Returns its size, which may exceed the capacity. */
FN real list_members(const task *t, const working_set *s) {
  real size = splat(0);
  for (int k = 0; k < form_of(t)->order; k++) {
    const mask in = s->side[k] != 0;
    if (!anyone(in)) continue;
    if (TEAM_RANK == 0) put_at(s->member, place_of(smaller(size, splat(s->capacity))), splat(k));
    size += only(in, splat(1));
  }
  team_sync();
  return size;
}

FN void solve_with_factor(const working_set *s, int size, reals v) {
  solve_lower(row_major(s->factor, size, size, s->pitch), v);
  solve_upper(row_major(s->factor, size, size, s->pitch), v);
}

/* Puts entry i of held at the place of member i. The last entry of out takes the unused ones. */
FN void scatter_held(const task *t, const working_set *s, reals out) {
  const int order = form_of(t)->order;
  fill(out, order, splat(0));
  EACH(i, t->guess.size)
    put_at(out, place_of(pick(s->used[i] != 0, s->member[i], splat(order))), s->held[i]);
  team_sync();
}

/* A solve with arbitrary numbers shows which members share in a near dependence. */
FN void estimate_gains(const task *t, const working_set *s, reals diagonal) {
  const int size = t->guess.size;
  EACH(i, size) s->held[i] = square_root(diagonal[i]) * ((i * 2654435761U >> 8) * 0x1p-22 - 2);
  team_sync();
  solve_with_factor(s, size, s->held);
  EACH(i, size) s->held[i] = square_root(diagonal[i]) * magnitude(s->held[i]);
  team_sync();
  scatter_held(t, s, s->gain);
}

FN mask is_ill_conditioned(const task *t) { return t->guess.least_pivot < 1e-3; }

/* Sets the lower triangle of the factor to K[W, W]. Two rows share the work on a column's index. */
FN void gather_working_gram(const task *t, const working_set *s, int size) {
  const double *gram = shared_numbers(t, form_of(t)->gram), order = form_of(t)->order;
  EACH(pair, (size + 1) / 2) {
    const int second = size - 1 - 2 * pair, first = second > 0 ? second - 1 : 0;
    const source first_row = open_table(gram, s->member[first] * order);
    const source second_row = open_table(gram, s->member[second] * order);
    const mask first_used = s->used[first] != 0, second_used = s->used[second] != 0;
    const reals first_to = s->factor + first * s->pitch, second_to = s->factor + second * s->pitch;
    for (int j = 0; j <= second; j++) {
      const place column = place_of(s->member[j]);
      first_to[j] = only(first_used, fetch_at(&first_row, column));
      second_to[j] = only(second_used, fetch_at(&second_row, column));
    }
  }
  team_sync();
}

/* A problem with a smaller W than its neighbours has the identity in the rest of its matrix. */
BULK void factor_working_gram(task *t) {
  const working_set s = working_set_of(t);
  const least_distance_form *form = form_of(t);
  const real own_size = list_members(t, &s);
  const mask fits = own_size <= (double)form->basis.rows;
  int size = 0;
  while (anyone(fits & (own_size > (double)size))) size++;
  EACH(i, size) {
    s.used[i] = only(fits & (own_size > (double)i), splat(1));
    s.member[i] = only(s.used[i] != 0, s.member[i]);
  }
  team_sync();
  const reals diagonal = scratch_of(t).a;
  gather_working_gram(t, &s, size);
  EACH(i, size) {
    const reals own = s.factor + i * s.pitch + i;
    diagonal[i] = s.pivot[i] = own[0] = pick(s.used[i] != 0, own[0], splat(1));
  }
  team_sync();
  factor_ldl(row_major(s.factor, size, size, s.pitch), s.pivot, s.panel);
  real worst = splat(1);
  EACH(i, size) worst = larger(worst, pick(s.pivot[i] > 0, diagonal[i] / s.pivot[i], splat(1e300)));
  t->guess.least_pivot = only(fits, 1.0 / team_max(worst));
  t->guess.size = size;
  t->guess.own_size = own_size;
  t->guess.factored = true;
  team_sync();
  if (anyone(is_ill_conditioned(t))) estimate_gains(t, &s, diagonal);
}

/* x = from + sign Z Z'v, where Z Z' is the inverse of H subject to the equalities. Uses scratch b
 * and c. */
FN void add_reduced_inverse(const task *t, double sign, reals v, reals from, reals x) {
  const batch_analysis *analysis = &t->job->analysis;
  const reals u = scratch_of(t).b, step = scratch_of(t).c;
  block_multiply(PLAIN, analysis, &analysis->form.basis, v, u);
  block_multiply_transposed(PLAIN, analysis, &analysis->form.basis, u, step);
  EACH(j, variables(t)) x[j] = from[j] + sign * step[j];
  team_sync();
}

/* Sets the candidate's multipliers to y, which is on the rows of C. */
FN void spread_form_multipliers(const task *t, reals y) {
  const reals multiplier = candidate_of(t).multiplier;
  const int32_t *constraint = constraints_of_form(t);
  fill(multiplier, constraints(t), splat(0));
  EACH(k, form_of(t)->order) multiplier[constraint[k]] = y[k];
  team_sync();
}

/* Finds the y that takes W from the start to its limits. */
BULK void solve_for_multipliers(const task *t, const tableau *b, reals y) {
  const working_set s = working_set_of(t);
  const int size = t->guess.size;
  EACH(i, size) {
    const place k = place_of(s.member[i]);
    const real limit = pick(entry_at(s.side, k) > 0, entry_at(b->lower, k), entry_at(b->upper, k));
    s.held[i] = only(s.used[i] != 0, limit - entry_at(s.origin, k));
  }
  team_sync();
  solve_with_factor(&s, size, s.held);
  scatter_held(t, &s, y);
}

/* Puts the (x, Ax) of that y in the candidate. A variable of W is exactly at its bound. Adding 0.0
 * turns -0 into 0. */
BULK void solve_for_point(const task *t, const tableau *b, reals y) {
  const working_set s = working_set_of(t);
  const candidate_arrays c = candidate_of(t);
  const int32_t *constraint = constraints_of_form(t);
  const int n = variables(t);
  const reals pull = scratch_of(t).a;
  spread_form_multipliers(t, y);
  apply_columns(t, PLAIN, c.multiplier + n, pull);
  EACH(j, n) pull[j] += c.multiplier[j];
  team_sync();
  add_reduced_inverse(t, 1, pull, s.start, c.value);
  EACH(k, form_of(t)->bounds) {
    const int j = constraint[k];
    const real bound = pick(s.side[k] > 0, b->lower[k], b->upper[k]);
    c.value[j] = pick(s.side[k] != 0, bound + 0.0, c.value[j]);
  }
  team_sync();
  apply_rows(t, PLAIN, c.value, c.value + n);
}

/* value = C x0 + K y. For a small W that is less work than the way through x. */
BULK void values_from_gram(const task *t, int order, reals value) {
  const working_set s = working_set_of(t);
  EACH(k, order) value[k] = s.origin[k];
  team_sync();
  for (int i = 0; i < t->guess.size; i++)
    add_shared_gram_column(t, s.member[i], s.held[i], 1, value);
}

FN void values_from_point(const task *t, int order, reals value) {
  const int32_t *constraint = constraints_of_form(t);
  EACH(k, order) value[k] = candidate_of(t).value[constraint[k]];
  team_sync();
}

typedef struct {
  mask wrong;    /* a limit is clearly violated, or a multiplier clearly has the wrong sign */
  mask doubtful; /* one of them is too near to zero to tell, so another W may do as well */
  real worst;    /* the least of the slacks */
} working_verdict;

/* The rounding errors of y are relative to this, in the norm of the least-distance problem. */
FN real size_of_step(const task *t, const working_set *s) {
  const source norm = open_table(shared_numbers(t, form_of(t)->norm), splat(0));
  real size = splat(0);
  EACH(i, t->guess.size) {
    const place k = place_of(s->member[i]);
    const real own = fetch_at(&norm, k);
    const real origin = only(s->used[i] != 0, magnitude(entry_at(s->origin, k)));
    size += magnitude(s->held[i]) * own + origin / own;
  }
  return team_sum(size);
}

/* Judges y and value, which is C x. Leaves in room each slack or multiplier that is clearly below
 * zero, in that norm, and 0 for the others. */
BULK working_verdict judge_working_set(const task *t, const tableau *b, reals value, reals room) {
  const working_set s = working_set_of(t);
  const double *norm = shared_numbers(t, form_of(t)->norm);
  const double *per_norm = shared_numbers(t, form_of(t)->per_norm);
  const real size = CLEAR_MARGIN * size_of_step(t, &s);
  const real least_margin = size / square_root(t->guess.least_pivot);
  const mask has_gains = is_ill_conditioned(t);
  mask wrong = nobody(), clear = everybody();
  real worst = splat(0);
  EACH(k, b->order) {
    const real side = s.side[k], lower = b->lower[k], upper = b->upper[k];
    const real slack = smaller(value[k] - lower, upper - value[k]) * per_norm[k];
    const real rounding = CLEAR_MARGIN * per_norm[k] * magnitude(s.origin[k]);
    const real pull = pick(lower == upper, magnitude(s.y[k]), side * s.y[k]) * norm[k];
    const real margin = least_margin + rounding + only(has_gains, size * s.gain[k]);
    const real own = pick(side != 0, pull, slack);
    wrong |= own < -margin;
    clear &= own > margin;
    room[k] = only(own < -margin, own);
    worst = smaller(worst, slack);
  }
  team_sync();
  const working_verdict verdict = {team_either(wrong), team_either(opposite(clear)),
                                   team_min(worst)};
  return verdict;
}

/* A step of block principal pivoting. */
FN void correct_working_set(task *t, const tableau *b, mask which, real worst, reals value,
                            reals room) {
  const reals side = working_set_of(t).side;
  const real to_add = only(t->guess.least_pivot < INDEPENDENT_PIVOT, WORTH_ADDING * worst);
  EACH(k, b->order) {
    const real crossed = pick(value[k] < b->lower[k], splat(1), splat(-1));
    const mask wrong = which & (room[k] < 0);
    side[k] = pick(side[k] != 0, only(opposite(wrong), side[k]),
                   only(wrong & (room[k] <= to_add), crossed));
  }
  team_sync();
  t->guess.factored = false;
}
