/* A problem for each thread. The workspaces of a warp are interleaved, so that its accesses
 * coalesce in global memory and fall in different banks in shared memory. */
#pragma once

#include "device_model.cuh"

#include "algo/base/solo.h"

namespace {
struct reals {
  double *first;
  __device__ __forceinline__ double &operator[](int i) const {
    return first[(int64_t)i * WARP_SIZE];
  }
  __device__ __forceinline__ reals operator+(int i) const { return {&(*this)[i]}; }
};
} // namespace

#define TEAMS_IN_BLOCK ((int)blockDim.x)
#define TEAM_IN_BLOCK ((int)threadIdx.x)

FN reals team_region(double *regions, int64_t team, int cells) {
  return {regions + (team - LANE) * cells + LANE};
}
