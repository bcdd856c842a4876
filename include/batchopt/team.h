/* Long sweeps: over several processes, and over interruptions. docs/sweeps.md describes both. */
#ifndef BATCHOPT_TEAM_H
#define BATCHOPT_TEAM_H

#include "solver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Copies the bytes of the process of rank `from` to all the others. Returns 0 if it did. */
typedef int bopt_broadcast(void *context, void *data, int64_t bytes, int from);

/* <batchopt/mpi.h> makes one of an MPI communicator. */
typedef struct bopt_team {
  size_t struct_size;
  int rank, size;
  bopt_broadcast *broadcast;
  void *context;
} bopt_team;
#define BOPT_TEAM(...) BOPT_STRUCT(bopt_team, __VA_ARGS__)

/* With a team, all its processes call bopt_resample, bopt_multistart, bopt_solve_family and
 * bopt_solve_qps together, with the same arguments. Each does its share, and all get the whole
 * result, in host memory, or the same error. One process may cancel the first two for all; the
 * others stop only where they are cancelled. NULL leaves the team. */
BOPT_API bopt_error bopt_set_team(bopt_solver *solver, const bopt_team *team);

/* bopt_resample and bopt_multistart then go on from this file if it exists, and save their progress
 * there about once a second. Rank 0 does so for a team. NULL turns it off. */
BOPT_API bopt_error bopt_set_checkpoint(bopt_solver *solver, const char *path);

#ifdef __cplusplus
}
#endif
#endif
