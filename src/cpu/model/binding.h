/* How the algorithms reach a CPU thread's problems. The including file has chosen real. */
#pragma once

#include "cpu/runtime/queue.h"

#define EACH_LANE(lane, count) _Pragma("GCC unroll 8") for (int lane = 0; lane < (count); lane++)

typedef struct {
  const double *lane[LANES];
} source;

FN source open_source(const problem_group *g, bopt_array array) {
  source from;
  EACH_LANE(lane, LANES)
    from.lane[lane] = array.data ? array.data + g->index[lane] * array.stride : NULL;
  return from;
}

FN real fetch(const source *from, int64_t offset) { return gather(from->lane, offset); }

FN source open_table(const double *numbers, real offset) {
  const place at = place_of(offset);
  source from;
  EACH_LANE(lane, LANES) from.lane[lane] = numbers + index_of_lane(at, lane);
  return from;
}

FN real fetch_at(const source *from, place at) {
  source moved;
  EACH_LANE(lane, LANES) moved.lane[lane] = from->lane[lane] + index_of_lane(at, lane);
  return fetch(&moved, 0);
}

FN void fetch_pair(const source *from, int64_t offset, real *to) {
  gather_pair(from->lane, offset, to);
}

/* A spare lane repeats what the first one writes. */
FN void deliver(const problem_group *g, double *to, int length, int entry, real value) {
  EACH_LANE(lane, LANES) to[g->index[lane] * length + entry] = lane_of(value, lane);
}

FN void deliver_vector(const problem_group *g, double *to, int length, reals from, mask defined) {
  double *own[LANES];
  EACH_LANE(lane, LANES) own[lane] = to + g->index[lane] * length;
  const real other = splat(NAN);
  for (int i = 0; i + 1 < length; i += 2)
    scatter_pair(own, i, pick(defined, from[i], other), pick(defined, from[i + 1], other));
  if (length % 2) deliver(g, to, length, length - 1, pick(defined, from[length - 1], other));
}

FN void deliver_where(const problem_group *g, mask which, double *to, int length, real entry,
                      real value) {
  const real place = pick(which, entry, splat(-1));
  EACH_LANE(lane, g->size) {
    const int64_t offset = (int64_t)lane_of(place, lane);
    if (offset >= 0) to[g->index[lane] * length + offset] = lane_of(value, lane);
  }
}

FN void deliver_integer(const problem_group *g, int32_t *to, real value) {
  EACH_LANE(lane, g->size) to[g->index[lane]] = (int32_t)lane_of(value, lane);
}

FN int stop_requested(const problem_group *g) { return worker_stop(g->worker); }
