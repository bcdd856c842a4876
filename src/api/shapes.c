/* Batches of different shapes in one call. */
#include "plan/form.h"
#include "ranks.h"
#include "solve.h"
#include "validate.h"

#include <inttypes.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

/* A batch too small to keep the threads busy goes whole to one of them. */
static bool is_small(const bopt_solver *solver, const bopt_qp *qp, const bopt_result *out) {
  const bool cpu_may = solver->executor == BOPT_EXECUTOR_AUTO ? solver->device != BOPT_DEVICE_CUDA
                                                              : !is_cuda(solver->executor);
  return cpu_may && qp->count < 64 && !qp->memory && !out->memory;
}

static bopt_error blame(bopt_solver *solver, bopt_error error, int64_t batch, const char *message) {
  char cause[sizeof solver->message];
  snprintf(cause, sizeof cause, "%s", message);
  if (error == BOPT_ERROR_NO_DEVICE) return fail(solver, error, "%s", cause);
  return fail(solver, error, "batch %" PRId64 ": %.400s", batch, cause);
}

static bopt_error import_batch(bopt_solver *solver, const bopt_qp *from, const bopt_result *to,
                               bopt_qp *qp, bopt_result *out) {
  TRY(import_qp(solver, from, qp));
  return import_result(solver, to, qp, out);
}

static bopt_error hire_helpers(bopt_solver *solver, int threads) {
  if (threads > solver->helper_count) {
    bopt_solver **helpers = realloc(solver->helpers, (size_t)threads * sizeof(bopt_solver *));
    if (helpers) solver->helpers = helpers;
    while (helpers && solver->helper_count < threads &&
           (helpers[solver->helper_count] = bopt_create())) {
      solver->helper_count++;
    }
    if (solver->helper_count < threads) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  }
  for (int i = 0; i < threads; i++) {
    bopt_solver *helper = solver->helpers[i];
    helper->tolerance = solver->tolerance;
    helper->max_iterations = solver->max_iterations;
    helper->device = solver->device == BOPT_DEVICE_REFERENCE ? solver->device : BOPT_DEVICE_CPU;
    helper->executor = solver->executor;
    helper->kkt_form = solver->kkt_form;
    helper->method = solver->method;
    helper->entry = solver->entry;
    helper->polish = solver->polish;
    helper->threads = 1;
  }
  return BOPT_OK;
}

static bool is_own(const bopt_solver *solver, int64_t batch) {
  return batch % solver->ranks.size == solver->ranks.rank;
}

/* Solves a batch with worker, if it is of the kind asked for. */
static bopt_error solve_if(bool small, const bopt_solver *solver, bopt_solver *worker,
                           const bopt_qp *from, const bopt_result *to, monitor *monitor) {
  bopt_qp qp;
  bopt_result out;
  TRY(import_batch(worker, from, to, &qp, &out));
  return is_small(solver, &qp, &out) == small ? solve_batch(worker, &qp, &out, qp.count, monitor)
                                              : BOPT_OK;
}

static bopt_error solve_small(bopt_solver *solver, int64_t batches, const bopt_qp *const *qps,
                              const bopt_result *const *results, monitor *monitor) {
  const int threads = thread_count(solver, batches);
  TRY(hire_helpers(solver, threads));
  bopt_error first_error = BOPT_OK;
  atomic_int_least64_t left = batches;
#pragma omp parallel num_threads(threads)
  {
    bopt_solver *helper = solver->helpers[omp_get_thread_num()];
#pragma omp for schedule(dynamic) nowait
    for (int64_t i = 0; i < batches; i++) {
      const bopt_error error =
          is_own(solver, i) ? solve_if(true, solver, helper, qps[i], results[i], monitor) : BOPT_OK;
      atomic_fetch_sub(&left, 1);
      if (!error) continue;
#pragma omp critical
      if (!first_error) first_error = blame(solver, error, i, helper->message);
    }
    while (omp_get_thread_num() == 0 && monitor->callback && atomic_load(&left) > 0) {
      monitor_poll(monitor, true);
      monitor_rest();
    }
  }
  return first_error;
}

static bopt_error solve_own(bopt_solver *solver, int64_t batches, const bopt_qp *const *qps,
                            const bopt_result *const *results, monitor *monitor) {
  TRY(solve_small(solver, batches, qps, results, monitor));
  for (int64_t i = solver->ranks.rank; i < batches; i += solver->ranks.size) {
    const bopt_error error = solve_if(false, solver, solver, qps[i], results[i], monitor);
    if (error) return blame(solver, error, i, solver->message);
  }
  return BOPT_OK;
}

static bopt_error check_batches(bopt_solver *solver, int64_t batches, const bopt_qp *const *qps,
                                const bopt_result *const *results, int64_t *total) {
  TRY(check_count(solver, batches, 1));
  if (batches > 0 && (!qps || !results)) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%s is NULL", qps ? "results" : "qps");
  }
  for (int64_t i = 0; i < batches; i++) {
    bopt_qp qp;
    bopt_result out;
    bopt_error error = import_batch(solver, qps[i], results[i], &qp, &out);
    if (!error) error = check_shareable(solver, &out);
    if (!error) error = check_columns(solver, &qp);
    if (!error) error = check_count(solver, *total += qp.count, 1);
    if (error) return blame(solver, error, i, solver->message);
  }
  return BOPT_OK;
}

bopt_error bopt_solve_qps(bopt_solver *solver, int64_t batches, const bopt_qp *const *qps,
                          const bopt_result *const *results) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  int64_t total = 0;
  TRY(agree_on_error(solver, check_batches(solver, batches, qps, results, &total)));
  monitor monitor;
  begin_monitor(solver, total, &monitor);
  TRY(agree_on_error(solver, solve_own(solver, batches, qps, results, &monitor)));
  for (int64_t i = 0; i < batches && solver->ranks.size > 1; i++) {
    bopt_qp qp;
    bopt_result out;
    TRY(import_batch(solver, qps[i], results[i], &qp, &out));
    TRY(share_result_from_rank(solver, &out, qp.count, qp.n, qp.m, (int)(i % solver->ranks.size)));
  }
  monitor_end(&monitor);
  return BOPT_OK;
}
