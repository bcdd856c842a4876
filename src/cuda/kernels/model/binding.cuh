/* How the algorithms reach a team's problem on the device. */
#pragma once

#include "algo/base/model.h"

typedef const double *source;

FN source open_source(const problem_group *g, bopt_array array) {
  return array.data ? array.data + g->index * array.stride : nullptr;
}

FN real fetch(const source *from, int64_t offset) { return __ldg(*from + offset); }

FN source open_table(const double *numbers, real offset) { return numbers + place_of(offset); }
FN real fetch_at(const source *from, place at) { return fetch(from, at); }

FN void fetch_pair(const source *from, int64_t offset, real *to) {
  to[0] = fetch(from, offset);
  to[1] = fetch(from, offset + 1);
}

FN void deliver(const problem_group *g, double *to, int length, int entry, real value) {
  to[g->index * length + entry] = value;
}

FN void deliver_vector(const problem_group *g, double *to, int length, reals from, mask defined) {
  EACH(i, length) deliver(g, to, length, i, defined ? from[i] : (double)NAN);
}

FN void deliver_where(const problem_group *g, mask which, double *to, int length, real entry,
                      real value) {
  if (which) deliver(g, to, length, (int)entry, value);
}

FN void deliver_integer(const problem_group *g, int32_t *to, real value) {
  to[g->index] = (int32_t)value;
}

/* The flag may change while the team reads it, so the team agrees on one value. */
FN int stop_requested(const problem_group *g) { return g->stop ? (int)team_max(*g->stop) : 0; }
