/* What the kernels that solve whole problems share. The including file has chosen the team. */
#pragma once

FN reals find_region(placement where, int cells) {
  if (!where.global) return team_region(shared_memory + where.shared_offset, TEAM_IN_BLOCK, cells);
  return team_region(where.global, (int64_t)blockIdx.x * TEAMS_IN_BLOCK + TEAM_IN_BLOCK, cells);
}

FN void open_task(const solve_launch &launch, task *t) {
  t->job = &launch.job;
  t->matrices = find_region(launch.matrices, launch.job.layout.matrix_cells);
  t->vectors = find_region(launch.vectors, launch.job.layout.vector_cells);
  t->group.stop = launch.stop;
}

FN unsigned draw_ticket(unsigned *counter) {
  return (unsigned)team_max(TEAM_RANK == 0 ? atomicAdd(counter, 1U) : 0);
}

/* As a grid constant the job is read in place, with no copy for each thread. */
#define SOLVE_KERNEL(name)                                                                         \
  extern "C" __global__ void __launch_bounds__(MAX_BLOCK_SIZE, 1)                                  \
      name(const __grid_constant__ solve_launch launch)
