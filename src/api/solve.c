#include "solve.h"

#include "cpu/runtime/executor.h"
#include "plan/analysis.h"
#include "plan/gpus.h"
#include "validate.h"

bopt_error solve_on_gpus(bopt_solver *solver, const job *job, const family_range *family,
                         route *route, monitor *monitor) {
  const int64_t finished = atomic_load(&monitor->finished);
  const int threads = thread_count(solver, job->qp.count);
  const bopt_error error =
      from_gpu(solver, gpu_solve(&solver->pool, route->gpus, route->plan.executor, job, family,
                                 threads, monitor));
  if (!error || !route->optional) return error;
  distrust_gpus(solver, route->gpus, error);
  route->gpus = 0;
  atomic_store(&monitor->finished, finished);
  return BOPT_OK;
}

bopt_error solve_job(bopt_solver *solver, request asked, job *job, int64_t sweep_count,
                     monitor *monitor) {
  route route;
  for (;;) {
    TRY(make_plan(solver, asked, job, sweep_count, &route));
    if (job->qp.count == 0) return BOPT_OK;
    if (job->layout.kind == SHARED_PASS) TRY(prepare_shared_pass(solver, job));
    if (!route.gpus) break;
    TRY(solve_on_gpus(solver, job, NULL, &route, monitor));
    if (route.gpus) return BOPT_OK;
  }
  const bopt_plan plan = route.plan;
  const size_t thread_bytes = (size_t)plan.workspace_bytes;
  TRY(reserve(solver, &solver->workspace, plan.threads, thread_bytes));
  struct job jobs[MAX_PASSES];
  cpu_pass passes[MAX_PASSES];
  for (int k = 0; k <= job->fallbacks; k++) {
    jobs[k] = job_of_pass(job, k);
    passes[k] = (cpu_pass){find_method_executor(route.executor[k], &jobs[k].layout), jobs + k,
                           route.offset[k]};
  }
  solve_on_cpu(passes, plan.threads, solver->workspace.data, thread_bytes, monitor);
  if (atomic_load(&monitor->out_of_memory))
    return fail(solver, BOPT_ERROR_MEMORY, "out of memory for a sparse basis");
  return BOPT_OK;
}

bopt_error solve_batch(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result,
                       int64_t sweep_count, monitor *monitor) {
  return solve_job(solver, options_request(solver), &(job){.qp = *qp, .result = *result},
                   sweep_count, monitor);
}

bopt_error bopt_solve_qp(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result) {
  bopt_qp batch;
  bopt_result out;
  TRY(import_qp(solver, qp, &batch));
  TRY(import_result(solver, result, &batch, &out));
  monitor monitor;
  begin_monitor(solver, batch.count, &monitor);
  TRY(solve_batch(solver, &batch, &out, batch.count, &monitor));
  monitor_end(&monitor);
  return BOPT_OK;
}
