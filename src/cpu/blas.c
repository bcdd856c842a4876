/* The BLAS executor: one problem for each thread, for large problems and tiny batches. */
#include "cpu/model/host_scalar.h"

#include "cpu/model/dense_blas.h"
#include "cpu/runtime/blas_threads.h"

#include "cpu/model/binding.h"

#include "algo/solve.h"
#include "work.h"

static void work_on_one_core(const job *job, worker *worker, void *workspace) {
  const int setting = confine_blas();
  work(job, worker, workspace);
  release_blas(setting);
}

const cpu_executor blas_executor = {LANES, BLAS_PANEL_WIDTH, work_on_one_core};
