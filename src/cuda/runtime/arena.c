/* The memory of a sweep that stays on one GPU, and the kernels between its solves. */
#include "mapping.h"
#include "pacing.h"

typedef struct {
  int index;
  int64_t cells;
  bool upload;
  double *host, *device;
  const scenario_job *job;
} request;

static bopt_error allocate(gpu_pool *pool, void *context) {
  const request *r = context;
  CUDA(cudaSetDevice(r->index));
  return gpu_reserve(pool, &pool->gpus[r->index].arena, r->cells * (int64_t)sizeof(double));
}

/* Even after an error, nothing may still be running when the call returns. */
static bopt_error finish(gpu_pool *pool, bopt_error error) {
  const cudaError_t end = cudaStreamSynchronize(pool->stream);
  if (end != cudaSuccess) (void)cudaStreamSynchronize(pool->stream);
  return error ? error : gpu_check(pool, end, "a kernel or copy");
}

static bopt_error copy(gpu_pool *pool, void *context) {
  const request *r = context;
  const size_t bytes = (size_t)r->cells * sizeof(double);
  CUDA(cudaSetDevice(r->index));
  const cudaError_t result =
      r->upload ? cudaMemcpyAsync(r->device, r->host, bytes, cudaMemcpyHostToDevice, pool->stream)
                : cudaMemcpyAsync(r->host, r->device, bytes, cudaMemcpyDeviceToHost, pool->stream);
  return finish(pool, gpu_check(pool, result, "cudaMemcpyAsync"));
}

static bopt_error launch_items(gpu_pool *pool, const void *job, int64_t first, int64_t count) {
  scenario_launch launch = {*(const scenario_job *)job, first, first + count};
  return launch_kernel(pool, scenario_kernel, divide_up(count, WARPS_IN_BLOCK),
                       WARPS_IN_BLOCK * WARP_SIZE, 0, &launch, pool->stream);
}

static bopt_error step(gpu_pool *pool, void *context) {
  const request *r = context;
  CUDA(cudaSetDevice(r->index));
  return finish(pool, launch_in_pieces(pool, pool->gpus + r->index, scenario_items(r->job),
                                       pool->stream, launch_items, r->job));
}

bopt_error gpu_open_arena(gpu_pool *pool, int index, int64_t cells, double **arena) {
  TRY(gpu_visit(pool, allocate, &(request){.index = index, .cells = cells}));
  *arena = (double *)pool->gpus[index].arena.data;
  return BOPT_OK;
}

bopt_error gpu_copy_cells(gpu_pool *pool, int index, bool upload, double *host, double *device,
                          int64_t cells) {
  return gpu_visit(pool, copy, &(request){index, cells, upload, host, device, NULL});
}

bopt_error gpu_scenario_step(gpu_pool *pool, int index, const scenario_job *job) {
  return gpu_visit(pool, step, &(request){.index = index, .job = job});
}
