/* The factors of the primal active-set method, and their updates by plane rotations.
 *
 * The rows of `basis` are orthonormal, and come in three runs:
 *
 *   [0, reduced)      Z. The top of `triangles` is R, with R'R = Z'HZ.
 *   [reduced, free)   parked, as by Gill and Murray's temporary constraints: no member of the
 *                     working set limits these directions, but the point stays put along them.
 *   [free, size)      one for each member. Row s of `triangles` holds the components of the normal
 *                     of members[s], which has none before s.
 *
 * Only the last diagonal entry of R may be zero, which is what admits a semidefinite H. */
#pragma once

#include "algo/check/scalar_offers.h"

/* A normal with less than this share outside the working set's span depends on it. */
#define DEPENDENT 1e-11

/* Of the primal active-set method. Its vectors have one more entry for an elastic variable. */
typedef struct {
  reals basis;      /* (n + 1) x (n + 1), orthogonal */
  reals triangles;  /* (n + 1) x (n + 1) */
  reals members;    /* the constraint in each slot */
  reals slope;      /* the gradient, in units */
  reals components; /* those of the slope in the basis */
  reals solution;   /* x on a working set, in units */
  reals violated;   /* N: the side that a row violates, or 0 */
  reals direction;  /* N: the step in x and Ax */
} active_set_arrays;

FN active_set_arrays take_active_set(arena *room, const layout *shape) {
  const cell_count size = shape->n + 1, square = size * pitch_for(shape->n + 1);
  active_set_arrays a;
  a.basis = take_vector(room, square);
  a.triangles = take_vector(room, square);
  a.members = take_vector(room, size);
  a.slope = take_vector(room, size);
  a.components = take_vector(room, size);
  a.solution = take_vector(room, size);
  a.violated = take_vector(room, constraints_in(shape));
  a.direction = take_vector(room, constraints_in(shape));
  return a;
}

FN active_set_arrays active_set_of(const task *t) {
  arena room = arena_of(t, METHOD_PART);
  return take_active_set(&room, &t->job->layout);
}

typedef struct {
  int size; /* n, and one more for an elastic variable */
  int reduced, free;
  bool curved;    /* the objective has H */
  bool flat;      /* the last direction of Z has no curvature of its own */
  real dependent; /* DEPENDENT, or REPEATED_ROW */
} null_space;

FN int square_pitch(const task *t) { return pitch_for(variables(t) + 1); }
FN reals basis_vector(const task *t, int i) { return active_set_of(t).basis + i * square_pitch(t); }
FN reals triangle_row(const task *t, int i) {
  return active_set_of(t).triangles + i * square_pitch(t);
}
FN int member(const task *t, int slot) { return (int)active_set_of(t).members[slot]; }

FN matrix basis_run(const task *t, const null_space *s, int first, int end) {
  return row_major(basis_vector(t, first), end - first, s->size, square_pitch(t));
}

/* v = U^-1 v and v = U'^-1 v, for the part U of `triangles` and of v from first to end. */
BULK void solve_triangle(const task *t, int first, int end, reals v) {
  for (int i = end - 1; i >= first; i--) {
    const reals row = triangle_row(t, i);
    set_entry(v, i, (v[i] - dot(end - i - 1, row + (i + 1), v + (i + 1))) / row[i]);
  }
}

BULK void solve_transposed_triangle(const task *t, int first, int end, reals v) {
  for (int i = first; i < end; i++) {
    const reals row = triangle_row(t, i);
    const real known = v[i] / row[i];
    team_sync();
    const reals rest = v + (i + 1), entries = row + (i + 1);
    EACH(j, known != 0 ? end - i - 1 : 0) rest[j] -= known * entries[j];
    set_entry(v, i, known);
  }
}

typedef struct {
  real cosine, sine, length;
} rotation;

/* The rotation that moves all of a into b. */
FN rotation rotation_for(real a, real b) {
  const real length = square_root(a * a + b * b);
  const rotation r = {length > 0 ? b / length : 1, length > 0 ? a / length : 0, length};
  return r;
}

FN void rotate(rotation r, int count, reals a, reals b, int step) {
  team_sync();
  EACH(i, count) {
    const real first = a[i * step], second = b[i * step];
    a[i * step] = r.cosine * first - r.sine * second;
    b[i * step] = r.sine * first + r.cosine * second;
  }
  team_sync();
}

/* Rotates basis vectors i and i + 1, and with them rows top to i + 1 of `triangles`. */
FN void rotate_basis(const task *t, const null_space *s, rotation r, int i, int top) {
  rotate(r, s->size, basis_vector(t, i), basis_vector(t, i + 1), 1);
  rotate(r, i + 2 - top, triangle_row(t, top) + i, triangle_row(t, top) + (i + 1), square_pitch(t));
}

FN real least_curvature(const task *t) { return 1e-14 * t->sizes.curvature; }

/* Adds a side of constraint k, unless it depends on the working set. */
BULK bool add_member(const task *t, null_space *s, int k, real sign) {
  const int n = variables(t);
  const reals normal = scratch_of(t).a, w = scratch_of(t).b, unit = units_of(t).unit;
  const reals row = problem_of(t).rows + (k < n ? 0 : k - n) * t->job->layout.pitch;
  const real scale = sign * units_of(t).per_unit[k];
  team_sync();
  EACH(j, s->size) normal[j] = j == n ? k >= n : scale * unit[j] * (k < n ? j == k : row[j]);
  team_sync();
  multiply(PLAIN, basis_run(t, s, 0, s->size), normal, w);
  if (!(dot(s->free, w, w) > s->dependent * s->dependent * dot(s->size, w, w))) return false;

  real carried = w[0];
  bool touches_z = s->reduced > 0 && carried != 0;
  for (int i = 0; i + 1 < s->free; i++) {
    const rotation r = rotation_for(carried, w[i + 1]);
    const bool within_z = i + 1 < s->reduced;
    if (carried != 0) {
      if (within_z) set_entry(triangle_row(t, i + 1), i, 0);
      rotate_basis(t, s, r, i, within_z ? 0 : i + 2);
      const reals upper = triangle_row(t, i) + i, lower = triangle_row(t, i + 1) + i;
      if (within_z) rotate(rotation_for(lower[0], upper[0]), s->reduced - i, lower, upper, 1);
    }
    carried = carried != 0 ? r.length : w[i + 1];
    touches_z |= within_z && carried != 0;
  }
  const int slot = --s->free;
  team_sync();
  EACH(i, s->size - slot) triangle_row(t, slot)[slot + i] = i == 0 ? carried : w[slot + i];
  set_entry(active_set_of(t).members, slot, k);
  set_entry(candidate_of(t).working, k, sign);
  if (touches_z) {
    const int last = --s->reduced - 1;
    const real pivot = last < 0 ? 0 : triangle_row(t, last)[last];
    s->flat = last >= 0 && pivot * pivot <= least_curvature(t);
  }
  return true;
}

/* The direction that the member in a slot held becomes the last parked one. */
BULK void drop_member(const task *t, null_space *s, int slot) {
  set_entry(candidate_of(t).working, member(t, slot), 0);
  for (int i = slot - 1; i >= s->free; i--) {
    EACH(j, s->size - i) triangle_row(t, i + 1)[i + j] = triangle_row(t, i)[i + j];
    set_entry(active_set_of(t).members, i + 1, member(t, i));
  }
  for (int i = slot - 1; i >= s->free; i--) {
    const reals row = triangle_row(t, i + 1);
    rotate_basis(t, s, rotation_for(row[i], row[i + 1]), i, s->free + 1);
  }
  s->free++;
}

/* out = H v, in units, or zero if the objective lacks H. Uses scratch c. */
FN void curve(const task *t, const null_space *s, reals v, reals out) {
  const reals unit = units_of(t).unit, x = scratch_of(t).c;
  EACH(j, variables(t)) x[j] = v[j] * unit[j];
  team_sync();
  if (s->curved) hessian_times(t, PLAIN, x, out);
  EACH(j, s->size) out[j] = s->curved && j < variables(t) ? out[j] * unit[j] : 0;
  team_sync();
}

/* Moves parked vector i to the end of Z, and gives R its column. */
BULK void unpark(const task *t, null_space *s, int i) {
  const int last = s->reduced;
  const reals q = basis_vector(t, last), hq = scratch_of(t).a, column = scratch_of(t).b;
  const rotation swap = {0, 1, 0};
  if (i != last) rotate(swap, s->size, basis_vector(t, i), q, 1);
  curve(t, s, q, hq);
  multiply(PLAIN, basis_run(t, s, 0, last + 1), hq, column);
  solve_transposed_triangle(t, 0, last, column);
  const real rest = column[last] - dot(last, column, column);
  EACH(r, last + 1) triangle_row(t, r)[last] = r < last ? column[r] : square_root(larger(rest, 0));
  team_sync();
  /* rest is the curvature along (-R^-1 column, 1), which may be a long vector. */
  solve_triangle(t, 0, last, column);
  s->flat = !(rest > least_curvature(t) * (1 + dot(last, column, column)));
  s->reduced++;
}

FN void park_flat_direction(null_space *s) {
  s->reduced -= s->flat;
  s->flat = false;
}

FN void unpark_curved(const task *t, null_space *s) {
  for (int i = s->reduced; i < s->free && s->curved; i++) {
    unpark(t, s, i);
    park_flat_direction(s);
  }
}

/* Factors the working set afresh, and removes from it what depends on the rest. */
BULK void factor_working_set(const task *t, null_space *s) {
  const int n = variables(t);
  const reals working = candidate_of(t).working;
  team_sync();
  fill(active_set_of(t).basis, (n + 1) * square_pitch(t), 0);
  fill(active_set_of(t).triangles, (n + 1) * square_pitch(t), 0);
  s->reduced = 0;
  s->flat = false;
  s->free = s->size;
  for (int j = 0, loose = 0; j < s->size; j++) {
    const real sign = j < n ? working[j] : 0;
    const int slot = sign != 0 ? --s->free : loose++;
    if (TEAM_RANK != 0) continue;
    basis_vector(t, slot)[j] = 1;
    triangle_row(t, slot)[slot] = sign;
    active_set_of(t).members[slot] = j;
  }
  team_sync();
  for (int k = n; k < constraints(t); k++) {
    if (working[k] != 0 && !add_member(t, s, k, working[k])) set_entry(working, k, 0);
  }
  unpark_curved(t, s);
}

/* The least change, in units, that raises each member's side by its entry of v, which is lost. */
FN void move_members(const task *t, const null_space *s, reals v, reals change) {
  solve_triangle(t, s->free, s->size, v);
  multiply(PLAIN, transposed(basis_run(t, s, s->free, s->size)), v + s->free, change);
}

/* The step to the minimum along Z, for a gradient with the components in v, which are lost. */
FN void newton_step(const task *t, const null_space *s, reals v, reals step) {
  solve_transposed_triangle(t, 0, s->reduced, v);
  solve_triangle(t, 0, s->reduced, v);
  EACH(i, s->reduced) v[i] = -v[i];
  team_sync();
  multiply(PLAIN, transposed(basis_run(t, s, 0, s->reduced)), v, step);
}

/* Replaces the members' components of a gradient by their multipliers, in units and positive where
 * they belong, and enters those in the caller's form in multiplier. */
FN void member_multipliers(const task *t, const null_space *s, reals components, reals multiplier) {
  solve_transposed_triangle(t, s->free, s->size, components);
  EACH(i, s->size - s->free) {
    const int k = member(t, s->free + i);
    multiplier[k] = candidate_of(t).working[k] * components[s->free + i] * units_of(t).per_unit[k];
  }
  team_sync();
}

/* The solution on the working set, for any gradient and limits. It has no part along parked
 * vectors. Uses `components`, `slope` and `solution`. */
BULK void solve_on_working_set(const task *t, const null_space *s, const double *g,
                               const double *limit, reals value, reals multiplier) {
  const int n = variables(t), count = constraints(t);
  const reals v = active_set_of(t).components, x = active_set_of(t).solution,
              slope = active_set_of(t).slope, step = scratch_of(t).b;
  const reals working = candidate_of(t).working, unit = units_of(t).unit;
  EACH(i, n - s->free) {
    const int k = member(t, s->free + i);
    v[s->free + i] = limit[working[k] > 0 ? k : count + k] * units_of(t).per_unit[k];
  }
  team_sync();
  move_members(t, s, v, x);
  for (int round = 0; round < 2; round++) {
    curve(t, s, x, slope);
    EACH(j, n) slope[j] += g[j] * unit[j];
    team_sync();
    multiply(PLAIN, basis_run(t, s, 0, round ? n : s->reduced), slope, v);
    if (round > 0) break;
    newton_step(t, s, v, step);
    EACH(j, n) x[j] += step[j];
  }
  fill(multiplier, count, 0);
  member_multipliers(t, s, v, multiplier);
  EACH(j, n)
    value[j] =
        working[j] != 0 ? working[j] * limit[working[j] > 0 ? j : count + j] : x[j] * unit[j];
  team_sync();
  rows_times(t, PLAIN, value, value + n);
}
