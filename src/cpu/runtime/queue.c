#include "queue.h"

#include "support/integers.h"

#include <omp.h>

typedef struct {
  atomic_int_least64_t next;
  atomic_int busy_threads;
  int64_t count;
  int64_t portion; /* problems claimed at a time */
  const cpu_pass *passes;
  int lanes;       /* of the first */
  int poll_period; /* iterations between looks at the clock */
  monitor *monitor;
  bopt_array ahead[2]; /* H and A */
  int64_t bytes_ahead; /* of each, at each iteration */
} queue;

/* The problems that wait for a pass to have a full group. */
typedef struct {
  int count;
  int64_t index[2 * MAX_LANES];
  double iterations[2 * MAX_LANES];
} waiting_list;

struct worker {
  queue *queue;
  bool reports;
  int64_t next, end; /* the rest of its portion */
  int64_t finished;  /* and not yet told to the monitor */
  int until_poll;
  const char *fetched[2], *fetch_end[2]; /* of the next group's H and A */
  char *workspace;
  int pass;
  bool draining; /* no more problems will come for this pass */
  waiting_list waiting[MAX_PASSES];
};

static void claim_portion(worker *w) {
  queue *q = w->queue;
  atomic_fetch_add(&q->monitor->finished, w->finished);
  w->finished = 0;
  w->next = least_of(atomic_fetch_add(&q->next, q->portion), q->count);
  w->end = least_of(w->next + q->portion, q->count);
}

/* The next group's matrices come from memory a little at each iteration of this one. */
static void look_ahead(worker *w) {
  const queue *q = w->queue;
  for (int i = 0; i < 2; i++) {
    const bopt_array array = q->ahead[i];
    if (!array.stride) continue;
    w->fetched[i] = (const char *)(array.data + w->next * array.stride);
    w->fetch_end[i] =
        (const char *)(array.data + least_of(w->next + q->lanes, q->count) * array.stride);
  }
}

static void fetch_ahead(worker *w) {
  for (int i = 0; i < 2; i++) {
    const int64_t bytes = least_of(w->queue->bytes_ahead, w->fetch_end[i] - w->fetched[i]);
    for (int64_t offset = 0; offset < bytes; offset += 64)
      __builtin_prefetch(w->fetched[i] + offset, 0, 2);
    if (bytes > 0) w->fetched[i] += bytes;
  }
}

static void run_pass(worker *w, int pass, bool draining) {
  const cpu_pass *own = w->queue->passes + pass;
  const int outer = w->pass;
  const bool was_draining = w->draining;
  w->pass = pass;
  w->draining = draining;
  own->executor->run(own->job, w, w->workspace + own->offset);
  w->pass = outer;
  w->draining = was_draining;
}

static void take_fresh_problems(worker *w, problem_group *next) {
  if (w->next == w->end) claim_portion(w);
  next->size = (int)least_of(w->end - w->next, w->queue->lanes);
  for (int lane = 0; lane < next->size; lane++) {
    next->index[lane] = w->next++;
    next->iterations[lane] = 0;
  }
  look_ahead(w);
}

static void take_waiting_problems(worker *w, int lanes, problem_group *next) {
  waiting_list *list = w->waiting + w->pass;
  next->size = list->count >= lanes ? lanes : w->draining ? list->count : 0;
  list->count -= next->size;
  for (int lane = 0; lane < next->size; lane++) {
    next->index[lane] = list->index[list->count + lane];
    next->iterations[lane] = list->iterations[list->count + lane];
  }
}

bool next_group(worker *w, problem_group *next) {
  const cpu_pass *own = w->queue->passes + w->pass;
  if (w->pass < own->job->fallbacks && w->waiting[w->pass + 1].count >= own[1].executor->lanes)
    run_pass(w, w->pass + 1, false);
  const int lanes = own->executor->lanes;
  if (w->pass == 0) {
    take_fresh_problems(w, next);
  } else {
    take_waiting_problems(w, lanes, next);
  }
  for (int lane = next->size; next->size > 0 && lane < lanes; lane++) {
    next->index[lane] = next->index[0];
    next->iterations[lane] = next->iterations[0];
  }
  next->worker = w;
  w->finished += next->size;
  return next->size > 0;
}

bool next_problem(worker *w, int64_t *index) {
  if (w->next == w->end && w->end < w->queue->count) claim_portion(w);
  if (w->next == w->end) return false;
  *index = w->next++;
  w->finished++;
  return true;
}

void defer_problem(worker *w, int64_t index, double iterations) {
  waiting_list *list = w->waiting + w->pass + 1;
  list->index[list->count] = index;
  list->iterations[list->count++] = iterations;
  w->finished--;
}

void report_no_memory(worker *w) { atomic_store(&w->queue->monitor->out_of_memory, true); }

int worker_stop(worker *w) {
  monitor *monitor = w->queue->monitor;
  fetch_ahead(w);
  if (--w->until_poll > 0) return atomic_load_explicit(&monitor->stop, memory_order_relaxed);
  w->until_poll = w->queue->poll_period;
  return monitor_poll(monitor, w->reports);
}

void solve_on_cpu(const cpu_pass *passes, int threads, char *workspace, size_t thread_bytes,
                  monitor *monitor) {
  const cpu_executor *executor = passes->executor;
  const job *job = passes->job;
  /* Tiny problems go in portions, or the threads would spend their time on the shared counter. */
  const int64_t cells = cells_of(&job->layout);
  const int64_t groups = job->qp.count / executor->lanes;
  /* In the shared pass, problems profit from those just before them. */
  const int64_t wanted = job->layout.kind == SHARED_PASS ? 32 + 20000 / cells : 20000 / cells;
  const int64_t portion = 1 + least_of(wanted, groups / (16 * (int64_t)threads));
  queue q = {.count = job->qp.count,
             .portion = portion * executor->lanes,
             .passes = passes,
             .lanes = executor->lanes,
             .poll_period = (int)(1 + 20000 / cells),
             .monitor = monitor,
             .ahead = {job->qp.H, job->qp.A},
             .bytes_ahead = (int64_t)24 * executor->lanes * job->qp.n};
#pragma omp parallel num_threads(threads) if (threads > 1)
  {
    const int thread = omp_get_thread_num();
    worker w = {.queue = &q,
                .reports = thread == 0,
                .workspace = workspace + (size_t)thread * thread_bytes};
    atomic_fetch_add(&q.busy_threads, 1);
    for (int pass = 0; pass <= job->fallbacks; pass++) {
      if (pass == 0 || w.waiting[pass].count > 0) run_pass(&w, pass, true);
    }
    atomic_fetch_add(&monitor->finished, w.finished);
    atomic_fetch_sub(&q.busy_threads, 1);
    /* The caller may still want to cancel what the other threads have. */
    while (w.reports && monitor->callback && atomic_load(&q.busy_threads) > 0) {
      monitor_poll(monitor, true);
      monitor_rest();
    }
  }
}
