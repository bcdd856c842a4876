/* The BLAS executor, for the methods that branch on a problem's numbers, and for solution paths. */
#define HESSIAN_BY_COLUMNS 1
#include "cpu/model/host_scalar.h"

#include "cpu/model/dense_blas.h"
#include "cpu/runtime/blas_threads.h"
#include "scalar_work.h"

#include "algo/follow_scenario.h"

static void work_on_one_core(const job *job, worker *worker, void *workspace) {
  const int setting = confine_blas();
  scalar_work(job, worker, workspace);
  release_blas(setting);
}

static void follow_on_one_core(const job *job, worker *worker, void *workspace) {
  const int setting = confine_blas();
  task t = task_for(job, workspace);
  t.group = (problem_group){.worker = worker, .size = 1};
  follow_path(&t, (const path_job *)job);
  release_blas(setting);
}

static void follow_scenarios_on_one_core(const job *job, worker *worker, void *workspace) {
  const int setting = confine_blas();
  const scenario_path_job *paths = (const scenario_path_job *)job;
  const scenario_job *c = paths->chunk;
  scenario_line line = begin_scenario_line(paths, (double *)workspace + cells_of(&job->layout));
  task t = task_for(&line.path.job, workspace);
  t.group = (problem_group){.worker = worker, .size = 1};
  for (int64_t i = 0; next_problem(worker, &i);) {
    if (c->failure[i] == 0 && !follow_scenario(&t, paths, &line, i))
      c->status[i] = (bopt_status)UNDECIDED;
  }
  release_blas(setting);
}

const cpu_executor blas_scalar_executor = {LANES, BLAS_PANEL_WIDTH, work_on_one_core};
const cpu_executor path_executor = {LANES, BLAS_PANEL_WIDTH, follow_on_one_core};
const cpu_executor scenario_path_executor = {LANES, BLAS_PANEL_WIDTH, follow_scenarios_on_one_core};
