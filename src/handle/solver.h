/* The inside of the solver handle. */
#pragma once

#include "algo/base/job.h"
#include "cuda/runtime/backend.h"
#include "sparse/analysis.h"
#include "support/monitor.h"
#include "support/try.h"

#include <batchopt/team.h>

enum { MAX_THREADS = 1024 };

/* Memory that is kept from call to call, and only grows. */
typedef struct {
  void *data;
  size_t bytes;
} buffer;

struct bopt_solver {
  double tolerance;
  double time_limit;
  int max_iterations;
  int threads;
  bopt_device device;
  bopt_executor executor;
  bopt_kkt_form kkt_form;
  bopt_method method;
  bopt_entry entry;
  bool polish;
  nlp_options nlp;
  bopt_progress *progress;
  void *progress_context;
  int gpu;
  bopt_team ranks;  /* of one, unless it was set */
  char *checkpoint; /* or NULL */

  gpu_pool pool;
  gpu_set passed_gpus[BOPT_EXECUTOR_CUDA_LIBRARY + 1]; /* each executor's known-answer check */
  gpu_set distrusted_gpus, crowded_gpus;
  char distrust[256]; /* the latest reason */

  analysis analysis;
  bopt_solver **helpers; /* for the threads of bopt_solve_qps */
  int helper_count;
  buffer workspace;
  buffer batch_analysis, analysis_scratch; /* of shared dense matrices */
  buffer family;                           /* the members that bopt_generate drew */
  buffer line;   /* the problems that a sweep makes up, and their warm starts */
  buffer sweep;  /* the arrays of a frontier */
  buffer totals; /* what a sweep has found so far */
  char message[512];
};

/* Records the message and returns the error. */
bopt_error fail(bopt_solver *solver, bopt_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bopt_error too_large(bopt_solver *solver, int n, int m);

/* Accepts a NULL solver. NaN is outside every range. */
bopt_error check_option(bopt_solver *solver, const char *name, double value, double least,
                        double greatest);

/* Makes room for count items, aligned for any lanes. The old contents may be lost. */
bopt_error reserve(bopt_solver *solver, buffer *buffer, int64_t count, size_t item_bytes);

/* Cuts the next array off such room. */
static inline double *take_cells(double **next, int64_t cells) { return (*next += cells) - cells; }

/* The threads that the options allow, but no more than there are portions of work. */
int thread_count(const bopt_solver *solver, int64_t portions);

/* Starts a public solve. */
void begin_monitor(bopt_solver *solver, int64_t count, monitor *monitor);

static inline double entry_or(bopt_array array, int64_t problem, int64_t k, double absent) {
  return array.data ? array.data[problem * array.stride + k] : absent;
}

/* For an output that the caller may have left out. */
static inline void put_if_wanted(double *array, int64_t index, double value) {
  if (array) array[index] = value;
}
