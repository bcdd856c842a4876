/* Applies the batch's presolve to each problem. A merged row hands its limits to its target, and
 * takes back the multiplier if its limit is the one that binds. The constraints keep the caller's
 * numbers, so a method only has to read merged_limits() and pass over the rows that are gone. */
#pragma once

#include "candidate.h"
#include "shared.h"

FN reals take_merged_limits(arena *room, const layout *shape) {
  return take_vector(room, 2 * constraints_in(shape));
}

FN bool is_presolved(const task *t) { return t->job->layout.kept_rows < t->job->layout.m; }

/* As problem.limit. Those of the merged rows mean nothing. */
FN reals merged_limits(const task *t) {
  arena room = arena_of(t, PRESOLVE_PART);
  return is_presolved(t) ? take_merged_limits(&room, &t->job->layout) : problem_of(t).limit;
}

/* Which of the caller's rows is number i of those that are left. */
FN int kept_row(const task *t, int i) {
  return is_presolved(t) ? shared_indices(t, t->job->analysis.presolve.kept)[i] : i;
}

/* Which of the caller's constraints is number i of the variables and then the rows that are left.
 */
FN int kept_constraint(const task *t, int i) {
  return i < variables(t) ? i : variables(t) + kept_row(t, i - variables(t));
}

/* As kept_row, for an i that differs from problem to problem. */
FN real kept_row_at(const task *t, real i) {
  if (!is_presolved(t)) return i;
  const source row = open_table(shared_numbers(t, t->job->analysis.presolve.kept_as_numbers), i);
  return fetch(&row, 0);
}

/* out = A'y, for a y on the kept rows. Uses the candidate's working set. */
FN void kept_columns_times(const task *t, reals y, reals out) {
  const reals on_all_rows = is_presolved(t) ? candidate_of(t).working : y;
  if (is_presolved(t)) {
    fill(on_all_rows, t->job->layout.m, splat(0));
    EACH(i, t->job->layout.kept_rows) on_all_rows[kept_row(t, i)] = y[i];
    team_sync();
  }
  apply_columns(t, PLAIN, on_all_rows, out);
}

/* The place among the limits of the side of merged row e that limits its target from below, or
 * else from above. */
FN int side_of_merged_row(const task *t, int e, bool below) {
  const presolve_map *map = &t->job->analysis.presolve;
  const bool lower = (shared_numbers(t, map->scale)[e] > 0) == below;
  return shared_indices(t, map->row)[e] + (lower ? 0 : constraints(t));
}

/* The value of target k over that of merged row e. */
FN real scale_of_merged_row(const task *t, int k, int e) {
  const presolve_map *map = &t->job->analysis.presolve;
  if (t->job->layout.shares_rows) return splat(shared_numbers(t, map->scale)[e]);
  const int n = variables(t), pitch = t->job->layout.pitch;
  const reals column = problem_of(t).rows + shared_indices(t, map->column)[e];
  const real of_target = k < n ? splat(1) : column[(k - n) * pitch];
  return of_target / column[(shared_indices(t, map->row)[e] - n) * pitch];
}

FN real limit_from_row(const task *t, int e, real scale, bool below) {
  return problem_of(t).limit[side_of_merged_row(t, e, below)] * magnitude(scale);
}

FN mask limits_cross(real lower, real minus_upper) {
  return lower + minus_upper > SLIGHT_CROSSING * magnitude(lower);
}

/* Returns the problems in which two rows conflict. */
BULK mask merge_limits(const task *t) {
  if (!is_presolved(t)) return nobody();
  const presolve_map *map = &t->job->analysis.presolve;
  const int32_t *target = shared_indices(t, map->target), *start = shared_indices(t, map->start);
  const int n = variables(t), count = constraints(t);
  const reals limit = problem_of(t).limit, merged = merged_limits(t);
  EACH(i, n + t->job->layout.kept_rows) {
    const int k = kept_constraint(t, i);
    merged[k] = limit[k];
    merged[count + k] = limit[count + k];
  }
  team_sync();
  mask crossed = nobody();
  EACH(i, map->targets) {
    const int k = target[i];
    real lower = limit[k], minus_upper = limit[count + k];
    for (int e = start[i]; e < start[i + 1]; e++) {
      const real scale = scale_of_merged_row(t, k, e);
      lower = larger(lower, limit_from_row(t, e, scale, true));
      minus_upper = larger(minus_upper, limit_from_row(t, e, scale, false));
    }
    merged[k] = lower;
    merged[count + k] = minus_upper;
    crossed |= limits_cross(lower, minus_upper);
  }
  team_sync();
  return team_either(crossed);
}

/* Adds the multiplier w of target i to the first of its constraints that has the binding limit. */
FN void return_multiplier(const task *t, int i, real w, reals multiplier) {
  const presolve_map *map = &t->job->analysis.presolve;
  const int32_t *start = shared_indices(t, map->start);
  const int k = shared_indices(t, map->target)[i], count = constraints(t);
  const reals limit = problem_of(t).limit, merged = merged_limits(t);
  const mask below = w > 0;
  const real binding = pick(below, merged[k], merged[count + k]);
  mask taken = pick(below, limit[k], limit[count + k]) == binding;
  multiplier[k] += only(taken, w);
  for (int e = start[i]; e < start[i + 1]; e++) {
    const real scale = scale_of_merged_row(t, k, e);
    const real own =
        pick(below, limit_from_row(t, e, scale, true), limit_from_row(t, e, scale, false));
    const mask takes = without(own == binding, taken);
    multiplier[shared_indices(t, map->row)[e]] += only(takes, w * scale);
    taken |= takes;
  }
}

/* Turns multipliers of the constraints that are left into those of the caller's. The others must
 * be zero on entry. */
BULK void postsolve(const task *t, reals multiplier) {
  if (!is_presolved(t)) return;
  const presolve_map *map = &t->job->analysis.presolve;
  EACH(i, map->targets) {
    const int k = shared_indices(t, map->target)[i];
    const real w = multiplier[k];
    if (!anyone(w != 0)) continue;
    multiplier[k] = splat(0);
    return_multiplier(t, i, w, multiplier);
  }
  team_sync();
}

/* The multipliers that set each pair of conflicting limits against each other. */
BULK void explain_crossing(const task *t, reals multiplier) {
  const presolve_map *map = &t->job->analysis.presolve;
  const reals merged = merged_limits(t);
  fill(multiplier, constraints(t), splat(0));
  EACH(i, map->targets) {
    const int k = shared_indices(t, map->target)[i];
    const real w = only(limits_cross(merged[k], merged[constraints(t) + k]), splat(1));
    return_multiplier(t, i, w, multiplier);
    return_multiplier(t, i, -w, multiplier);
  }
  team_sync();
}
