/* The execution model for plain host code: one double, one thread. */
#pragma once

#include "qualifiers.h"

#include "algo/base/scalar.h"

#include "algo/base/solo.h"

typedef real *reals;

enum { LANES = 1 };
FN double lane_of(real value, int lane) { return (void)lane, value; }
FN int64_t index_of_lane(place at, int lane) { return (void)lane, at; }
FN real gather(const double *const *from, int64_t offset) { return from[0][offset]; }
FN void scatter_pair(double *const *to, int64_t offset, real first, real second) {
  to[0][offset] = first;
  to[0][offset + 1] = second;
}
FN void gather_pair(const double *const *from, int64_t offset, real *to) {
  to[0] = from[0][offset];
  to[1] = from[0][offset + 1];
}
