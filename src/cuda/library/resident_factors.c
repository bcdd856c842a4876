/* Keeps a batch of factors on one GPU, and moves records and right-hand sides to and from it. Each
 * send starts a visit to that GPU, and the fetch that follows ends it. */
#include "cuda/runtime/pacing.h"
#include "libraries.h"

#include <stdlib.h>
#include <string.h>

struct gpu_algebra {
  gpu_pool pool; /* for its message and its library path alone */
  library_session session;
  int index;
  gpu_context caller;
  job job;
  gpu_buffer pattern, records, pivots, sides, host_sides;
  int64_t record_cells, side_bytes;
  gpu_view view;
  pace pace;    /* of the factorizations */
  double start; /* of the latest */
};

static bool enter(gpu_algebra *g) {
  library_session *s = &g->session;
  s->error = gpu_save_context(&g->pool, &g->caller);
  return SESSION_CUDA(s, cudaSetDevice(g->index));
}

static bopt_error leave(gpu_algebra *g) {
  library_session *s = &g->session;
  if (!SESSION_CUDA(s, cudaStreamSynchronize(s->stream)) && s->stream)
    (void)cudaStreamSynchronize(s->stream);
  gpu_restore_context(&g->caller);
  return s->error;
}

static void copy(gpu_algebra *g, void *to, const void *from, int64_t bytes,
                 enum cudaMemcpyKind kind) {
  if (bytes)
    (void)SESSION_CUDA(&g->session,
                       cudaMemcpyAsync(to, from, (size_t)bytes, kind, g->session.stream));
}

bopt_error gpu_algebra_open(gpu_pool *pool, int index, const job *job, int64_t systems,
                            int64_t record_cells, gpu_algebra **opened) {
  gpu_algebra *g = *opened = calloc(1, sizeof *g);
  if (!g) return gpu_fail(pool, BOPT_ERROR_MEMORY, "out of memory");
  library_session *s = &g->session;
  *s = (library_session){.algebra.call = &cuda_algebra, .pool = &g->pool};
  memcpy(g->pool.library_path, pool->library_path, sizeof pool->library_path);
  g->index = index;
  g->pace = first_pace(pool->gpus + index, 1, MAX_GPU_BATCH);
  g->job = *job;
  g->record_cells = record_cells;
  const int64_t planned_bytes =
      job->pattern.nodes ? job->pattern.offset[PATTERN_ARRAYS] * (int64_t)sizeof(int32_t) : 0;
  if (enter(g) && session_step(s, gpu_open_stream(&g->pool, &s->stream)) &&
      SESSION_RESERVE(s, &g->pattern, planned_bytes) &&
      SESSION_RESERVE(s, &g->records, systems * record_cells * (int64_t)sizeof(double)) &&
      SESSION_RESERVE(s, &g->pivots, systems * job->layout.order * (int64_t)sizeof(int32_t))) {
    copy(g, g->pattern.data, job->pattern.indices, planned_bytes, cudaMemcpyHostToDevice);
  }
  g->job.pattern.indices = (int32_t *)g->pattern.data;
  return leave(g) ? gpu_fail(pool, s->error, "%s", g->pool.message) : BOPT_OK;
}

void gpu_algebra_close(gpu_algebra *g) {
  if (!g) return;
  enter(g);
  close_libraries(&g->session);
  gpu_close_stream(&g->session.stream);
  gpu_drop(&g->pattern);
  gpu_drop(&g->records);
  gpu_drop(&g->pivots);
  gpu_drop(&g->sides);
  if (g->host_sides.data) (void)cudaFreeHost(g->host_sides.data);
  gpu_restore_context(&g->caller);
  free(g);
}

const char *gpu_algebra_message(const gpu_algebra *g) { return g->pool.message; }
int gpu_algebra_next_count(const gpu_algebra *g) { return (int)g->pace.next; }
const double *gpu_algebra_sides(const gpu_algebra *g) { return (double *)g->host_sides.data; }

static void select_systems(gpu_algebra *g, int64_t first, int count) {
  const int order = g->job.layout.order;
  batch_algebra *algebra = &g->session.algebra;
  enter(g);
  if (!g->records.data) first = 0;
  algebra->count = count;
  algebra->pivots = first ? (int32_t *)g->pivots.data + first * order : (int32_t *)g->pivots.data;
  double *records =
      first ? (double *)g->records.data + first * g->record_cells : (double *)g->records.data;
  g->view = (gpu_view){algebra, &g->job, {records, order, g->record_cells}, NULL};
}

static int64_t record_bytes(const gpu_algebra *g) {
  return g->session.algebra.count * g->record_cells * (int64_t)sizeof(double);
}

gpu_view gpu_algebra_send_records(gpu_algebra *g, int64_t first, int count, const double *records) {
  select_systems(g, first, count);
  g->start = monitor_clock();
  copy(g, g->view.records.data, records, record_bytes(g), cudaMemcpyHostToDevice);
  return g->view;
}

bopt_error gpu_algebra_fetch_records(gpu_algebra *g, double *records, int32_t *pivots) {
  const batch_algebra *algebra = &g->session.algebra;
  copy(g, records, g->view.records.data, record_bytes(g), cudaMemcpyDeviceToHost);
  copy(g, pivots, algebra->pivots,
       (int64_t)algebra->count * g->job.layout.order * (int64_t)sizeof *pivots,
       cudaMemcpyDeviceToHost);
  TRY(leave(g));
  adjust_pace(&g->pace, algebra->count, monitor_clock() - g->start);
  return BOPT_OK;
}

gpu_view gpu_algebra_send_sides(gpu_algebra *g, int64_t first, int count, const double *sides,
                                int64_t stride) {
  library_session *s = &g->session;
  select_systems(g, first, count);
  g->side_bytes = count * stride * (int64_t)sizeof(double);
  if (SESSION_RESERVE(s, &g->sides, g->side_bytes) &&
      session_step(s, gpu_reserve_pinned(&g->pool, &g->host_sides, g->side_bytes))) {
    memcpy(g->host_sides.data, sides, (size_t)g->side_bytes);
    copy(g, g->sides.data, g->host_sides.data, g->side_bytes, cudaMemcpyHostToDevice);
  }
  g->view.sides = (double *)g->sides.data;
  return g->view;
}

bopt_error gpu_algebra_fetch_sides(gpu_algebra *g) {
  copy(g, g->host_sides.data, g->sides.data, g->side_bytes, cudaMemcpyDeviceToHost);
  return leave(g);
}
