/* The copies of a chunk between the caller's host arrays and the device. An array goes straight
 * where that is quicker, and else through the slot's pinned buffer, which all threads fill. */
#pragma once

#include "staging.h"

typedef struct {
  const staging *staged;
  int threads;
  bool straight_input[JOB_INPUT_COUNT], straight_output[OUTPUT_COUNT];
} transfers;

/* It asks the current device about the arrays, and so opens a context there. */
bopt_error plan_transfers(gpu_pool *pool, const staging *staged, int threads, transfers *t);

bopt_error upload_inputs(gpu_pool *pool, const transfers *t, int64_t first, int64_t count,
                         const slot *slot, cudaStream_t stream);
bopt_error download_outputs(gpu_pool *pool, const transfers *t, int64_t first, int64_t count,
                            const slot *slot, cudaStream_t stream);
/* Once the stream has finished that download. */
void unpack_outputs(const transfers *t, int64_t first, int64_t count, const slot *slot);
