#include "mapping.h"

enum { DRAW_BLOCKS_PER_MULTIPROCESSOR = 4 };

static const fused_kernels *kernels_for(bopt_executor executor, const layout *shape) {
  const bool thread = executor == BOPT_EXECUTOR_CUDA_THREAD;
  if (is_nonlinear(shape)) return thread ? &thread_nonlinear_kernels : &warp_nonlinear_kernels;
  if (is_scalar_method(shape->method)) return &warp_scalar_kernels;
  const bool warp = executor == BOPT_EXECUTOR_CUDA_WARP, opens = shape->opening != NO_OPENING;
  return &(thread ? thread_kernels : warp ? warp_kernels : block_kernels)[opens];
}

bopt_error map_problems(gpu_pool *pool, const gpu *device, bopt_executor executor,
                        const layout *shape, mapping *map) {
  *map = place_problems(executor, shape, device->info.shared_bytes);
  map->kernels = kernels_for(executor, shape);
  /* The limit belongs to the kernel, not to this solver, so every solver sets the same one. */
  for (int pass = 0; pass < 2 && map->kernels->pass[pass]; pass++) {
    CUDA(cudaFuncSetAttribute(map->kernels->pass[pass], cudaFuncAttributeMaxDynamicSharedMemorySize,
                              device->info.shared_bytes));
  }
  int resident = 0;
  CUDA(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, map->kernels->pass[0],
                                                     map->block_size, (size_t)map->shared_bytes));
  map->blocks = most_of(resident, 1) * device->info.multiprocessors;
  return BOPT_OK;
}

bopt_error launch_kernel(gpu_pool *pool, const void *kernel, int64_t blocks, int block_size,
                         int shared_bytes, void *argument, cudaStream_t stream) {
  const dim3 grid = {(unsigned)blocks, 1, 1}, block = {(unsigned)block_size, 1, 1};
  CUDA(cudaLaunchKernel(kernel, grid, block, &argument, (size_t)shared_bytes, stream));
  return BOPT_OK;
}

bopt_error launch_solve(gpu_pool *pool, const mapping *map, solve_launch launch, char *workspace,
                        cudaStream_t stream) {
  const layout *shape = &launch.job.layout;
  const int64_t blocks = least_of(map->blocks, divide_up(launch.job.qp.count, map->teams_in_block));
  double *global = (double *)workspace;
  launch.vectors = (placement){map->shared_vectors ? NULL : global, REDUCTION_CELLS};
  if (!map->shared_vectors) global += blocks * map->teams_in_block * shape->vector_cells;
  launch.matrices = (placement){map->shared_matrices ? NULL : global, REDUCTION_CELLS};
  if (map->shared_matrices)
    launch.matrices.shared_offset += map->teams_in_block * shape->vector_cells;
  CUDA(cudaMemsetAsync(launch.queue, 0, sizeof *launch.queue, stream));
  for (int pass = 0; pass < 2 && map->kernels->pass[pass]; pass++) {
    TRY(launch_kernel(pool, map->kernels->pass[pass], blocks, map->block_size, map->shared_bytes,
                      &launch, stream));
  }
  return BOPT_OK;
}

static int64_t draw_block_bytes(const family_shape *shape) {
  return WARPS_IN_BLOCK * shape->scratch_size * (int64_t)sizeof(double);
}

int64_t draw_scratch_bytes(const gpu *device, const family_shape *shape, int64_t count,
                           int64_t budget) {
  const int64_t useful = least_of(divide_up(count, WARPS_IN_BLOCK),
                                  DRAW_BLOCKS_PER_MULTIPROCESSOR * device->info.multiprocessors);
  return draw_block_bytes(shape) * most_of(least_of(useful, budget / draw_block_bytes(shape)), 1);
}

bopt_error launch_draw(gpu_pool *pool, draw_launch launch, gpu_buffer scratch,
                       cudaStream_t stream) {
  const int64_t blocks = least_of(divide_up(most_of(launch.count, 1), WARPS_IN_BLOCK),
                                  scratch.bytes / draw_block_bytes(&launch.shape));
  launch.scratch = (double *)scratch.data;
  return launch_kernel(pool, draw_kernel, blocks, WARPS_IN_BLOCK * WARP_SIZE, 0, &launch, stream);
}
