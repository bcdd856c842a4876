/* The pass that follows the solution path of a line of problems. At a tie or a flat direction the
 * parametric method may be unable to go on, so the next problem is solved afresh, and it starts
 * again from there. */
#pragma once

#include "active_set/dantzig.h"
#include "active_set/primal_active_set.h"
#include "active_set/waypoints.h"
#include "check/convexity.h"

/* From the problem that is loaded, at this position, for as long as the path is plain. Returns the
 * first waypoint from next on that it did not reach. */
BULK int64_t follow_pieces(task *t, const path_job *path, parametric *p, real position,
                           int64_t next) {
  const int count = constraints(t);
  path_place at = {position, position};
  /* Where the points lie far apart, solving each is less work than the breakpoints between them. */
  for (int breakpoints = 0; breakpoints < 20 + count && !stop_requested(&t->group); breakpoints++) {
    solve_piece(t, path, p);
    const choice breakpoint = next_breakpoint(t, p, path->limit_rate);
    const int64_t end = read_piece(t, path, p, next, breakpoint.value, &at);
    if (end > next) breakpoints = 0;
    next = end;
    if (next == path->job.qp.count || breakpoint.index < 0) break;
    at.start += breakpoint.value;
    add_multiple(variables(t), at.start - at.loaded, path->gradient_rate, problem_of(t).g);
    add_multiple(2 * count, at.start - at.loaded, path->limit_rate, problem_of(t).limit);
    at.loaded = at.start;
    if (!pass_breakpoint(t, p, path->limit_rate, breakpoint)) break;
  }
  return next;
}

/* These two solve the loaded problem, and return whether a path can begin there. */
FN bool start_by_dantzig(task *t, const path_job *path, parametric *p) {
  const bool solved =
      t->job->layout.tableau && (solve_by_dantzig(t, true) || has_status(t, BOPT_OPTIMAL));
  equilibrate(t);
  return solved && begin_at_candidate(t, p, path->limit_rate);
}

FN bool start_by_active_set(task *t, parametric *p) {
  active_set a = {0};
  begin_answer(t);
  if (stop_requested(&t->group)) return false;
  begin_active_set(t);
  run_active_set(t, &a);
  copy_where(true, constraints(t), candidate_of(t).working, p->inverse.working);
  return has_status(t, BOPT_OPTIMAL) && a.goal == OBJECTIVE && begin_on_working_set(t, p);
}

FN void load_shared_matrices(task *t, const path_job *path) {
  begin_answer(t);
  if (*path->convex) {
    load_unchecked_problem(t);
  } else {
    load_convex_problem(t);
    *path->convex = !t->findings.bad_hessian && !t->findings.nonconvex;
  }
}

/* For a team of one, on the host. After a failure it skips ever more problems. */
FN void follow_path(task *t, const path_job *path) {
  parametric p = parametric_of(t);
  t->attempt = CAREFUL;
  load_shared_matrices(t, path);
  for (int64_t next = 0, skip = 1; next < path->job.qp.count;) {
    const waypoint *first = path->waypoints + next;
    load_waypoint(t, first);
    const bool regular = undecided(t) && !stop_requested(&t->group) &&
                         (start_by_dantzig(t, path, &p) || start_by_active_set(t, &p));
    const int64_t reached = regular ? follow_pieces(t, path, &p, first->position, next) : next;
    skip = reached > next + 1 ? 1 : 2 * skip;
    const int64_t resumed = reached > next + 1 ? reached : next + skip / 2;
    for (next = reached; next < resumed && next < path->job.qp.count; next++)
      leave_guess(t, path, &p, path->waypoints + next, NAN);
  }
}
