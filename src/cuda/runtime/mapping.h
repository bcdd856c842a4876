/* How problems map to blocks and to shared memory, and the launches that follow from it. */
#pragma once

#include "device.h"

enum { WARPS_IN_BLOCK = 4 };

typedef struct {
  const void *kernel;
  int block_size, teams_in_block;
  bool shared_matrices, shared_vectors;
  int shared_bytes;     /* for each block */
  int64_t global_bytes; /* for each block */
  int64_t blocks;       /* that the GPU runs at once */
} mapping;

/* All but the kernel and the number of blocks. shared_limit is in bytes, for a block. */
mapping place_problems(bopt_executor executor, const layout *shape, int shared_limit);

/* Also prepares the kernel on the current device. */
bopt_error map_problems(gpu_pool *pool, const gpu *device, bopt_executor executor,
                        const layout *shape, mapping *map);

static inline int step_block_size(int rows) {
  return rows <= 16 ? WARP_SIZE : rows <= 64 ? 64 : MAX_BLOCK_SIZE;
}

bopt_error launch_kernel(gpu_pool *pool, const void *kernel, int64_t blocks, int block_size,
                         int shared_bytes, void *argument, cudaStream_t stream);

/* Enqueues the passes over a chunk, each with its own mapping. workspace has global_bytes for each
 * block of any of them. */
bopt_error launch_solve(gpu_pool *pool, const mapping *maps, solve_launch launch, char *workspace,
                        cudaStream_t stream);

/* The scratch that would keep the GPU busy drawing, within a budget unless a block needs more. */
int64_t draw_scratch_bytes(const gpu *device, const family_shape *shape, int64_t count,
                           int64_t budget);
bopt_error launch_draw(gpu_pool *pool, draw_launch launch, gpu_buffer scratch, cudaStream_t stream);
