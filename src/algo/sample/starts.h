/* The starts of a search. A coordinate depends on the seed and the start's number alone. */
#pragma once

#include "algo/base/nlp_job.h"

#include <Random123/philox.h>
#include <math.h>

/* The low-discrepancy points are a Kronecker sequence, with one random shift for all of them. The
 * problem's own start is NaN. */
FN double start_coordinate(const start_plan *plan, int n, int64_t problem, int j) {
  const int64_t number = plan->first + problem;
  if (number == 0 && plan->own_start) return NAN;
  const double *box = plan->box.data + j;
  const bool uniform = plan->sampling == BOPT_SAMPLING_UNIFORM;
  const uint64_t member = uniform ? (uint64_t)number : 0;
  const philox4x32_ctr_t counter = {{(uint32_t)j, 0, (uint32_t)member, (uint32_t)(member >> 32)}};
  const philox4x32_key_t key = {{(uint32_t)plan->seed, (uint32_t)(plan->seed >> 32)}};
  const philox4x32_ctr_t random = philox4x32(counter, key);
  uint64_t bits = (uint64_t)random.v[0] << 32 | random.v[1];
  if (!uniform) bits += (uint64_t)number * ((uint64_t)(box[BOX_STRIDE * n] * 0x1p63) << 1);
  const double share = (double)(int64_t)(bits >> 11) * 0x1p-53;
  return fma(share, box[BOX_HIGH * n] - box[BOX_LOW * n], box[BOX_LOW * n]);
}
