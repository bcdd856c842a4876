/* A point on the face of the limits that a working set selects. */
#pragma once

#include "algo/check/answer.h"
#include "algo/check/trace.h"

/* The relative error of a point that has been refined. */
#define REFINED 1e-13
/* A row at a smaller angle to others may be a copy of them that was rounded to fewer digits. */
#define REPEATED_ROW 1e-6

FN mask has_equal_limits(const task *t, int k) {
  return at(t, LIMIT)[k] == -at(t, LIMIT)[constraints(t) + k];
}

FN point face_point(const task *t) {
  const point p = {at(t, FACE_VALUE), at(t, FACE_MULTIPLIER), at(t, SCRATCH_B), at(t, SCRATCH_A)};
  return p;
}

/* The limit that a working set's sign stands for. */
FN real working_limit(const task *t, int k, real sign) {
  const reals limit = at(t, LIMIT);
  return pick(sign > 0, limit[k], only(sign < 0, -limit[constraints(t) + k]));
}

/* Removes the rounding errors that leave a multiplier on the wrong side of zero, or a weakly active
 * variable beside its bound. */
FN void tidy_face(const task *t) {
  const int count = constraints(t);
  const reals value = at(t, FACE_VALUE), multiplier = at(t, FACE_MULTIPLIER);
  const reals working = at(t, WORKING_SET), limit = at(t, LIMIT), unit = at(t, UNIT);
  EACH(k, count) {
    const mask wrong = without(working[k] * multiplier[k] < 0, has_equal_limits(t, k));
    multiplier[k] = pick(wrong | (working[k] == 0), splat(0), multiplier[k]);
    if (k >= variables(t)) continue;
    const real margin = 0.1 * REFINED * larger(t->sizes.x_floor * unit[k], magnitude(value[k]));
    value[k] = pick(value[k] - margin <= limit[k], limit[k], value[k]);
    value[k] = pick(-value[k] - margin <= limit[count + k], -limit[count + k], value[k]);
  }
  team_sync();
}

FN mask offer_face(task *t, mask offering) {
  tidy_face(t);
  return offer_optimum(t, offering, at(t, FACE_VALUE), at(t, FACE_MULTIPLIER));
}
