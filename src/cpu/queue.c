#include "queue.h"

#include <omp.h>

typedef struct {
  atomic_int_least64_t next;
  atomic_int busy_threads;
  int64_t count;
  int64_t portion; /* problems claimed at a time */
  int lanes;
  int poll_period; /* iterations between looks at the clock */
  watch *watch;
  bopt_array ahead[2]; /* H and A */
  int64_t bytes_ahead; /* of each, at each iteration */
} queue;

struct worker {
  queue *queue;
  bool reports;
  int64_t next, end; /* the rest of its portion */
  int64_t finished;  /* and not yet told to the watch */
  int until_poll;
  const char *fetched[2], *fetch_end[2]; /* of the next group's H and A */
  int deferred;
  int64_t deferred_index[2 * MAX_LANES];
  double deferred_iterations[2 * MAX_LANES];
};

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

static void claim_portion(worker *w) {
  queue *q = w->queue;
  atomic_fetch_add(&q->watch->finished, w->finished);
  w->finished = 0;
  w->next = least(atomic_fetch_add(&q->next, q->portion), q->count);
  w->end = least(w->next + q->portion, q->count);
}

/* The next group's matrices come from memory a little at each iteration of this one. */
static void look_ahead(worker *w) {
  const queue *q = w->queue;
  for (int i = 0; i < 2; i++) {
    const bopt_array array = q->ahead[i];
    if (!array.stride) continue;
    w->fetched[i] = (const char *)(array.data + w->next * array.stride);
    w->fetch_end[i] =
        (const char *)(array.data + least(w->next + q->lanes, q->count) * array.stride);
  }
}

static void fetch_ahead(worker *w) {
  for (int i = 0; i < 2; i++) {
    const int64_t bytes = least(w->queue->bytes_ahead, w->fetch_end[i] - w->fetched[i]);
    for (int64_t offset = 0; offset < bytes; offset += 64)
      __builtin_prefetch(w->fetched[i] + offset, 0, 2);
    if (bytes > 0) w->fetched[i] += bytes;
  }
}

bool next_group(worker *w, problem_group *next) {
  const int lanes = w->queue->lanes;
  if (w->next == w->end) claim_portion(w);
  next->worker = w;
  next->second_pass = w->deferred >= lanes || w->next == w->end;
  next->size = (int)least(next->second_pass ? w->deferred : w->end - w->next, lanes);
  if (next->size == 0) return false;
  if (next->second_pass) w->deferred -= next->size;
  for (int lane = 0; lane < lanes; lane++) {
    const int member = lane < next->size ? lane : 0;
    next->index[lane] =
        next->second_pass ? w->deferred_index[w->deferred + member] : w->next + member;
    next->iterations[lane] = next->second_pass ? w->deferred_iterations[w->deferred + member] : 0;
  }
  if (!next->second_pass) w->next += next->size;
  w->finished += next->size;
  look_ahead(w);
  return true;
}

bool next_problem(worker *w, int64_t *index) {
  if (w->next == w->end && w->end < w->queue->count) claim_portion(w);
  if (w->next == w->end) return false;
  *index = w->next++;
  w->finished++;
  return true;
}

void defer_problem(worker *w, int64_t index, double iterations) {
  w->deferred_index[w->deferred] = index;
  w->deferred_iterations[w->deferred] = iterations;
  w->deferred++;
  w->finished--;
}

void report_no_memory(worker *w) { atomic_store(&w->queue->watch->out_of_memory, true); }

int worker_stop(worker *w) {
  watch *watch = w->queue->watch;
  fetch_ahead(w);
  if (--w->until_poll > 0) return atomic_load_explicit(&watch->stop, memory_order_relaxed);
  w->until_poll = w->queue->poll_period;
  return watch_poll(watch, w->reports);
}

void solve_on_cpu(const cpu_executor *executor, const job *job, int threads, char *workspace,
                  size_t thread_bytes, watch *watch) {
  /* Tiny problems go in portions, or the threads would spend their time on the shared counter. */
  const int64_t cells = (int64_t)job->layout.matrix_cells + job->layout.vector_cells;
  const int64_t groups = job->qp.count / executor->lanes;
  const int64_t portion = 1 + least(20000 / cells, groups / (16 * (int64_t)threads));
  queue q = {.count = job->qp.count,
             .portion = portion * executor->lanes,
             .lanes = executor->lanes,
             .poll_period = (int)(1 + 20000 / cells),
             .watch = watch,
             .ahead = {job->qp.H, job->qp.A},
             .bytes_ahead = (int64_t)24 * executor->lanes * job->qp.n};
#pragma omp parallel num_threads(threads) if (threads > 1)
  {
    const int thread = omp_get_thread_num();
    worker w = {.queue = &q, .reports = thread == 0};
    atomic_fetch_add(&q.busy_threads, 1);
    executor->work(job, &w, workspace + (size_t)thread * thread_bytes);
    atomic_fetch_add(&watch->finished, w.finished);
    atomic_fetch_sub(&q.busy_threads, 1);
    /* The caller may still want to cancel what the other threads have. */
    while (w.reports && watch->callback && atomic_load(&q.busy_threads) > 0) {
      watch_poll(watch, true);
      watch_rest();
    }
  }
}
