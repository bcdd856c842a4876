/* Deals the solution paths of a chunk's scenarios out to the CPU's threads. */
#include "scenario_paths.h"

#include "cpu/runtime/executor.h"
#include "line.h"
#include "plan/layout.h"
#include "plan/method.h"

#include <string.h>

enum { PAGE_BYTES = 4096 };

/* Timed on 5 to 225 assets of OR-Library's port5, on one AVX2 core. A long portfolio holds
 * few assets, so its pieces are cheap. One that sells short holds most, and meets most of its
 * limits on the way. */
static int fewest_points(const bopt_qp *qp) {
  bool sells_short = false, limited = false;
  for (int j = 0; j < qp->n; j++) {
    sells_short |= qp->lower.data[j] < 0;
    limited |= qp->lower.data[j] > -BOPT_INFINITY || qp->upper.data[j] < BOPT_INFINITY;
  }
  if (sells_short) return limited ? 20 : 10;
  return qp->n > 30 ? 5 : 9;
}

bool is_worth_following_scenarios(const bopt_solver *solver, const scenario_job *chunk,
                                  const bopt_qp *qp) {
  return may_follow_path(solver, qp) && chunk->points >= fewest_points(qp);
}

static void move_entry(double *array, int64_t length, int64_t from, int64_t to) {
  memmove(array + to * length, array + from * length, (size_t)length * sizeof *array);
}

/* Moves their QPs and warm starts to the front, in order. */
static void keep_unfinished(scenario_block *b) {
  scenario_job *c = &b->job;
  const int64_t n = c->sampler.n, m = c->rows;
  int64_t kept = 0;
  for (int64_t i = 0; i < c->count; i++) {
    if (c->status[i] != (bopt_status)UNDECIDED) continue;
    move_entry(c->hessians, n * n, i, kept);
    move_entry(c->matrices, m * n, i, kept);
    move_entry(c->lowers, m, i, kept);
    move_entry(c->uppers, m, i, kept);
    move_entry(c->span, 2, i, kept);
    move_entry(c->x, n, i, kept);
    move_entry(c->x + b->room * n, n, i, kept);
    b->unfinished[kept++] = i;
  }
  c->owner = b->unfinished;
  c->count = kept;
}

bopt_error follow_scenarios(bopt_solver *solver, scenario_block *b, const bopt_qp *qp,
                            monitor *monitor) {
  const scenario_job *c = &b->job;
  const int n = qp->n;
  scenario_path_job paths = {
      .path = {.job.qp = *qp, .gradient_rate = b->rates, .limit_rate = b->rates + n},
      .chunk = c,
      .z = c->x + b->room * n,
      .y = c->x + 2 * b->room * n};
  job *job = &paths.path.job;
  TRY(choose_path_pass(solver, job));
  if (!lay_out(&job->layout, &job->pattern, scenario_path_executor.panel_width))
    return too_large(solver, n, qp->m);
  const size_t cells = (size_t)(cells_of(&job->layout) + scenario_line_cells(c));
  const size_t thread_bytes = (cells * sizeof(double) / PAGE_BYTES + 2) * PAGE_BYTES;
  const int threads = thread_count(solver, c->count);
  TRY(reserve(solver, &solver->workspace, threads, thread_bytes));
  monitor_discount(monitor, c->count);
  solve_on_cpu(&(cpu_pass){&scenario_path_executor, job, 0}, threads, solver->workspace.data,
               thread_bytes, monitor);
  keep_unfinished(b);
  return BOPT_OK;
}
