/* Draws random families, a member for each warp. */
#include "cuda/kernels/model/team_warp.cuh"

#include "algo/sample/family.h"

extern "C" __global__ void bopt_draw(const __grid_constant__ draw_launch launch) {
  const family_shape *shape = &launch.shape;
  const int64_t team = (int64_t)blockIdx.x * TEAMS_IN_BLOCK + TEAM_IN_BLOCK;
  double *scratch = launch.scratch + team * shape->scratch_size;
  if (launch.count == 0 && team == 0) draw_shared_record(shape, launch.shared, scratch);
  for (int64_t i = team; i < launch.count; i += (int64_t)gridDim.x * TEAMS_IN_BLOCK) {
    draw_member(shape, launch.first + i, launch.shared, launch.members + i * shape->member_size,
                scratch);
  }
}

const void *const draw_kernel = (const void *)bopt_draw;
