/* The pass that gives a line of problems their warm starts. At a tie or a flat direction the
 * parametric method cannot go on, so the next problem is solved afresh, and it starts again from
 * there. */
#pragma once

#include "active_set/dantzig.h"
#include "active_set/parametric.h"
#include "active_set/primal_active_set.h"
#include "check/convexity.h"
#include "problem/equilibrate.h"

/* These two solve the loaded problem, and return whether the KKT matrix of its working set has an
 * inverse. */
FN bool start_by_dantzig(task *t, kkt_inverse *f) {
  const bool solved =
      t->job->layout.tableau && (solve_by_dantzig(t, true) || has_status(t, BOPT_OPTIMAL));
  equilibrate(t);
  for (int k = 0; k < constraints(t) && solved; k++) {
    const real multiplier = candidate_of(t).multiplier[k];
    candidate_of(t).working[k] = multiplier < 0 ? -1 : multiplier > 0 || has_equal_limits(t, k);
  }
  return solved && invert_kkt_matrix(t, f);
}

/* It would wander on an H that is not convex, so the first call looks at that. */
FN bool start_by_active_set(task *t, kkt_inverse *f, bool *inspected) {
  active_set a = {0};
  begin_answer(t);
  t->findings.loaded = *inspected;
  *inspected = true;
  load_convex_problem(t);
  if (!undecided(t) || stop_requested(&t->group)) return false;
  begin_active_set(t);
  run_active_set(t, &a);
  return has_status(t, BOPT_OPTIMAL) && a.goal == OBJECTIVE && invert_kkt_matrix(t, f);
}

/* For a team of one, on the host. After a failure it skips ever more problems. */
FN void follow_path(task *t, const path_job *path) {
  kkt_inverse f = parametric_of(t).inverse;
  bool inspected = false;
  t->attempt = CAREFUL;
  load_uninspected(t);
  for (int64_t next = 0, skip = 1; next < path->job.qp.count;) {
    t->group.index[0] = path->waypoints[next].index;
    t->answer.iterations = 0;
    begin_answer(t);
    load_rest(t);
    const bool regular = undecided(t) && !stop_requested(&t->group) &&
                         (start_by_dantzig(t, &f) || start_by_active_set(t, &f, &inspected));
    const int64_t reached = regular ? follow_pieces(t, path, &f, next) : next;
    skip = reached > next + 1 ? 1 : 2 * skip;
    const int64_t resumed = reached > next + 1 ? reached : next + skip / 2;
    for (next = reached; next < resumed && next < path->job.qp.count; next++)
      read_off(t, path, next, NAN);
  }
}
