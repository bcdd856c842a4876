/* Follows the solution of a QP whose g and limits move along a line.
 *
 * On one working set the solution is linear in the position. A breakpoint is where a free side
 * meets its limit or a multiplier reaches zero; one update of the inverse then gives the next
 * piece. The points read off the pieces are only warm starts, which the ordinary solve checks. So
 * at a tie or a flat direction it is enough to solve the next problem afresh and go on from
 * there. DIRECTION and WEIGHTS hold the rates of FACE_VALUE and FACE_MULTIPLIER. */
#pragma once

#include "kkt_inverse.h"
#include "algo/opening.h"
#include "algo/base/path_job.h"
#include "algo/solve_scalar.h"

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
FN bool pass_breakpoint(const task *t, face_inverse *f, int side) {
  const int count = constraints(t), k = side % count;
  const bool was_held = at(t, WORKING_SET)[k] != 0;
  at(t, WORKING_SET)[k] = was_held ? 0 : side < count ? 1 : -1;
  return was_held == (k < variables(t)) ? join_face(t, f, k) : leave_face(t, f, k);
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
  length += 1e-13 * fabs(position); /* the path may end on a waypoint */
  while (end < path->job.qp.count && path->waypoints[end].position - position <= length) end++;
  for (int64_t i = first; i < end; i++) {
    if (path->anchors && i == first + 2 && i < end - 2) i = end - 2;
    read_off(t, path, i, path->waypoints[i].position - position);
  }
  return end;
}

/* From the optimum of waypoint next, for as long as the path is plain. Returns the first waypoint
 * that it did not reach. */
FN int64_t follow_pieces(task *t, const path_job *path, face_inverse *f, int64_t next) {
  const int n = variables(t), count = constraints(t);
  real position = path->waypoints[next].position;
  /* Where the points lie far apart, solving each is less work than the breakpoints between them. */
  for (int breakpoints = 0; breakpoints < 20 + count && !stop_requested(&t->group); breakpoints++) {
    solve_by_inverse(t, f, at(t, GRADIENT), at(t, LIMIT), at(t, FACE_VALUE),
                     at(t, FACE_MULTIPLIER));
    solve_by_inverse(t, f, path->gradient_rate, path->limit_rate, at(t, DIRECTION), at(t, WEIGHTS));
    const choice breakpoint = next_breakpoint(t, path->limit_rate);
    const int64_t end = read_piece(t, path, next, position, breakpoint.value);
    if (end > next) breakpoints = 0;
    next = end;
    if (next == path->job.qp.count || breakpoint.index < 0) break;
    position += breakpoint.value;
    for (int j = 0; j < n; j++) at(t, GRADIENT)[j] += breakpoint.value * path->gradient_rate[j];
    for (int j = 0; j < 2 * count; j++) at(t, LIMIT)[j] += breakpoint.value * path->limit_rate[j];
    if (!pass_breakpoint(t, f, breakpoint.index)) break;
  }
  return next;
}

/* These two solve the loaded problem, and return whether its face has an inverse. */
FN bool start_by_sweeps(task *t, face_inverse *f) {
  const bool solved = t->opens && (run_opening(t) || has_status(t, BOPT_OPTIMAL));
  equilibrate(t);
  for (int k = 0; k < constraints(t) && solved; k++) {
    const real multiplier = at(t, FACE_MULTIPLIER)[k];
    at(t, WORKING_SET)[k] = multiplier < 0 ? -1 : multiplier > 0 || has_equal_limits(t, k);
  }
  return solved && invert_face(t, f);
}

/* It would wander on an H that is not convex, so the first call looks at that. */
FN bool start_by_active_set(task *t, face_inverse *f, bool *inspected) {
  active_set a = {0};
  begin_answer(t);
  t->findings.loaded = *inspected;
  *inspected = true;
  load_problem(t, true);
  if (!undecided(t) || stop_requested(&t->group)) return false;
  begin_active_set(t);
  run_active_set(t, &a);
  return has_status(t, BOPT_OPTIMAL) && a.goal == OBJECTIVE && invert_face(t, f);
}

/* For a team of one, on the host. After a failure it skips ever more problems. */
FN void follow_path(task *t, const path_job *path) {
  face_inverse f = open_face_inverse(t, path->inverse_cells);
  bool inspected = false;
  t->attempt = CAREFUL;
  load_uninspected(t);
  for (int64_t next = 0, skip = 1; next < path->job.qp.count;) {
    t->group.index[0] = path->waypoints[next].index;
    t->answer.iterations = 0;
    begin_answer(t);
    load_rest(t);
    const bool regular = undecided(t) && !stop_requested(&t->group) &&
                         (start_by_sweeps(t, &f) || start_by_active_set(t, &f, &inspected));
    const int64_t reached = regular ? follow_pieces(t, path, &f, next) : next;
    skip = reached > next + 1 ? 1 : 2 * skip;
    const int64_t resumed = reached > next + 1 ? reached : next + skip / 2;
    for (next = reached; next < resumed && next < path->job.qp.count; next++)
      read_off(t, path, next, NAN);
  }
}
