/* Reads the problems of a line off a straight piece of its solution path.
 *
 * The optimality conditions are linear along a piece. So where only x is wanted, the outermost
 * points go before the check, and what lies between two that pass holds too. Every other point is
 * only a warm start for the ordinary solve. */
#pragma once

#include "algo/check/answer.h"
#include "algo/problem/equilibrate.h"
#include "algo/problem/load.h"
#include "algo/sample/moments.h"
#include "parametric.h"

/* The error of a move along a piece, as a share of its length. */
#define ARRIVAL_ROUNDING 1e-11

typedef struct {
  real start;  /* the position at which the piece begins */
  real loaded; /* that of the g and the limits in the workspace */
} path_place;

FN void load_waypoint(task *t, const waypoint *w) {
  t->group.index[0] = w->index;
  t->answer.iterations = 0;
  begin_answer(t);
  load_rest(t);
}

/* Moves the candidate along the piece. A variable that arrives at its bound is put exactly there.
 */
FN void place_candidate(const task *t, const parametric *p, real distance) {
  const int count = constraints(t);
  const candidate_arrays c = candidate_of(t);
  const reals limit = problem_of(t).limit;
  for (int j = 0; j < variables(t); j++) {
    const real move = distance * p->value_rate[j], x = p->value[j] + move;
    const real lower = limit[j], upper = -limit[count + j];
    const real rounding = ARRIVAL_ROUNDING * magnitude(move);
    c.value[j] = magnitude(x - lower) < rounding   ? lower
                 : magnitude(x - upper) < rounding ? upper
                                                   : x;
  }
  for (int k = 0; k < count; k++)
    c.multiplier[k] = p->multiplier[k] + distance * p->multiplier_rate[k];
}

/* A NaN distance gives no guess. */
FN void leave_guess(const task *t, const path_job *path, const parametric *p, const waypoint *w,
                    real distance) {
  const bopt_result *out = &path->guesses;
  const size_t n = (size_t)variables(t), m = (size_t)t->job->layout.m;
  if (!out->x) return;
  place_candidate(t, p, distance);
  memcpy(out->x + w->index * n, candidate_of(t).value, n * sizeof(real));
  memcpy(out->z + w->index * n, candidate_of(t).multiplier, n * sizeof(real));
  memcpy(out->y + w->index * m, candidate_of(t).multiplier + n, m * sizeof(real));
}

/* Stores the point if it is optimal for the waypoint's own data. */
BULK bool check_waypoint(task *t, const parametric *p, const waypoint *w, path_place *at) {
  load_waypoint(t, w);
  at->loaded = w->position;
  if (!undecided(t)) return false;
  place_candidate(t, p, w->position - at->start);
  const reals working = p->inverse.working, multiplier = candidate_of(t).multiplier;
  for (int k = 0; k < constraints(t); k++) {
    if (working[k] * multiplier[k] < 0 && !has_equal_limits(t, k)) multiplier[k] = 0;
  }
  if (!offer_without_units(t, true, nobody(), candidate_point(t))) {
    equilibrate(t);
    copy_where(true, constraints(t), working, candidate_of(t).working);
    if (!offer_candidate(t, true) || !has_status(t, BOPT_OPTIMAL)) return false;
  }
  store_answer(t);
  return true;
}

/* Most variables of a portfolio stay at a bound, and are only copied. */
FN void fill_segment(const task *t, const parametric *p, const waypoint *first,
                     const waypoint *last) {
  const bopt_result *out = &t->job->result;
  const int n = variables(t);
  const double *start = out->x + first->index * n, *end = out->x + last->index * n;
  int moving = 0;
  for (int j = 0; j < n && last > first + 1; j++) {
    p->moving[moving] = j;
    moving += start[j] != end[j];
  }
  for (const waypoint *w = first + 1; w < last; w++) {
    const double share = share_of_way(first->position, w->position, last->position);
    double *restrict x = out->x + w->index * n;
    out->status[w->index] = BOPT_OPTIMAL;
    memcpy(x, share == 1 ? end : start, (size_t)n * sizeof *x);
    for (int k = 0; k < moving && share != 1; k++) {
      const int j = p->moving[k];
      x[j] = start[j] + share * (end[j] - start[j]);
    }
  }
}

/* Each end gets two tries, as its outermost point may be on a breakpoint. */
FN void check_segment(task *t, const path_job *path, const parametric *p, const waypoint *first,
                      const waypoint *last, path_place *at) {
  if (!check_waypoint(t, p, first, at) && (first == last || !check_waypoint(t, p, ++first, at)))
    return;
  for (int tries = 1; last > first && !check_waypoint(t, p, last, at); tries++)
    last = tries < 2 ? last - 1 : first;
  fill_segment(t, p, first, last);
  if (path->moments.mean)
    measure_segment(&path->moments, variables(t), t->job->result.x, first, last);
}

/* From waypoint next on. Returns the first one beyond the piece. */
FN int64_t read_piece(task *t, const path_job *path, const parametric *p, int64_t next, real length,
                      path_place *at) {
  const waypoint *points = path->waypoints;
  const bopt_result *out = &t->job->result;
  int64_t end = next;
  length += 1e-13 * fabs(at->start); /* the path may end on a waypoint */
  while (end < path->job.qp.count && points[end].position - at->start <= length) end++;
  if (out->x && end > next) check_segment(t, path, p, points + next, points + end - 1, at);
  for (const waypoint *w = points + next; w < points + end; w++) {
    if (!out->x || out->status[w->index] != BOPT_OPTIMAL)
      leave_guess(t, path, p, w, w->position - at->start);
  }
  return end;
}
