#include "mapping.h"

enum { DRAW_BLOCKS_PER_MULTIPROCESSOR = 4 };

static const void *kernel_for(bopt_executor executor, const layout *shape) {
  const bool thread = executor == BOPT_EXECUTOR_CUDA_THREAD;
  if (is_nonlinear(shape)) return thread ? thread_nonlinear_kernel : warp_nonlinear_kernel;
  if (shape->kind == SCALAR_PASS) return warp_scalar_kernel;
  const bool warp = executor == BOPT_EXECUTOR_CUDA_WARP;
  const fused_kernels *kernels = thread ? &thread_kernels : warp ? &warp_kernels : &block_kernels;
  if (shape->kind == SHARED_PASS) return kernels->shared;
  if (shape->kind == STURDY_PASS) return kernels->sturdy;
  return shape->kind == TABLEAU_PASS ? kernels->tableau : kernels->quick;
}

bopt_error map_problems(gpu_pool *pool, const gpu *device, bopt_executor executor,
                        const layout *shape, mapping *map) {
  if (shape->kind == SCALAR_PASS) executor = BOPT_EXECUTOR_CUDA_WARP;
  *map = place_problems(executor, shape, device->info.shared_bytes);
  map->kernel = kernel_for(executor, shape);
  /* The limit belongs to the kernel, not to this solver, so every solver sets the same one. */
  CUDA(cudaFuncSetAttribute(map->kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                            device->info.shared_bytes));
  int resident = 0;
  CUDA(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, map->kernel, map->block_size,
                                                     (size_t)map->shared_bytes));
  map->blocks = most_of(resident, 1) * device->info.multiprocessors;
  return BOPT_OK;
}

bopt_error launch_kernel(gpu_pool *pool, const void *kernel, int64_t blocks, int block_size,
                         int shared_bytes, void *argument, cudaStream_t stream) {
  const dim3 grid = {(unsigned)blocks, 1, 1}, block = {(unsigned)block_size, 1, 1};
  CUDA(cudaLaunchKernel(kernel, grid, block, &argument, (size_t)shared_bytes, stream));
  return BOPT_OK;
}

static bopt_error launch_pass(gpu_pool *pool, const mapping *map, solve_launch launch,
                              char *workspace, cudaStream_t stream) {
  const layout *shape = &launch.job.layout;
  const int64_t blocks = least_of(map->blocks, divide_up(launch.job.qp.count, map->teams_in_block));
  double *global = (double *)workspace;
  launch.vectors = (placement){map->shared_vectors ? NULL : global, REDUCTION_CELLS};
  if (!map->shared_vectors) global += blocks * map->teams_in_block * shape->vector_cells;
  launch.matrices = (placement){map->shared_matrices ? NULL : global, REDUCTION_CELLS};
  if (map->shared_matrices)
    launch.matrices.shared_offset += map->teams_in_block * shape->vector_cells;
  return launch_kernel(pool, map->kernel, blocks, map->block_size, map->shared_bytes, &launch,
                       stream);
}

bopt_error launch_solve(gpu_pool *pool, const mapping *maps, solve_launch launch, char *workspace,
                        cudaStream_t stream) {
  const job first = launch.job;
  CUDA(cudaMemsetAsync(launch.queue, 0, sizeof *launch.queue, stream));
  for (int pass = 0; pass <= first.fallbacks; pass++) {
    launch.job = job_of_pass(&first, pass);
    TRY(launch_pass(pool, maps + pass, launch, workspace, stream));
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
