/* Estimates and Monte-Carlo scenarios on CPU threads. */
#include "cpu/model/host_scalar.h"

#include "algo/sample/scenario.h"
#include "cpu/runtime/executor.h"

double estimate_on_cpu(const sampler *s, double *mean, double *covariance, double *scratch) {
  return estimate(s, 0, mean, covariance, scratch);
}

void scenario_step_on_cpu(const scenario_job *job, int threads) {
  const int64_t items = scenario_items(job);
#pragma omp parallel for num_threads(threads) schedule(guided)
  for (int64_t item = 0; item < items; item++) take_scenario_step(job, item);
}
