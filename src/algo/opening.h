/* What the first pass tries before equilibration: the caller's start as it is, or a tableau method.
 * They do least work where they apply, and the ladder takes whatever they leave. */
#pragma once

#include "algo/active_set/goldfarb_idnani.h"
#include "algo/simplex/dual_simplex.h"
#include "algo/problem/load.h"
#include "algo/active_set/dantzig.h"

enum { READING_ROUNDS = 2 };

FN void offer_start(task *t) {
  const bopt_qp *qp = &t->job->qp;
  const point p = face_point(t);
  const int n = qp->n;
  mask incomplete = load_matrix(t, qp->start_x, row_major(p.value, 1, n, n));
  incomplete |= load_matrix(t, qp->start_z, row_major(p.multiplier, 1, n, n));
  incomplete |= load_matrix(t, qp->start_y, row_major(p.multiplier + n, 1, qp->m, qp->m));
  offer_without_units(t, without(undecided(t), incomplete), p);
}

FN mask run_sweeps(task *t, bool primal) {
  tableau b = open_tableau(t, primal);
  mask which = undecided(t);
  if (primal) {
    begin_primal_sweeps(t, &b);
  } else {
    which &= begin_dual_sweeps(t, &b);
  }
  which = sweep_until_right(t, &b, which);
  for (int round = 0; round < READING_ROUNDS && anyone(which); round++) {
    if (primal) {
      read_primal_sweeps(t, &b, which, round);
    } else {
      read_dual_sweeps(t, &b, which, round);
    }
    which = without(which, offer_without_units(t, which, face_point(t)));
  }
  return which;
}

/* Returns the problems with a face point that only the full check can judge. */
FN mask run_opening(task *t) {
  const opening_kind opening = t->job->layout.opening;
  if (opening == PRIMAL_SWEEPS) return run_sweeps(t, true);
  if (opening == DUAL_SWEEPS) return run_sweeps(t, false);
  const mask which = exchange_until_right(t, undecided(t));
  return without(which, offer_without_units(t, which, face_point(t)));
}
