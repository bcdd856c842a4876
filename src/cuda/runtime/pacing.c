#include "pacing.h"

#include "mapping.h"

#include <math.h>

/* A tenth of the 2 s that Windows allows, as later items may be harder than those that were timed.
 */
static const double launch_seconds = 0.2;
/* A short time says little about a much larger launch. */
static const double most_growth = 4;

pace first_pace(const gpu *device, int items_in_block, int64_t most) {
  const int64_t one_round = (int64_t)device->info.multiprocessors * items_in_block;
  const int64_t least = device->has_watchdog ? least_of(one_round, most) : most;
  return (pace){.least = least, .most = most, .next = least};
}

void adjust_pace(pace *p, int64_t count, double seconds) {
  const double factor = launch_seconds / fmax(seconds, launch_seconds / most_growth);
  p->next = least_of(most_of((int64_t)((double)count * factor), p->least), p->most);
}

bopt_error launch_in_pieces(gpu_pool *pool, const gpu *device, int64_t count, cudaStream_t stream,
                            piece_launcher *launch, const void *context) {
  pace p = first_pace(device, WARPS_IN_BLOCK, count);
  for (int64_t first = 0; first < count;) {
    const int64_t piece = least_of(p.next, count - first);
    const double start = monitor_clock();
    TRY(launch(pool, context, first, piece));
    first += piece;
    if (first < count) CUDA(cudaStreamSynchronize(stream));
    adjust_pace(&p, piece, monitor_clock() - start);
  }
  return BOPT_OK;
}
