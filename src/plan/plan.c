#include "plan.h"

#include "cpu/runtime/executor.h"
#include "form.h"
#include "gpus.h"
#include "layout.h"
#include "method.h"
#include "api/validate.h"

#include <stdio.h>

enum { THREADS_TO_FILL_A_GPU = 4096 };

static layout *layout_of_pass(job *job, int pass) {
  return pass ? job->fallback + pass - 1 : &job->layout;
}

static int64_t bytes_of(const layout *shape) {
  return ((int64_t)shape->matrix_cells + shape->vector_cells) * (int64_t)sizeof(double);
}

/* Lanes win while what a group has in use stays near the cache, and while most lanes have a
 * problem. For the smallest problems they win even with one. */
static bopt_executor best_cpu_executor(const job *job, int64_t count) {
  enum { TINY = 32, MOST_LANE_CELLS = 150000, MOST_SPARSE_LANE_CELLS = 2000000 };
  layout shape = job->layout;
  if (is_scalar_method(shape.method)) return BOPT_EXECUTOR_BLAS;
  if (shape.n + shape.m <= TINY) return widest_cpu_executor();
  if (count < 3 || !lay_out(&shape, &job->pattern, PANEL_WIDTH)) return BOPT_EXECUTOR_BLAS;
  const int unused = (shape.matrix_cells - shape.offset[TABLEAU]) / 4 * 3; /* on most problems */
  const int cells = shape.matrix_cells + shape.vector_cells - unused;
  const int most = shape.kkt_form == BOPT_FORM_SPARSE ? MOST_SPARSE_LANE_CELLS : MOST_LANE_CELLS;
  return cells <= most / 2 || (cells <= most && count >= 8) ? widest_cpu_executor()
                                                            : BOPT_EXECUTOR_BLAS;
}

static bopt_error plan_cpu(bopt_solver *solver, job *job, int64_t sweep_count, route *route) {
  bopt_plan *plan = &route->plan;
  if (plan->executor == BOPT_EXECUTOR_AUTO) {
    const bool reference = solver->device == BOPT_DEVICE_REFERENCE;
    plan->executor = reference ? BOPT_EXECUTOR_REFERENCE : best_cpu_executor(job, sweep_count);
  }
  const cpu_executor *executor = find_method_executor(plan->executor, &job->layout);
  if (!executor) {
    return fail(solver, BOPT_ERROR_NO_DEVICE, "this processor cannot run the %s executor",
                bopt_executor_name(plan->executor));
  }
  plan->lanes = executor->lanes;
  plan->threads = thread_count(solver, (job->qp.count + executor->lanes - 1) / executor->lanes);
  for (int pass = 0; pass <= job->fallbacks; pass++) {
    layout *shape = layout_of_pass(job, pass);
    executor = find_method_executor(plan->executor, shape);
    if (!lay_out(shape, &job->pattern, executor->panel_width))
      return too_large(solver, job->qp.n, job->qp.m);
    /* Whole pages, or one thread's prefetches would steal its neighbour's cache lines. */
    route->offset[pass] = (size_t)plan->workspace_bytes;
    plan->workspace_bytes += (bytes_of(shape) * executor->lanes / 4096 + 2) * 4096;
  }
  return BOPT_OK;
}

/* Starting a GPU and checking it takes a good part of a second. */
static bool is_worth_a_gpu(const bopt_solver *solver, const layout *shape, int64_t count) {
  if (is_scalar_method(shape->method) && shape->kkt_form == BOPT_FORM_SPARSE) return false;
  const int64_t fewest = shape->kkt_form == BOPT_FORM_SPARSE ? THREADS_TO_FILL_A_GPU : 64;
  return count >= fewest && (double)count * estimated_seconds(solver, shape) >= 2;
}

/* A thread's workspace must stay small, and a warp should find work for most of its lanes. A sparse
 * factor has little work for a team, but threads that share its pattern coalesce. */
static bopt_executor team_for(const layout *shape, int64_t count) {
  const int constraints = shape->n + shape->m;
  if (is_scalar_method(shape->method)) return BOPT_EXECUTOR_CUDA_WARP;
  if (is_nonlinear(shape)) {
    return constraints <= 16 && shape->registers <= 500 ? BOPT_EXECUTOR_CUDA_THREAD
                                                        : BOPT_EXECUTOR_CUDA_WARP;
  }
  if (shape->kkt_form == BOPT_FORM_SPARSE) {
    return count >= THREADS_TO_FILL_A_GPU ? BOPT_EXECUTOR_CUDA_THREAD : BOPT_EXECUTOR_CUDA_LIBRARY;
  }
  if (constraints <= 16) return BOPT_EXECUTOR_CUDA_THREAD;
  if (shape->order <= 32 && constraints <= 128) return BOPT_EXECUTOR_CUDA_WARP;
  return shape->order <= 160 ? BOPT_EXECUTOR_CUDA_BLOCK : BOPT_EXECUTOR_CUDA_LIBRARY;
}

bopt_device wanted_device(const bopt_solver *solver) {
  if (solver->executor == BOPT_EXECUTOR_AUTO) return solver->device;
  return is_cuda(solver->executor) ? BOPT_DEVICE_CUDA : BOPT_DEVICE_CPU;
}

static bopt_error find_gpus(bopt_solver *solver, const job *job, int64_t sweep_count,
                            route *route) {
  const bopt_device device = wanted_device(solver);
  if (job->nlp.callbacks.values) return BOPT_OK;
  if (job->qp.memory == BOPT_MEMORY_CUDA || job->result.memory == BOPT_MEMORY_CUDA) {
    if (device != BOPT_DEVICE_AUTO && device != BOPT_DEVICE_CUDA) {
      return fail(solver, BOPT_ERROR_ARGUMENT, "the CPU cannot solve from BOPT_MEMORY_CUDA");
    }
    int count = 0, home = -1;
    TRY(bopt_count_gpus(solver, &count));
    TRY(from_gpu(solver, gpu_find_home(&solver->pool, job, &home)));
    return choose_gpus(solver, home, device == BOPT_DEVICE_AUTO, &route->gpus);
  }
  if (device == BOPT_DEVICE_CUDA) return choose_gpus(solver, -1, false, &route->gpus);
  route->optional = device == BOPT_DEVICE_AUTO && is_worth_a_gpu(solver, &job->layout, sweep_count);
  if (route->optional && choose_gpus(solver, -1, true, &route->gpus) != BOPT_OK) route->gpus = 0;
  return BOPT_OK;
}

static bopt_error plan_gpu(bopt_solver *solver, job *job, int64_t sweep_count, route *route) {
  bopt_plan *plan = &route->plan;
  if (plan->executor == BOPT_EXECUTOR_AUTO) plan->executor = team_for(&job->layout, sweep_count);
  const bool by_steps = plan->executor == BOPT_EXECUTOR_CUDA_LIBRARY;
  if (by_steps) keep_to_drivers(job);
  plan->method = job->layout.method;
  for (int pass = 0; pass <= job->fallbacks; pass++) {
    layout *shape = layout_of_pass(job, pass);
    const bool by_thread =
        plan->executor == BOPT_EXECUTOR_CUDA_THREAD && shape->kind != SCALAR_PASS;
    const bool whole_panel = by_steps && shape->kkt_form != BOPT_FORM_SPARSE;
    if (!lay_out(shape, &job->pattern, whole_panel ? shape->order : by_thread))
      return too_large(solver, job->qp.n, job->qp.m);
    if (bytes_of(shape) > plan->workspace_bytes) plan->workspace_bytes = bytes_of(shape);
  }
  plan->lanes = plan->threads = 1;
  if (plan->executor == BOPT_EXECUTOR_CUDA_LIBRARY)
    route->gpus &= -route->gpus; /* it keeps the host busy */
  plan->gpus = __builtin_popcount(route->gpus);
  return BOPT_OK;
}

bopt_error make_plan(bopt_solver *solver, job *job, int64_t sweep_count, route *route) {
  const bool on_gpu =
      wanted_device(solver) == BOPT_DEVICE_CUDA || job->qp.memory || job->result.memory;
  TRY(is_nonlinear(&job->layout) ? choose_nonlinear_method(solver, job, on_gpu)
                                 : choose_passes(solver, job, on_gpu));
  const layout *shape = &job->layout;

  route->gpus = 0;
  route->optional = false;
  bopt_plan *plan = &route->plan;
  *plan = BOPT_PLAN();
  plan->executor = solver->executor;
  plan->kkt_form = shape->kkt_form;
  plan->kkt_order = shape->order;
  plan->method = shape->method;
  TRY(find_gpus(solver, job, sweep_count, route));
  if (!route->gpus) return plan_cpu(solver, job, sweep_count, route);
  return plan_gpu(solver, job, sweep_count, route);
}

bopt_error export_plan(bopt_solver *solver, job *job, bopt_plan *plan) {
  route made;
  TRY(IMPORT(solver, bopt_plan, method, plan, &made.plan));
  TRY(make_plan(solver, job, job->qp.count, &made));
  export_struct(&made.plan, sizeof made.plan, plan);
  return BOPT_OK;
}

bopt_error bopt_plan_qp(bopt_solver *solver, const bopt_qp *qp, bopt_plan *plan) {
  job job = {0};
  TRY(import_qp(solver, qp, &job.qp));
  return export_plan(solver, &job, plan);
}

const char *bopt_plan_text(const bopt_plan *plan, char *text, size_t size) {
  if (!text || size == 0) return "";
  if (!plan || !bopt_executor_name(plan->executor) || !plan->kkt_form ||
      !bopt_method_name(plan->method)) {
    snprintf(text, size, "no plan");
    return text;
  }
  const int workers = plan->gpus ? plan->gpus : plan->threads;
  char form[64] = "";
  if (!is_scalar_method(plan->method)) {
    snprintf(form, sizeof form, "%s KKT form of order %d, ",
             plan->kkt_form == BOPT_FORM_PRIMAL ? "primal"
             : plan->kkt_form == BOPT_FORM_DUAL ? "dual"
                                                : "sparse",
             plan->kkt_order);
  }
  snprintf(text, size, "%s, %s%s on %d %s%s, %lld KiB per %s", bopt_method_name(plan->method), form,
           bopt_executor_name(plan->executor), workers, plan->gpus ? "GPU" : "thread",
           workers == 1 ? "" : "s", (long long)(plan->workspace_bytes + 1023) / 1024,
           plan->gpus ? "problem" : "thread");
  return text;
}
