/* The size of a block, and which parts of its workspaces are in shared memory. */
#include "mapping.h"

/* A block's size sets the order of its sums, so it depends on the shape alone. */
static int block_team_size(const layout *shape) {
  const int64_t width = most_of(shape->order, (shape->n + shape->m) / 4);
  return width <= 32 ? 64 : width <= 64 ? 128 : MAX_BLOCK_SIZE;
}

mapping place_problems(bopt_executor executor, const layout *shape, int shared_limit) {
  mapping map = {0};
  /* Blocks grow by units: a warp of threads, one warp, or the one team of the block kernel. */
  const bool whole_block = executor == BOPT_EXECUTOR_CUDA_BLOCK;
  const int64_t teams_in_unit = executor == BOPT_EXECUTOR_CUDA_THREAD ? WARP_SIZE : 1;
  const int64_t matrices = teams_in_unit * shape->matrix_cells;
  const int64_t vectors = teams_in_unit * shape->vector_cells;
  const int64_t room = shared_limit / (int64_t)sizeof(double) - REDUCTION_CELLS;
  /* With fewer warps than that, shared memory would cost more in latency than it saves. */
  const int64_t fewest_units = whole_block                           ? 1
                               : teams_in_unit > 1 || shape->tableau ? WARPS_IN_BLOCK
                                                                     : 2;
  map.shared_vectors = fewest_units * vectors <= room;
  map.shared_matrices = fewest_units * (vectors + matrices) <= room;
  const int64_t shared = map.shared_vectors * vectors + map.shared_matrices * matrices;
  const int64_t units = whole_block ? 1 : least_of(WARPS_IN_BLOCK, room / most_of(shared, 1));
  map.teams_in_block = (int)(units * teams_in_unit);
  map.block_size = whole_block ? block_team_size(shape) : (int)units * WARP_SIZE;
  map.shared_bytes = (int)((REDUCTION_CELLS + units * shared) * (int64_t)sizeof(double));
  map.global_bytes = units * (vectors + matrices - shared) * (int64_t)sizeof(double);
  return map;
}
