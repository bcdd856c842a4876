/* Reads the caller's warm start. */
#pragma once

#include "candidate.h"

FN real start_entry(const task *t, bopt_array array, int index) {
  const source from = open_source(&t->group, array);
  return array.data ? fetch(&from, index) : splat(NAN);
}

/* Fills candidate.value, candidate.multiplier and the working set. A multiplier's sign makes its
 * constraint active. Without a multiplier, being at or beyond a limit at the caller's x does. */
BULK void load_start(const task *t) {
  const bopt_qp *qp = &t->job->qp;
  const int n = variables(t), count = constraints(t);
  const reals value = candidate_of(t).value, multiplier = candidate_of(t).multiplier;
  const reals working = candidate_of(t).working, limit = problem_of(t).limit,
              unit = units_of(t).unit;
  mask has_x = nobody();
  EACH(j, n) {
    const real x = start_entry(t, qp->start_x, j);
    value[j] = only(is_finite(x), x);
    has_x |= is_finite(x);
  }
  team_sync();
  has_x = team_either(has_x);
  if (anyone(has_x)) rows_times(t, PLAIN, value, value + n);
  EACH(k, count) {
    const real given = k < n ? start_entry(t, qp->start_z, k) : start_entry(t, qp->start_y, k - n);
    real sign = only(is_finite(given), given);
    if (anyone(has_x)) {
      const real margin = 1e-9 * t->sizes.x_typical * unit[k];
      const real reached = pick(value[k] - margin <= limit[k], splat(1),
                                only(-value[k] - margin <= limit[count + k], splat(-1)));
      sign = pick(without(has_x, is_finite(given)), reached, sign);
    }
    const mask lower = ((sign > 0) & (limit[k] > -INFINITE)) | has_equal_limits(t, k);
    working[k] =
        pick(lower, splat(1), only((sign < 0) & (limit[count + k] > -INFINITE), splat(-1)));
    multiplier[k] = only((working[k] != 0) & is_finite(given), given);
  }
  team_sync();
}
