/* The whole solve of one problem by a method that moves along the limits. */
#pragma once

#include "algo/active_set/primal_active_set.h"
#include "algo/problem/equilibrate.h"
#include "algo/problem/load.h"
#include "algo/projection/gradient_projection.h"
#include "algo/simplex/primal_simplex.h"
#include "algo/problem/store.h"

FN void solve_group(task *t, bool sturdy) {
  (void)sturdy;
  begin_answer(t);
  t->attempt = CAREFUL;
  t->stop = stop_requested(&t->group);
  if (t->job->pass == 0 && t->job->result.trace) clear_trace(t);
  if (!t->stop) {
    load_problem(t, true);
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
