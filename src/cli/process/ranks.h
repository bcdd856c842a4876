/* The processes that run the command together: one in batchopt, and MPI's in batchopt-mpi. All do
 * the same, but only the first writes anything. */
#pragma once

#include <batchopt/team.h>
#include <stdbool.h>
#include <stddef.h>

extern bopt_team ranks;
/* mpirun gives the ranks a terminal, wherever its own output goes. */
extern bool under_mpi;

static inline void share_among_ranks(void *data, size_t bytes, int from) {
  if (ranks.size > 1) ranks.broadcast(ranks.context, data, (int64_t)bytes, from);
}
