/* One pass over one problem, for a method that branches on its numbers. */
#pragma once

#include "active_set/primal_active_set.h"
#include "check/convexity.h"
#include "problem/equilibrate.h"
#include "projection/gradient_projection.h"
#include "simplex/primal_simplex.h"

FN void solve_group(task *t, pass_kind kind) {
  (void)kind;
  begin_answer(t);
  t->attempt = CAREFUL;
  t->stop = stop_requested(&t->group);
  if (t->job->pass == 0 && t->job->result.trace) clear_trace(t);
  if (!t->stop) {
    load_convex_problem(t);
    t->job->pass == 0 ? equilibrate(t) : equilibrate_leniently(t);
  }
  if (!t->stop && undecided(t)) {
    switch (t->job->layout.method) {
    case BOPT_METHOD_ACTIVE_SET: active_set_solve(t); break;
    case BOPT_METHOD_SIMPLEX: simplex_solve(t); break;
    default: projection_solve(t);
    }
  }
  conclude(t);
  store_answer(t);
}
