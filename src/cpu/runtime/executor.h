/* The CPU executors, as the planner sees them. */
#pragma once

#include "algo/base/family_shape.h"
#include "algo/base/job.h"
#include "algo/base/scenario_job.h"
#include "algo/linalg/batch_algebra.h"
#include "support/monitor.h"

enum { MAX_LANES = 8, PANEL_WIDTH = 4, BLAS_PANEL_WIDTH = 96 };

typedef struct worker worker;

typedef struct {
  int lanes;
  int panel_width;
  /* Solves groups from the worker's queue until there are none. */
  void (*run)(const job *job, worker *worker, void *workspace);
} cpu_executor;

extern const cpu_executor reference_executor, lanes_executor, avx2_executor, avx512_executor,
    blas_executor;
/* For is_scalar_method. */
extern const cpu_executor reference_scalar_executor, blas_scalar_executor;
/* For is_nonlinear. */
extern const cpu_executor reference_nonlinear_executor, lanes_nonlinear_executor,
    avx2_nonlinear_executor, avx512_nonlinear_executor, blas_nonlinear_executor;
/* For a path_job, on one thread. */
extern const cpu_executor path_executor;
/* For a scenario_path_job. */
extern const cpu_executor scenario_path_executor;

extern const algebra_functions lapack_algebra;

/* For an executor that offers the layout's method. NULL when this processor or build lacks it. */
const cpu_executor *find_method_executor(bopt_executor id, const layout *shape);
bopt_executor widest_cpu_executor(void);

typedef struct {
  const cpu_executor *executor;
  const job *job;
  size_t offset; /* of its part of a thread's workspace */
} cpu_pass;

/* Runs the first pass's job and its fallbacks. workspace holds thread_bytes for each thread,
 * aligned for any lanes. */
void solve_on_cpu(const cpu_pass *passes, int threads, char *workspace, size_t thread_bytes,
                  monitor *monitor);

/* scratch holds shape->scratch_size doubles for each thread. */
void generate_on_cpu(const family_shape *shape, int64_t first, int64_t count, int threads,
                     double *shared, double *members, double *scratch);

/* Returns the shrinkage. */
double estimate_on_cpu(const sampler *s, double *mean, double *covariance, double *scratch);
void scenario_step_on_cpu(const scenario_job *job, int threads);
