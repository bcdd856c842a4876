/* Mehrotra's predictor-corrector method, as a loop over named steps.
 *
 * The executor supplies stop_requested(group): 0, or the status to end with. */
#pragma once

#include "start.h"
#include "review.h"

/* Driver. */
FN void ipm_find_start(task *t) {
  STEP(ipm_begin, t);
  STEP(ipm_assemble_start, t);
  kkt_factor(t);
  kkt_solve(t, false);
  STEP(ipm_start, t);
}

/* Driver. */
FN void ipm_take_step(task *t) {
  STEP(ipm_assemble, t);
  kkt_factor(t);
  for (int corrector = 0; corrector < 2; corrector++) {
    STEP(ipm_right_side, t, corrector);
    kkt_solve(t, t->attempt != FAST);
    if (corrector) {
      STEP(ipm_choose_steps, t);
    } else {
      STEP(ipm_aim, t);
    }
  }
  STEP(ipm_update, t);
}

/* Driver: runs the task's current attempt on the running problems. */
FN void ipm_solve(task *t, bool traced) {
  ipm_find_start(t);
  for (;;) {
    const point p = iterate(t);
    multiply_point(t, p.value, p.multiplier + variables(t), p.hx, p.aty);
    if (traced) STEP(ipm_trace, t);
    t->stop = stop_requested(&t->group);
    /* A review waits until all have paused, so that one usually serves the whole group. */
    if (!ANY_AFTER(ipm_assess, t)) {
      if (ANY_AFTER(ipm_review, t)) pivot_solve(t, traced);
      if (!ANY_AFTER(ipm_resume, t)) return;
    }
    ipm_take_step(t);
  }
}
