/* The whole solve of a team's problems, from the caller's arrays and back.
 *
 * The first pass makes the job's first attempt. The executor gathers the problems that it leaves
 * UNDECIDED for a second pass, which climbs the remaining attempts. Only check.h and certificate.h
 * give a verdict, so an attempt may fail but cannot mislead. */
#pragma once

#include "algo/problem/equilibrate.h"
#include "algo/ipm/ipm.h"
#include "algo/problem/load.h"
#include "opening.h"
#include "algo/problem/store.h"
#include "algo/problem/warm_start.h"

enum { PIVOTING_CHANGES = 12 };

FN int attempt_rounds(const task *t) {
  return t->attempt == RECESSION ? 3 : t->attempt == WIDE ? 2 : 1;
}

FN mask prepare_pivoting(task *t) {
  load_start(t);
  set_regularization(t, start_stiffness(t));
  return begin_pivoting(t, may_iterate(t), PIVOTING_CHANGES);
}

/* Sets the problems running that the attempt is for. round counts the earlier ones of its kind. */
FN mask prepare_attempt(task *t, int round) {
  if (t->attempt == FEASIBILITY) {
    accept_best_point(t, opposite(t->answer.loose));
    if (anyone(undecided(t))) equilibrate_leniently(t);
  }
  if (t->attempt == RECESSION) accept_best_point(t, everybody());
  t->ipm.running = may_iterate(t);
  t->ipm.start_size = start_size(t, round);
  if (t->attempt != RECESSION) return t->ipm.running;
  if (round == 0) {
    copy_where(everybody(), variables(t), at(t, GRADIENT), at(t, PULL));
  } else {
    pull_towards_iterate(t);
  }
  return t->ipm.running &= without(t->answer.feasible & (t->sizes.gradient > 0), t->answer.bounded);
}

/* Driver. The first pass names its attempts outright, so that it has no code for the others. */
FN void climb_ladder(task *t, bool sturdy) {
  const job *job = t->job;
  const bool traced = sturdy && job->result.trace;
  const int first = (int)job->layout.first_attempt;
  if (first == PIVOTING) {
    t->attempt = PIVOTING;
    if (ANY_AFTER(prepare_pivoting, t)) pivot_solve(t, traced);
    if (!sturdy) return;
  }
  const int end = sturdy ? ATTEMPT_COUNT : FAST + 1;
  for (int attempt = sturdy && first > FAST ? first : FAST; attempt < end; attempt++) {
    t->attempt = (attempt_kind)attempt;
    for (int round = 0; round < attempt_rounds(t) && !t->stop; round++) {
      if (ANY_AFTER(prepare_attempt, t, round)) ipm_solve(t, traced);
    }
  }
}

FN void try_opening(task *t) {
  const mask unjudged = run_opening(t);
  if (!anyone(unjudged)) return;
  equilibrate(t);
  offer_face(t, unjudged);
}

/* Driver. */
FN void make_attempts(task *t, bool sturdy) {
  const bool direct = OPENINGS && !sturdy;
  const bool opening = direct && t->opens;
  load_problem(t, !opening || t->job->layout.opening != DUAL_SWEEPS);
  if (opening) {
    try_opening(t);
    return;
  }
  if (direct && t->job->qp.start_x.data) offer_start(t);
  if (direct && !anyone(undecided(t))) return;
  STEP(equilibrate, t);
  climb_ladder(t, sturdy);
}

/* Driver. The executor has set answer.iterations to what the problems have spent so far. */
FN void solve_group(task *t, bool sturdy) {
  STEP(begin_answer, t);
  t->stop = stop_requested(&t->group);
  if (t->job->pass == 0 && t->job->result.trace) STEP(clear_trace, t);
  if (!t->stop) make_attempts(t, sturdy);
  STEP(conclude, t);
  STEP(store_answer, t);
}
