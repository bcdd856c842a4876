/* The attempts that lead to a verdict on a convex problem, in the order of attempt_kind. Each runs
 * for the problems that the earlier ones left. Only the checks give a verdict, so an attempt may
 * fail but cannot mislead. */
#pragma once

#include "algo/problem/equilibrate.h"
#include "algo/problem/warm_start.h"
#include "ipm.h"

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
    copy_where(everybody(), variables(t), problem_of(t).g, iterate_of(t).pull);
  } else {
    pull_towards_iterate(t);
  }
  return t->ipm.running &= without(t->answer.feasible & (t->sizes.gradient > 0), t->answer.bounded);
}

/* Driver. A quick pass names its attempt outright, so that it has no code for the others. */
FN void make_attempts(task *t, bool sturdy) {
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
