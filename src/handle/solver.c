/* The handle: its life, its options and its memory. */
#include "solver.h"

#include <math.h>
#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bopt_solver *bopt_create(void) {
  bopt_solver *solver = calloc(1, sizeof *solver);
  if (!solver) return NULL;
  solver->tolerance = 1e-8;
  solver->time_limit = INFINITY;
  solver->polish = true;
  solver->nlp = (nlp_options){.armijo = 1e-4, .backtracking = 0.5, .radius = 1};
  solver->gpu = BOPT_ALL_GPUS;
  solver->ranks.size = 1;
  return solver;
}

void bopt_destroy(bopt_solver *solver) {
  if (!solver) return;
  for (int i = 0; i < solver->helper_count; i++) bopt_destroy(solver->helpers[i]);
  free(solver->helpers);
  analysis_free(&solver->analysis);
  gpu_release(&solver->pool);
  free(solver->workspace.data);
  free(solver->batch_analysis.data);
  free(solver->analysis_scratch.data);
  free(solver->family.data);
  free(solver->line.data);
  free(solver->sweep.data);
  free(solver->totals.data);
  free(solver->checkpoint);
  free(solver);
}

const char *bopt_error_message(const bopt_solver *solver) {
  return solver ? solver->message : "the solver is NULL";
}

bopt_error fail(bopt_solver *solver, bopt_error error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(solver->message, sizeof solver->message, format, arguments);
  va_end(arguments);
  return error;
}

bopt_error too_large(bopt_solver *solver, int n, int m) {
  return fail(solver, BOPT_ERROR_ARGUMENT,
              "n = %d and m = %d are too large: a problem's workspace is limited to 2^31 numbers",
              n, m);
}

bopt_error reserve(bopt_solver *solver, buffer *buffer, int64_t count, size_t item_bytes) {
  enum { ALIGNMENT = 4096 };
  size_t bytes = 0;
  const bool too_large = __builtin_mul_overflow(count, item_bytes, &bytes) || bytes > PTRDIFF_MAX;
  if (!too_large && buffer->data && bytes <= buffer->bytes) return BOPT_OK;
  free(buffer->data);
  buffer->data = too_large ? NULL : aligned_alloc(ALIGNMENT, (bytes / ALIGNMENT + 1) * ALIGNMENT);
  buffer->bytes = buffer->data ? bytes : 0;
  if (buffer->data) return BOPT_OK;
  return fail(solver, BOPT_ERROR_MEMORY, "out of memory: cannot allocate %.0f MiB",
              ceil((double)count * (double)item_bytes / (1 << 20)));
}

int thread_count(const bopt_solver *solver, int64_t portions) {
  int threads = solver->threads ? solver->threads : omp_get_max_threads();
  if (threads > MAX_THREADS) threads = MAX_THREADS;
  return portions < 1 ? 1 : portions < threads ? (int)portions : threads;
}

void begin_monitor(bopt_solver *solver, int64_t count, monitor *monitor) {
  solver->distrusted_gpus &= ~solver->crowded_gpus;
  solver->crowded_gpus = 0;
  monitor_begin(monitor, count, solver->time_limit, solver->progress, solver->progress_context);
}

bopt_error check_option(bopt_solver *solver, const char *name, double value, double least,
                        double greatest) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (value >= least && value <= greatest) return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT, "%s must be from %.10g to %.10g, not %.10g", name, least,
              greatest, value);
}

bopt_error bopt_set_tolerance(bopt_solver *solver, double tolerance) {
  TRY(check_option(solver, "the tolerance", tolerance, 1e-13, 1e-2));
  solver->tolerance = tolerance;
  return BOPT_OK;
}

bopt_error bopt_set_max_iterations(bopt_solver *solver, int iterations) {
  TRY(check_option(solver, "the iteration limit", iterations, 0, INT32_MAX));
  solver->max_iterations = iterations;
  return BOPT_OK;
}

bopt_error bopt_set_time_limit(bopt_solver *solver, double seconds) {
  TRY(check_option(solver, "the time limit", seconds, 0, INFINITY));
  solver->time_limit = seconds;
  return BOPT_OK;
}

bopt_error bopt_set_threads(bopt_solver *solver, int threads) {
  TRY(check_option(solver, "the thread count", threads, 0, MAX_THREADS));
  solver->threads = threads;
  return BOPT_OK;
}

bopt_error bopt_set_device(bopt_solver *solver, bopt_device device) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (!bopt_device_name(device)) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%d is no bopt_device", (int)device);
  }
  solver->device = device;
  solver->executor = BOPT_EXECUTOR_AUTO;
  return BOPT_OK;
}

bopt_error bopt_set_executor(bopt_solver *solver, bopt_executor executor) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (!bopt_executor_name(executor)) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%d is no bopt_executor", (int)executor);
  }
  solver->executor = executor;
  return BOPT_OK;
}

bopt_error bopt_set_kkt_form(bopt_solver *solver, bopt_kkt_form form) {
  TRY(check_option(solver, "the bopt_kkt_form", form, BOPT_FORM_AUTO, BOPT_FORM_SPARSE));
  solver->kkt_form = form;
  return BOPT_OK;
}

bopt_error bopt_set_method(bopt_solver *solver, bopt_method method) {
  TRY(check_option(solver, "the bopt_method", method, BOPT_METHOD_AUTO, BOPT_METHOD_SQP_TRUST));
  solver->method = method;
  return BOPT_OK;
}

bopt_error bopt_set_entry(bopt_solver *solver, bopt_entry entry) {
  TRY(check_option(solver, "the bopt_entry", entry, BOPT_ENTRY_PHASE_ONE, BOPT_ENTRY_BIG_M_LINF));
  solver->entry = entry;
  return BOPT_OK;
}

bopt_error bopt_set_polish(bopt_solver *solver, int polish) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  solver->polish = polish != 0;
  return BOPT_OK;
}

bopt_error bopt_set_progress(bopt_solver *solver, bopt_progress *callback, void *context) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  solver->progress = callback;
  solver->progress_context = context;
  return BOPT_OK;
}
