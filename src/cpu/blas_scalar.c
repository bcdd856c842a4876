/* The BLAS executor, for the methods that branch on a problem's numbers, and for solution paths. */
#define HESSIAN_BY_COLUMNS 1
#include "cpu/model/host_scalar.h"

#include "cpu/model/dense_blas.h"
#include "cpu/runtime/blas_threads.h"
#include "scalar_work.h"

#include "algo/follow_path.h"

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

const cpu_executor blas_scalar_executor = {LANES, BLAS_PANEL_WIDTH, work_on_one_core};
const cpu_executor path_executor = {LANES, BLAS_PANEL_WIDTH, follow_on_one_core};
