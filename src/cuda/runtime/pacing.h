/* Keeps launches short on a GPU with a watchdog, which ends one that runs for a few seconds. No
 * estimate of a GPU's speed is good enough for that, so the first launch is small, and each is
 * sized by the time of one before. */
#pragma once

#include "device.h"

typedef struct {
  int64_t least, most; /* items in a launch */
  int64_t next;
} pace;

/* With a watchdog it starts at a block for each multiprocessor, as fewer would be no quicker. */
pace first_pace(const gpu *device, int items_in_block, int64_t most);
/* After a launch of count items has taken so long. */
void adjust_pace(pace *p, int64_t count, double seconds);

/* Enqueues the work on some items, with a warp for each. */
typedef bopt_error piece_launcher(gpu_pool *pool, const void *context, int64_t first,
                                  int64_t count);
/* Launches all count items at that pace. The last piece may still be running when it returns. */
bopt_error launch_in_pieces(gpu_pool *pool, const gpu *device, int64_t count, cudaStream_t stream,
                            piece_launcher *launch, const void *context);
