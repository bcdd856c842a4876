/* Deals a batch out to GPUs in chunks. One host thread visits the slots of all GPUs in turn, and
 * gives the next chunk to whichever is free, so a faster GPU takes more. */
#include "cuda/library/step_driver.h"
#include "cuda/runtime/pacing.h"
#include "cuda/runtime/transfers.h"

#include <stdlib.h>

enum { USUAL_CHUNK_BYTES = 32 << 20, MOST_CHUNK_BYTES = 256 << 20, STOP_FLAG_BYTES = 256 };

/* One GPU's part in a solve. */
typedef struct {
  int index;
  gpu *device;
  mapping maps[MAX_PASSES];
  int slot_count;
  int64_t chunk_size, budget;
  pace pace; /* of the chunks, up to that size */
  struct {
    int64_t first, count;
    double start;
  } in_flight[SLOT_COUNT];
} share;

typedef struct {
  staging staging;
  transfers transfers;
  int threads;
  bopt_executor executor;
  monitor *monitor;
  share shares[MAX_GPUS];
  int share_count;
  int64_t next;
  int stop; /* as the GPUs know it */
} pipeline;

static cudaStream_t stream_of(const gpu_pool *pool, const pipeline *p, const slot *s) {
  return p->staging.home >= 0 ? pool->stream : s->stream;
}

/* Sets the size of a chunk and the blocks in flight, so that all slots fit the budget. */
static bopt_error size_chunks(gpu_pool *pool, const pipeline *p, share *s, int64_t *workspace) {
  const staging *staged = &p->staging;
  const int64_t count = divide_up(staged->job->qp.count, p->share_count);
  const int64_t each = staged->input_bytes + staged->output_bytes + retry_bytes(staged) + 1;
  const int64_t fixed = offsets_in_chunk(staged, 1).end;
  int64_t budget = 0;
  TRY(gpu_budget(pool, s->device, &budget));
  s->budget = budget;
  budget -= STOP_FLAG_BYTES + staged->shared_bytes;
  const int64_t least_scratch =
      staged->family ? draw_scratch_bytes(s->device, &staged->family->shape, 1, 0) : 0;
  mapping *const maps_end = s->maps + staged->job->fallbacks + 1;
  int64_t least_workspace = least_scratch;
  for (const mapping *map = s->maps; map < maps_end; map++)
    least_workspace = most_of(least_workspace, map->global_bytes);
  const int64_t least_slot = fixed + each + least_workspace;
  if (budget < least_slot) {
    return gpu_fail(pool, BOPT_ERROR_MEMORY, "out of memory: one problem needs %lld KiB on GPU %d",
                    (long long)divide_up(least_slot + staged->shared_bytes, 1024), s->index);
  }
  const bool by_steps = p->executor == BOPT_EXECUTOR_CUDA_LIBRARY;
  s->slot_count =
      staged->home >= 0 || by_steps ? 1 : (int)least_of(SLOT_COUNT, budget / least_slot);
  const int64_t spare = budget / s->slot_count - least_slot;
  for (mapping *map = s->maps; map < maps_end; map++) {
    if (map->global_bytes) map->blocks = least_of(map->blocks, 1 + spare / 2 / map->global_bytes);
  }
  const int64_t teams = s->maps->blocks * s->maps->teams_in_block;
  const int64_t wanted = least_of(divide_up(count, s->slot_count), USUAL_CHUNK_BYTES / each);
  s->chunk_size = least_of(least_of(most_of(wanted, teams), count), 1 + spare / 2 / each);
  s->chunk_size = least_of(s->chunk_size, by_steps ? teams : INT32_MAX);
  s->chunk_size = least_of(s->chunk_size, 1 + MOST_CHUNK_BYTES / each);
  s->slot_count = (int)least_of(s->slot_count, divide_up(count, s->chunk_size));
  for (mapping *map = s->maps; map < maps_end; map++) {
    map->blocks = least_of(map->blocks, divide_up(s->chunk_size, map->teams_in_block));
    *workspace = most_of(*workspace, map->blocks * map->global_bytes);
  }
  if (staged->family) {
    *workspace = most_of(*workspace, draw_scratch_bytes(s->device, &staged->family->shape,
                                                        s->chunk_size, spare / 2));
  }
  return BOPT_OK;
}

static bopt_error send_stop(gpu_pool *pool, const pipeline *p, const share *s) {
  gpu *device = s->device;
  TRY(gpu_open_stream(pool, &device->control));
  CUDA(cudaMemcpyAsync(device->shared.data, &p->stop, sizeof p->stop, cudaMemcpyHostToDevice,
                       device->control));
  CUDA(cudaStreamSynchronize(device->control));
  return BOPT_OK;
}

static bopt_error open_share(gpu_pool *pool, const pipeline *p, share *s) {
  const staging *staged = &p->staging;
  gpu *device = s->device;
  int64_t workspace = 0;
  CUDA(cudaSetDevice(s->index));
  for (int pass = 0; pass <= staged->job->fallbacks; pass++) {
    const layout shape = job_of_pass(staged->job, pass).layout;
    if (p->executor == BOPT_EXECUTOR_CUDA_LIBRARY) {
      s->maps[pass] = (mapping){.teams_in_block = 1,
                                .blocks = MAX_GPU_BATCH,
                                .global_bytes = step_workspace_bytes(staged->job)};
    } else {
      TRY(map_problems(pool, device, p->executor, &shape, s->maps + pass));
    }
  }
  TRY(size_chunks(pool, p, s, &workspace));
  s->pace = first_pace(device, s->maps->teams_in_block, s->chunk_size);
  const chunk_offsets at = offsets_in_chunk(staged, s->chunk_size);
  int64_t growth = 0;
  for (const slot *slot = device->slots; slot < device->slots + s->slot_count; slot++) {
    growth +=
        most_of(at.end - slot->arrays.bytes, 0) + most_of(workspace - slot->workspace.bytes, 0);
  }
  if (gpu_held_bytes(device) + growth > s->budget) gpu_trim_device(device);
  /* The caller's stream may still be filling the host arrays that are about to be read. */
  if (staged->home >= 0) CUDA(cudaStreamSynchronize(pool->stream));
  TRY(gpu_reserve(pool, &device->shared, STOP_FLAG_BYTES + staged->shared_bytes));
  for (slot *slot = device->slots; slot < device->slots + s->slot_count; slot++) {
    TRY(gpu_open_stream(pool, &slot->stream));
    TRY(gpu_reserve_pinned(pool, &slot->pinned, staged->family ? at.inputs : at.queue));
    TRY(gpu_reserve(pool, &slot->arrays, at.end));
    TRY(gpu_reserve(pool, &slot->workspace, workspace));
  }
  if (monitor_needs_polling(p->monitor)) TRY(send_stop(pool, p, s));

  char *shared = device->shared.data + STOP_FLAG_BYTES;
  cudaStream_t stream = stream_of(pool, p, device->slots);
  if (staged->family) {
    const draw_launch draw = {.shape = staged->family->shape,
                              .shared = (double *)(shared + staged->planned_bytes)};
    TRY(launch_draw(pool, draw, device->slots[0].workspace, stream));
  }
  TRY(upload_shared(pool, staged, shared, stream));
  if (s->slot_count > 1) CUDA(cudaStreamSynchronize(stream));
  return BOPT_OK;
}

static bopt_error start_chunk(gpu_pool *pool, const pipeline *p, const share *s, const slot *slot,
                              int64_t first, int64_t count) {
  const staging *staged = &p->staging;
  const chunk_offsets at = offsets_in_chunk(staged, count);
  char *shared = s->device->shared.data + STOP_FLAG_BYTES, *arrays = slot->arrays.data;
  cudaStream_t stream = stream_of(pool, p, slot);
  /* After a stop, only the nonlinear kernels still read their problems. */
  if (staged->family && !p->stop) {
    const draw_launch draw = {.shape = staged->family->shape,
                              .first = staged->family->first + first,
                              .count = count,
                              .shared = (double *)(shared + staged->planned_bytes),
                              .members = (double *)(arrays + at.inputs)};
    TRY(launch_draw(pool, draw, slot->workspace, stream));
  } else if (staged->input_bytes && (!p->stop || is_nonlinear(&staged->job->layout))) {
    TRY(upload_inputs(pool, &p->transfers, first, count, slot, stream));
  }
  const solve_launch launch = {
      .job = chunk_job(staged, first, count, shared, arrays),
      .queue = (chunk_queue *)(arrays + at.queue),
      .retries = (retry *)(arrays + at.retries),
      .stop = monitor_needs_polling(p->monitor) ? (int *)s->device->shared.data : NULL};
  if (p->executor == BOPT_EXECUTOR_CUDA_LIBRARY) {
    gpu *device = s->device;
    if (!device->libraries) device->libraries = calloc(1, sizeof *device->libraries);
    if (!device->libraries) return gpu_fail(pool, BOPT_ERROR_MEMORY, "out of memory");
    device->end_session = close_libraries;
    device->libraries->pool = pool;
    device->libraries->stream = stream;
    TRY(solve_by_steps(device->libraries, &launch, slot->workspace.data, p->monitor));
  } else {
    TRY(launch_solve(pool, s->maps, launch, slot->workspace.data, stream));
  }
  return download_outputs(pool, &p->transfers, first, count, slot, stream);
}

/* Collects the slot's chunk if it is done, and starts another. Sets *changed if it did either. */
static bopt_error visit_slot(gpu_pool *pool, pipeline *p, share *s, int k, bool *changed) {
  const slot *slot = s->device->slots + k;
  if (s->in_flight[k].count) {
    const cudaError_t state = cudaStreamQuery(stream_of(pool, p, slot));
    if (state == cudaErrorNotReady) return BOPT_OK;
    TRY(gpu_check(pool, state, "a kernel or copy"));
    adjust_pace(&s->pace, s->in_flight[k].count, monitor_clock() - s->in_flight[k].start);
    unpack_outputs(&p->transfers, s->in_flight[k].first, s->in_flight[k].count, slot);
    atomic_fetch_add(&p->monitor->finished, s->in_flight[k].count);
    *changed = true;
  }
  const int64_t count = least_of(s->pace.next, p->staging.job->qp.count - p->next);
  s->in_flight[k].first = p->next;
  s->in_flight[k].count = count;
  if (count == 0) return BOPT_OK;
  s->in_flight[k].start = monitor_clock();
  p->next += count;
  *changed = true;
  return start_chunk(pool, p, s, slot, s->in_flight[k].first, count);
}

static bopt_error run(gpu_pool *pool, void *context) {
  pipeline *p = context;
  share *const end = p->shares + p->share_count;
  p->stop = monitor_poll(p->monitor, true);
  for (share *s = p->shares; s < end; s++) TRY(open_share(pool, p, s));
  TRY(plan_transfers(pool, &p->staging, p->threads, &p->transfers));
  for (bool busy = true; busy;) {
    const int known = p->stop;
    p->stop = monitor_poll(p->monitor, true);
    bool changed = busy = false;
    for (int k = 0; k < SLOT_COUNT; k++) {
      for (share *s = p->shares; s < end; s++) {
        if (k >= s->slot_count) continue;
        CUDA(cudaSetDevice(s->index)); /* the progress callback may have set another */
        if (k == 0 && p->stop != known) TRY(send_stop(pool, p, s));
        TRY(visit_slot(pool, p, s, k, &changed));
        busy |= s->in_flight[k].count > 0;
      }
    }
    if (!changed) monitor_rest();
  }
  return BOPT_OK;
}

/* After an error, work that is already on the caller's stream may still use the buffers. */
static bopt_error run_and_drain(gpu_pool *pool, void *context) {
  const bopt_error error = run(pool, context);
  const pipeline *p = context;
  if (error && p->staging.home >= 0) (void)cudaStreamSynchronize(pool->stream);
  if (error) gpu_trim(pool);
  return error;
}

bopt_error gpu_solve(gpu_pool *pool, gpu_set gpus, bopt_executor executor, const job *job,
                     const family_range *family, int threads, monitor *monitor) {
  pipeline p = {.threads = threads, .executor = executor, .monitor = monitor};
  TRY(plan_staging(pool, job, family, &p.staging));
  for (int i = 0; i < pool->count && p.share_count < job->qp.count; i++) {
    if (gpus >> i & 1) p.shares[p.share_count++] = (share){.index = i, .device = pool->gpus + i};
  }
  return gpu_visit(pool, run_and_drain, &p);
}
