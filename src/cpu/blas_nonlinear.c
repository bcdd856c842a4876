/* Nonlinear problems on the BLAS executor. */
#define SPARSE_FACTORS 0
#include "cpu/model/host_scalar.h"

#include "cpu/model/dense_blas.h"
#include "cpu/runtime/blas_threads.h"

#include "nonlinear_work.h"

static void work_on_one_core(const job *job, worker *worker, void *workspace) {
  const int setting = confine_blas();
  work_nonlinear(job, worker, workspace);
  release_blas(setting);
}

const cpu_executor blas_nonlinear_executor = {LANES, BLAS_PANEL_WIDTH, work_on_one_core};
