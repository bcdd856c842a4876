#include "plan.h"

#include "cpu/runtime/executor.h"
#include "form.h"
#include "gpus.h"
#include "layout.h"
#include "thresholds.h"

static layout *layout_of_pass(job *job, int pass) {
  return pass ? job->fallback + pass - 1 : &job->layout;
}

/* That of the first pass after the tableau methods. Its form is what the plan shows. */
static const layout *main_layout(job *job) {
  int pass = 0;
  while (layout_of_pass(job, pass)->kind <= TABLEAU_PASS) pass++;
  return layout_of_pass(job, pass);
}

static int64_t bytes_of(const layout *shape) { return cells_of(shape) * (int64_t)sizeof(double); }

/* What one problem has in use from this pass on, if it needs all attempts. -1 if that is too much
 * to index. */
static int64_t cells_in_use(job *job, int pass) {
  layout first = *layout_of_pass(job, pass);
  layout attempts = *layout_of_pass(job, pass + (first.kind <= QUICK_PASS));
  if (!lay_out(&attempts, &job->pattern, PANEL_WIDTH)) return -1;
  if (!first.tableau) return cells_of(&attempts);
  if (!lay_out(&first, &job->pattern, PANEL_WIDTH)) return -1;
  const int tableau = first.matrix_cells - first.start[GRAM_PART].matrices;
  return cells_of(&attempts) + (int64_t)(USED_TABLEAU_SHARE * tableau);
}

/* Lanes win while what a group has in use stays near the cache, and while most lanes have a
 * problem. For the smallest problems they win even with one. */
static bopt_executor best_cpu_executor(job *job, int pass, int64_t count) {
  const layout *shape = layout_of_pass(job, pass);
  if (shape->kind == SCALAR_PASS) return BOPT_EXECUTOR_BLAS;
  if (shape->n + shape->m <= ALWAYS_ON_LANES) return widest_cpu_executor();
  if (count < FEWEST_FOR_LANES) return BOPT_EXECUTOR_BLAS;
  if (shape->kind == SHARED_PASS) {
    const bool fits = (int64_t)shape->most_pivots * shape->tableau_order <= MOST_SHARED_LANE_CELLS;
    return fits ? widest_cpu_executor() : BOPT_EXECUTOR_BLAS;
  }
  const int64_t cells = cells_in_use(job, pass);
  const int most = shape->kkt_form == BOPT_FORM_SPARSE ? MOST_SPARSE_LANE_CELLS : MOST_LANE_CELLS;
  const bool fits = cells >= 0 && cells <= (count >= FEWEST_FOR_LARGE_LANES ? most : most / 2);
  return fits ? widest_cpu_executor() : BOPT_EXECUTOR_BLAS;
}

/* The passes after the shared one have matrices for each lane, and so choose for themselves. */
static void choose_cpu_executors(const bopt_solver *solver, job *job, int64_t sweep_count,
                                 route *route) {
  bopt_executor fixed = route->plan.executor;
  if (!fixed && solver->device == BOPT_DEVICE_REFERENCE) fixed = BOPT_EXECUTOR_REFERENCE;
  for (int pass = 0; pass <= job->fallbacks; pass++) {
    const bool chooses = pass <= (job->layout.kind == SHARED_PASS);
    route->executor[pass] = fixed     ? fixed
                            : chooses ? best_cpu_executor(job, pass, sweep_count)
                                      : route->executor[pass - 1];
  }
  route->plan.executor = route->executor[0];
}

static bopt_error plan_cpu(bopt_solver *solver, job *job, int64_t sweep_count, route *route) {
  bopt_plan *plan = &route->plan;
  choose_cpu_executors(solver, job, sweep_count, route);
  const cpu_executor *executor = find_method_executor(plan->executor, &job->layout);
  if (!executor) {
    return fail(solver, BOPT_ERROR_NO_DEVICE,
                "this processor or this build cannot run the %s executor",
                bopt_executor_name(plan->executor));
  }
  plan->lanes = executor->lanes;
  plan->threads = thread_count(solver, (job->qp.count + executor->lanes - 1) / executor->lanes);
  for (int pass = 0; pass <= job->fallbacks; pass++) {
    layout *shape = layout_of_pass(job, pass);
    executor = find_method_executor(route->executor[pass], shape);
    if (!lay_out(shape, &job->pattern, executor->panel_width))
      return too_large(solver, job->qp.n, job->qp.m);
    /* Whole pages, or one thread's prefetches would steal its neighbour's cache lines. */
    route->offset[pass] = (size_t)plan->workspace_bytes;
    plan->workspace_bytes += (bytes_of(shape) * executor->lanes / 4096 + 2) * 4096;
  }
  return BOPT_OK;
}

/* How many GPUs the batch would fill, and repay the start of. */
static int gpus_worth_using(const bopt_solver *solver, const layout *shape, int64_t count) {
  if (is_scalar_method(shape->method) && shape->kkt_form == BOPT_FORM_SPARSE) return 0;
  const int64_t fewest =
      shape->kkt_form == BOPT_FORM_SPARSE ? THREADS_TO_FILL_A_GPU : TEAMS_TO_FILL_A_GPU;
  const double share =
      fmin(1 / (double)fewest, estimated_seconds(solver, shape) / SECONDS_WORTH_A_GPU);
  return (int)fmin((double)count * share, MAX_GPUS);
}

/* A thread's workspace must stay small, and a warp should find work for most of its lanes. A sparse
 * factor has little work for a team, but threads that share its pattern coalesce. */
static bopt_executor team_for(const layout *shape, int64_t count) {
  const int constraints = shape->n + shape->m;
  if (is_scalar_method(shape->method)) return BOPT_EXECUTOR_CUDA_WARP;
  if (is_nonlinear(shape)) {
    return constraints <= MOST_THREAD_CONSTRAINTS && shape->registers <= MOST_THREAD_REGISTERS
               ? BOPT_EXECUTOR_CUDA_THREAD
               : BOPT_EXECUTOR_CUDA_WARP;
  }
  if (shape->kkt_form == BOPT_FORM_SPARSE) {
    return count >= THREADS_TO_FILL_A_GPU ? BOPT_EXECUTOR_CUDA_THREAD : BOPT_EXECUTOR_CUDA_LIBRARY;
  }
  if (constraints <= MOST_THREAD_CONSTRAINTS) return BOPT_EXECUTOR_CUDA_THREAD;
  if (shape->order <= MOST_WARP_ORDER && constraints <= MOST_WARP_CONSTRAINTS)
    return BOPT_EXECUTOR_CUDA_WARP;
  return shape->order <= MOST_BLOCK_ORDER ? BOPT_EXECUTOR_CUDA_BLOCK : BOPT_EXECUTOR_CUDA_LIBRARY;
}

/* Without NVIDIA's libraries, a fused kernel takes problems of any size in global memory. */
static bopt_executor gpu_executor(bopt_solver *solver, const layout *shape, int64_t count) {
  const bopt_executor team = team_for(shape, count);
  if (team != BOPT_EXECUTOR_CUDA_LIBRARY || has_gpu_libraries(solver)) return team;
  return shape->kkt_form == BOPT_FORM_SPARSE ? BOPT_EXECUTOR_CUDA_THREAD : BOPT_EXECUTOR_CUDA_BLOCK;
}

static bopt_device device_of(const bopt_solver *solver, bopt_executor executor) {
  if (executor == BOPT_EXECUTOR_AUTO) return solver->device;
  return is_cuda(executor) ? BOPT_DEVICE_CUDA : BOPT_DEVICE_CPU;
}

bopt_device wanted_device(const bopt_solver *solver) { return device_of(solver, solver->executor); }

static bopt_error find_gpus(bopt_solver *solver, job *job, int64_t sweep_count, route *route) {
  const bopt_device device = device_of(solver, route->plan.executor);
  if (job->nlp.callbacks.values) return BOPT_OK;
  const layout *shape = main_layout(job);
  gpu_request wanted = {.home = -1, .most = job->qp.count};
  if (job->qp.memory == BOPT_MEMORY_CUDA || job->result.memory == BOPT_MEMORY_CUDA) {
    if (device != BOPT_DEVICE_AUTO && device != BOPT_DEVICE_CUDA) {
      return fail(solver, BOPT_ERROR_ARGUMENT, "the CPU cannot solve from BOPT_MEMORY_CUDA");
    }
    TRY(discover_gpus(solver));
    TRY(from_gpu(solver, gpu_find_home(&solver->pool, job, &wanted.home)));
  } else if (device != BOPT_DEVICE_CUDA) {
    const int worth = device == BOPT_DEVICE_AUTO ? gpus_worth_using(solver, shape, sweep_count) : 0;
    if (worth == 0) return BOPT_OK;
    if (worth < wanted.most) wanted.most = worth;
    wanted.ready_only =
        (double)sweep_count * estimated_seconds(solver, shape) < SECONDS_WORTH_COMPILING;
    route->optional = true;
  }
  const bopt_executor asked = route->plan.executor;
  const bopt_executor executor = asked ? asked : gpu_executor(solver, shape, sweep_count);
  if (executor == BOPT_EXECUTOR_CUDA_LIBRARY) wanted.most = 1; /* it keeps the host busy */
  if (device == BOPT_DEVICE_AUTO) wanted.checked = executor;
  const bopt_error error = choose_gpus(solver, wanted, &route->gpus);
  if (error) route->gpus = 0;
  if (!error) route->plan.executor = executor;
  return route->optional ? BOPT_OK : error;
}

static bopt_error plan_gpu(bopt_solver *solver, job *job, route *route) {
  bopt_plan *plan = &route->plan;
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
  plan->gpus = __builtin_popcount(route->gpus);
  return BOPT_OK;
}

bopt_error make_plan(bopt_solver *solver, request asked, job *job, int64_t sweep_count,
                     route *route) {
  const bool on_gpu =
      device_of(solver, asked.executor) == BOPT_DEVICE_CUDA || job->qp.memory || job->result.memory;
  TRY(is_nonlinear(&job->layout) ? choose_nonlinear_method(solver, job, asked, on_gpu)
                                 : choose_passes(solver, job, asked, on_gpu, sweep_count));
  const layout *shape = main_layout(job);

  route->gpus = 0;
  route->optional = false;
  bopt_plan *plan = &route->plan;
  *plan = BOPT_PLAN();
  plan->executor = asked.executor;
  plan->kkt_form = shape->kkt_form;
  plan->kkt_order = shape->order;
  plan->method = job->layout.method;
  TRY(find_gpus(solver, job, sweep_count, route));
  if (!route->gpus) return plan_cpu(solver, job, sweep_count, route);
  return plan_gpu(solver, job, route);
}
