/* The processes that run the command together: one in batchopt, and MPI's in batchopt-mpi. All do
 * the same, but only the first writes anything. */
#pragma once

#include "report.h"

#include <batchopt/team.h>

extern bopt_team ranks;
/* mpirun gives the ranks a terminal, wherever its own output goes. */
extern const bool under_mpi;

void begin_ranks(void);
bool join_ranks(bopt_solver *solver);
/* Returns the exit status. */
int end_ranks(exit_status status);

static inline void share_among_ranks(void *data, size_t bytes, int from) {
  if (ranks.size > 1) ranks.broadcast(ranks.context, data, (int64_t)bytes, from);
}
