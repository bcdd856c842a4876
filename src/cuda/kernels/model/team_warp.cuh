/* A problem for each warp. */
#pragma once

#include "device_model.cuh"

typedef real *reals;

#define TEAM_RANK LANE
#define TEAM_SIZE WARP_SIZE
#define TEAMS_IN_BLOCK ((int)blockDim.x / WARP_SIZE)
#define TEAM_IN_BLOCK ((int)threadIdx.x / WARP_SIZE)

FN void team_sync(void) { __syncwarp(); }
FN real team_sum(real a) { return warp_sum(a); }
FN real team_max(real a) { return warp_max(a); }
FN reals team_region(double *regions, int64_t team, int cells) { return regions + team * cells; }
