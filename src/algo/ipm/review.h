/* What becomes of the interior points that have paused: the checks, and the polish. */
#pragma once

#include "algo/active_set/block_pivoting.h"
#include "progress.h"

/* The polish may correct its first guess of the active set this often. */
enum { POLISH_CHANGES = 2 };

/* A side is taken for active where its multiplier outweighs its slack. */
BULK void guess_working_set(const task *t) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, per_unit = units_of(t).per_unit;
  const reals working = candidate_of(t).working, limit = problem_of(t).limit;
  EACH(k, count) {
    const real natural = t->kkt.stiffness * per_unit[k] * per_unit[k];
    const mask lower = dual[k] > natural * slack[k],
               upper = dual[count + k] > natural * slack[count + k];
    const mask nearer_upper = lower & upper & (slack[count + k] < slack[k]);
    working[k] = pick(is_equality(t, limit, k) | without(lower, nearer_upper), splat(1),
                      only(upper, splat(-1)));
  }
  team_sync();
}

FN void ipm_trace(const task *t) {
  const bopt_phase phase = seeks_optimum(t)          ? BOPT_PHASE_OPTIMUM
                           : t->attempt == RECESSION ? BOPT_PHASE_RAY
                                                     : BOPT_PHASE_FEASIBILITY;
  guess_working_set(t);
  trace_point(t, t->ipm.running, phase, iterate(t), t->ipm.primal_step);
}

/* Returns which problems are to be polished. */
FN mask ipm_review(task *t) {
  ipm_state *ipm = &t->ipm;
  const reals x = iterate_of(t).value, multiplier = iterate_of(t).multiplier;
  const double tolerance = t->job->tolerance;
  mask done = nobody();
  if (t->attempt == FEASIBILITY) {
    const real allowed = pick(ipm->stalled, splat(tolerance), splat(1e-4 * tolerance));
    done = offer_feasible_point(t, ipm->paused, x, multiplier, allowed);
  } else if (seeks_optimum(t) && anyone(ipm->paused)) {
    done = offer_optimum(t, ipm->paused, x, multiplier);
  }
  if (t->attempt != FAST) {
    const bool ray = t->attempt == RECESSION;
    const mask excused = ray ? done : done | t->answer.feasible;
    done |= offer_certificate(t, without(ipm->paused, excused), ray, x, multiplier + variables(t));
  }
  ipm->stalled |= done;

  const mask near = ipm->paused & ipm->stalled & (done | (ipm->error < 1e-4));
  const mask wanted = ipm->polishing | without(near, has_status(t, BOPT_INFEASIBLE));
  if (!t->job->polish || !seeks_optimum(t) || t->stop || !anyone(wanted)) return nobody();
  guess_working_set(t);
  copy_where(everybody(), variables(t), x, candidate_of(t).value);
  copy_where(everybody(), constraints(t), multiplier, candidate_of(t).multiplier);
  return begin_pivoting(t, wanted, POLISH_CHANGES);
}

/* Returns which problems go on. */
FN mask ipm_resume(task *t) {
  ipm_state *ipm = &t->ipm;
  ipm->running = without((ipm->paused | ipm->polishing) & undecided(t), ipm->stalled);
  ipm->polish_at = pick(ipm->polishing, splat(-1), ipm->polish_at);
  ipm->paused = ipm->polishing = nobody();
  return ipm->running;
}
