/* What becomes of the interior points that have paused: the gates, and the polish. */
#pragma once

#include "progress.h"
#include "algo/active_set/block_pivoting.h"

/* The polish may correct its first guess of the active set this often. */
enum { POLISH_CHANGES = 2 };

/* A side is taken for active where its multiplier outweighs its slack. */
FN void guess_working_set(const task *t) {
  const int count = constraints(t);
  const reals slack = at(t, SLACK), dual = at(t, SIDE_DUAL), per_unit = at(t, PER_UNIT);
  const reals working = at(t, WORKING_SET), limit = at(t, LIMIT);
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
  const reals x = at(t, VALUE), multiplier = at(t, MULTIPLIER);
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
  copy_where(everybody(), variables(t), x, at(t, FACE_VALUE));
  copy_where(everybody(), constraints(t), multiplier, at(t, FACE_MULTIPLIER));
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
