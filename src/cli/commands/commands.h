/* The commands. Each gets a solver with the common options applied. */
#pragma once

#include "cli/options/options.h"
#include "cli/process/report.h"

#include <batchopt/batchopt.h>
#include <string.h>

typedef exit_status command_function(const options *o, bopt_solver *solver, FILE *out);

command_function run_solve, run_multistart, run_frontier, run_resample, run_bench, run_devices,
    run_selftest, run_report;
/* The families of bench that have a table of their own. */
command_function bench_recycle, bench_crossover;

/* batchopt STUB -AMPL [KEY=VALUE...], which has its own form of options. */
exit_status run_for_ampl(const char *stub, int count, char **settings);

static inline bool is_cuda_executor(bopt_executor e) {
  return !strncmp(bopt_executor_name(e), "cuda", 4);
}
