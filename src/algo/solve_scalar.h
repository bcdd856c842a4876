/* The whole solve of one problem by a method that moves along the limits. It has one pass. */
#pragma once

#include "active_set.h"
#include "equilibrate.h"
#include "load.h"
#include "projection.h"
#include "simplex.h"
#include "store.h"

FN void solve_group(task *t, bool second_pass) {
  (void)second_pass;
  begin_answer(t);
  t->attempt = CAREFUL;
  t->stop = stop_requested(&t->group);
  if (t->job->result.trace) clear_trace(t);
  if (!t->stop) {
    load_problem(t, true);
    equilibrate(t);
  }
  if (!t->stop && undecided(t)) {
    switch (t->job->layout.method) {
    case BOPT_METHOD_ACTIVE_SET: active_set_solve(t); break;
    case BOPT_METHOD_SIMPLEX: simplex_solve(t); break;
    default: projection_solve(t);
    }
  }
  conclude(t, true);
  store_answer(t);
}
