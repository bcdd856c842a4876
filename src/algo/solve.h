/* One pass over a team's problems, from the caller's arrays and back, for the methods that never
 * branch on one problem's numbers. The executor gathers the problems that it leaves UNDECIDED for
 * the next. */
#pragma once

#include "active_set/dantzig.h"
#include "active_set/own_qp.h"
#include "active_set/shared_qp.h"
#include "check/convexity.h"
#include "ipm/attempts.h"
#include "simplex/dual_simplex.h"

/* In the order in which a tableau pass takes them. */
enum { CROSSED_ROWS, FIRST_METHOD, FIRST_QP_RUN, LAST_QP_RUN = FIRST_QP_RUN + FEASIBILITY_RUN };

/* Each stage makes proposals for some of the problems that the earlier ones left. */
FN proposal run_stage(task *t, int stage, qp_runs *runs) {
  const tableau_method method = t->job->layout.tableau;
  proposal p = no_proposal();
  if (stage == CROSSED_ROWS) {
    p.conflict = undecided(t) & merge_limits(t);
    if (anyone(p.conflict)) {
      if (method != DUAL_SIMPLEX) require_convexity(t, p.conflict);
      explain_crossing(t, certificate_of(t));
      fill(candidate_of(t).value, variables(t), splat(0));
    }
  } else if (stage == FIRST_METHOD && method == DUAL_SIMPLEX) {
    p = solve_by_dual_simplex(t, undecided(t));
  } else if (stage == FIRST_METHOD && method == DANTZIG) {
    const mask suited = undecided(t) & suits_dantzig(t);
    if (anyone(suited)) require_convexity(t, suited);
    if (anyone(suited & undecided(t))) p.optimum = solve_by_dantzig(t, suited & undecided(t));
  } else if (stage >= FIRST_QP_RUN && method != DUAL_SIMPLEX) {
    p = solve_own_qp(t, stage - FIRST_QP_RUN, runs);
  }
  return p;
}

FN void run_tableau_methods(task *t) {
  load_unchecked_problem(t);
  bool has_units = false;
  qp_runs runs = {everybody(), nobody(), nobody()};
  for (int stage = 0; stage <= LAST_QP_RUN && anyone(undecided(t)) && !t->stop; stage++) {
    const proposal p = run_stage(t, stage, &runs);
    if (anyone(p.optimum | p.conflict | p.ray)) judge_proposal(t, p, &has_units);
  }
}

/* The caller's start may be the answer as it is. */
BULK void offer_start(task *t) {
  const bopt_qp *qp = &t->job->qp;
  const point p = candidate_point(t);
  const int n = qp->n;
  mask incomplete = load_matrix(t, qp->start_x, row_major(p.value, 1, n, n));
  incomplete |= load_matrix(t, qp->start_z, row_major(p.multiplier, 1, n, n));
  incomplete |= load_matrix(t, qp->start_y, row_major(p.multiplier + n, 1, qp->m, qp->m));
  offer_without_units(t, without(undecided(t), incomplete), nobody(), p);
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
  if (!t->stop && RUNS_STEPS_ITSELF && kind == SHARED_PASS) {
    solve_shared_qp(t);
  } else if (!t->stop && RUNS_STEPS_ITSELF && kind == TABLEAU_PASS) {
    run_tableau_methods(t);
  } else if (!t->stop) {
    run_attempts(t, kind == STURDY_PASS);
  }
  STEP(conclude, t);
  STEP(store_answer, t);
}
