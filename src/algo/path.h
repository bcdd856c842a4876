/* Follows the solution of a QP whose g and limits move along a line.
 *
 * On one working set the solution is linear in the position. A breakpoint is where a free side
 * meets its limit or a multiplier reaches zero; one update of the factors then gives the next
 * piece. The points read off the pieces are only warm starts, which the ordinary solve checks. So
 * at a tie or a flat direction it is enough to solve the next problem by the active-set method and
 * go on from there. DIRECTION and WEIGHTS hold the rates of FACE_VALUE and FACE_MULTIPLIER. */
#pragma once

#include "path_job.h"
#include "solve_scalar.h"

/* How far the position may go, and the side that then enters or leaves. */
FN choice next_breakpoint(const task *t, const double *limit_rate) {
  const int count = constraints(t);
  const reals value = at(t, FACE_VALUE), rate = at(t, DIRECTION), multiplier_rate = at(t, WEIGHTS);
  const real least_speed = 1e-11 * largest_of(count, rate, at(t, PER_UNIT));
  const real least_fall = 1e-11 * largest_of(count, multiplier_rate, at(t, UNIT));
  choice nearest = above(-INFINITE);
  for (int j = 0; j < 2 * count; j++) {
    const int k = j % count;
    const real sign = j < count ? 1 : -1, working = at(t, WORKING_SET)[k],
               speed = limit_rate[j] - sign * rate[k];
    const bool equality = has_equal_limits(t, k) && limit_rate[k] == -limit_rate[count + k];
    if (working == 0 && speed > least_speed * at(t, UNIT)[k]) {
      consider(&nearest, -larger(sign * value[k] - at(t, LIMIT)[j], 0) / speed, j);
    } else if (working == sign && !equality &&
               -sign * multiplier_rate[k] > least_fall * at(t, PER_UNIT)[k]) {
      consider(&nearest, larger(sign * at(t, FACE_MULTIPLIER)[k], 0) / (sign * multiplier_rate[k]),
               j);
    }
  }
  nearest.value = -nearest.value;
  return nearest;
}

/* Returns false where the working set has no single successor. */
FN bool pass_breakpoint(const task *t, null_space *s, int side) {
  const int count = constraints(t), k = side % count;
  if (at(t, WORKING_SET)[k] == 0) return add_member(t, s, k, side < count ? 1 : -1) && !s->flat;
  int slot = s->free;
  while (member(t, slot) != k) slot++;
  drop_member(t, s, slot);
  unpark(t, s, s->free - 1);
  return !s->flat;
}

/* A NaN distance gives no guess. */
FN void read_off(const task *t, const path_job *path, int64_t number, real distance) {
  const bopt_result *out = &t->job->result;
  const int n = variables(t), m = t->job->layout.m;
  const int64_t index = path->anchors ? path->anchors->count++ : path->waypoints[number].index;
  if (path->anchors) path->anchors->waypoint[index] = number;
  const reals multiplier = at(t, FACE_MULTIPLIER), rate = at(t, WEIGHTS);
  for (int j = 0; j < n; j++) {
    out->x[index * n + j] = at(t, FACE_VALUE)[j] + distance * at(t, DIRECTION)[j];
    out->z[index * n + j] = multiplier[j] + distance * rate[j];
  }
  for (int i = 0; i < m; i++) out->y[index * m + i] = multiplier[n + i] + distance * rate[n + i];
}

/* Returns the first waypoint beyond the piece. Two are kept at each end, as the outermost may be on
 * a breakpoint. */
FN int64_t read_piece(const task *t, const path_job *path, int64_t first, real position,
                      real length) {
  int64_t end = first;
  while (end < path->job.qp.count && path->waypoints[end].position - position <= length) end++;
  for (int64_t i = first; i < end; i++) {
    if (path->anchors && i == first + 2 && i < end - 2) i = end - 2;
    read_off(t, path, i, path->waypoints[i].position - position);
  }
  return end;
}

/* From the optimum of waypoint next, for as long as the path is plain. Returns the first waypoint
 * that it did not reach. */
FN int64_t follow_pieces(task *t, const path_job *path, null_space *s, int64_t next) {
  const int n = variables(t), count = constraints(t);
  real position = path->waypoints[next].position;
  /* Where the points lie far apart, solving each is less work than the breakpoints between them. */
  for (int breakpoints = 0; breakpoints < 20 + count && !stop_requested(&t->group); breakpoints++) {
    solve_on_face(t, s, at(t, GRADIENT), at(t, LIMIT), at(t, FACE_VALUE), at(t, FACE_MULTIPLIER));
    solve_on_face(t, s, path->gradient_rate, path->limit_rate, at(t, DIRECTION), at(t, WEIGHTS));
    const choice breakpoint = next_breakpoint(t, path->limit_rate);
    const int64_t end = read_piece(t, path, next, position, breakpoint.value);
    if (end > next) breakpoints = 0;
    next = end;
    if (next == path->job.qp.count || breakpoint.index < 0) break;
    position += breakpoint.value;
    for (int j = 0; j < n; j++) at(t, GRADIENT)[j] += breakpoint.value * path->gradient_rate[j];
    for (int j = 0; j < 2 * count; j++) at(t, LIMIT)[j] += breakpoint.value * path->limit_rate[j];
    if (!pass_breakpoint(t, s, breakpoint.index)) break;
  }
  return next;
}

/* For a team of one, on the host. After a failure it skips ever more problems. */
FN void follow_path(task *t, const path_job *path) {
  t->attempt = CAREFUL;
  for (int64_t next = 0, skip = 1; next < path->job.qp.count;) {
    active_set a = {0};
    t->group.index[0] = path->waypoints[next].index;
    t->answer.iterations = 0;
    begin_answer(t);
    if (!stop_requested(&t->group)) {
      load_problem(t, true);
      equilibrate(t);
    }
    if (undecided(t) && !stop_requested(&t->group)) {
      begin_active_set(t);
      run_active_set(t, &a);
    }
    const bool regular = has_status(t, BOPT_OPTIMAL) && a.goal == OBJECTIVE &&
                         a.space.reduced == a.space.free && !a.space.flat;
    const int64_t reached = regular ? follow_pieces(t, path, &a.space, next) : next;
    skip = reached > next + 1 ? 1 : 2 * skip;
    const int64_t resumed = reached > next + 1 ? reached : next + skip / 2;
    for (next = reached; next < resumed && next < path->job.qp.count; next++)
      read_off(t, path, next, NAN);
  }
}
