/* The steps of a resampled frontier, an item for each warp. */
#include "cuda/kernels/model/team_warp.cuh"

#include "algo/sample/scenario.h"

extern "C" __global__ void bopt_scenarios(const __grid_constant__ scenario_launch launch) {
  const int64_t item = launch.first + (int64_t)blockIdx.x * TEAMS_IN_BLOCK + TEAM_IN_BLOCK;
  if (item < launch.end) take_scenario_step(&launch.job, item);
}

const void *const scenario_kernel = (const void *)bopt_scenarios;
