/* Mehrotra's predictor-corrector method (Nocedal and Wright, sections 14.2 and 16.6).
 *
 * With v = (x, Ax), each finite limit is an inequality sign v - limit = s >= 0, with a multiplier
 * w >= 0. (z, y) is the sum of sign w over a constraint's two sides. The method follows the central
 * path
 *
 *   Hx + g - A'y - z = 0,   sign v - limit - s = 0,   s w = mu,   mu -> 0.
 *
 * Each iteration factors one matrix:
 *
 *   1. Predictor: the Newton step towards s w = 0.
 *   2. Target: mu is the mean of s w, times the cube of the share of it that the predictor leaves.
 *   3. Corrector: the Newton step towards s w = mu - ds dw, with the predictor's ds and dw.
 *   4. A step along it that keeps s and w positive.
 *
 * step.h has the equations, start.h the first point, and progress.h and review.h the end. */
#pragma once

#include "review.h"
#include "start.h"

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
