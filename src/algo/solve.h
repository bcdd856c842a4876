/* One pass over a team's problems, from the caller's arrays and back, for the methods that never
 * branch on one problem's numbers. The executor gathers the problems that it leaves UNDECIDED for
 * the next. */
#pragma once

#include "active_set/dantzig.h"
#include "active_set/goldfarb_idnani.h"
#include "check/convexity.h"
#include "ipm/attempts.h"
#include "simplex/dual_simplex.h"

/* A point that was solved for directly mostly passes without units, and equilibration is never paid
 * for. */
FN void run_tableau_method(task *t) {
  const tableau_method method = t->job->layout.tableau;
  if (method == GOLDFARB_IDNANI) {
    load_unchecked_problem(t);
  } else {
    load_convex_problem(t);
  }
  const mask unjudged = method == GOLDFARB_IDNANI ? solve_by_goldfarb_idnani(t)
                        : method == DANTZIG       ? solve_by_dantzig(t)
                                                  : solve_by_dual_simplex(t);
  if (!anyone(unjudged)) return;
  equilibrate(t);
  offer_candidate(t, unjudged);
}

/* The caller's start may be the answer as it is. */
BULK void offer_start(task *t) {
  const bopt_qp *qp = &t->job->qp;
  const point p = candidate_point(t);
  const int n = qp->n;
  mask incomplete = load_matrix(t, qp->start_x, row_major(p.value, 1, n, n));
  incomplete |= load_matrix(t, qp->start_z, row_major(p.multiplier, 1, n, n));
  incomplete |= load_matrix(t, qp->start_y, row_major(p.multiplier + n, 1, qp->m, qp->m));
  offer_without_units(t, without(undecided(t), incomplete), p);
}

/* Driver. */
FN void run_attempts(task *t, bool sturdy) {
  load_convex_problem(t);
  if (RUNS_STEPS_ITSELF && !sturdy) {
    if (t->job->qp.start_x.data) offer_start(t);
    if (!anyone(undecided(t))) return;
  }
  STEP(equilibrate, t);
  make_attempts(t, sturdy);
}

/* Driver. kind is the layout's, which a kernel gives as a constant. The executor has set
 * answer.iterations to what the problems have spent so far. */
FN void solve_group(task *t, pass_kind kind) {
  STEP(begin_answer, t);
  t->stop = stop_requested(&t->group);
  if (t->job->pass == 0 && t->job->result.trace) STEP(clear_trace, t);
  if (!t->stop && RUNS_STEPS_ITSELF && kind == TABLEAU_PASS) {
    run_tableau_method(t);
  } else if (!t->stop) {
    run_attempts(t, kind == STURDY_PASS);
  }
  STEP(conclude, t);
  STEP(store_answer, t);
}
