/* A problem for each block. */
#pragma once

#include "device_model.cuh"

typedef real *reals;

#define TEAM_RANK ((int)threadIdx.x)
#define TEAM_SIZE ((int)blockDim.x)
#define TEAMS_IN_BLOCK 1
#define TEAM_IN_BLOCK 0

FN void team_sync(void) { __syncthreads(); }

/* Every thread combines the warps' values in the same order. */
CALLED real across_warps(real warp_value, bool maximum) {
  if (LANE == 0) shared_memory[TEAM_RANK / WARP_SIZE] = warp_value;
  __syncthreads();
  real total = shared_memory[0];
  for (int warp = 1; warp < TEAM_SIZE / WARP_SIZE; warp++) {
    total = maximum ? fmax(total, shared_memory[warp]) : total + shared_memory[warp];
  }
  __syncthreads();
  return total;
}

FN real team_sum(real a) { return across_warps(warp_sum(a), false); }
FN real team_max(real a) { return across_warps(warp_max(a), true); }
FN reals team_region(double *regions, int64_t team, int cells) { return regions + team * cells; }
