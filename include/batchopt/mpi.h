/* Teams on MPI. This is a header alone, so the library depends on no MPI and works with any. */
#ifndef BATCHOPT_MPI_H
#define BATCHOPT_MPI_H

#include "gpu.h"
#include "team.h"

#include <mpi.h>

static inline int bopt_mpi_broadcast(void *context, void *data, int64_t bytes, int from) {
  const int64_t most = 1 << 30; /* MPI counts in ints */
  int error = MPI_SUCCESS;
  for (int64_t done = 0; done < bytes && error == MPI_SUCCESS; done += most) {
    error = MPI_Bcast((char *)data + done, (int)(bytes - done < most ? bytes - done : most),
                      MPI_BYTE, from, *(MPI_Comm *)context);
  }
  return error != MPI_SUCCESS;
}

/* The communicator must outlast the team. */
static inline bopt_team bopt_mpi_team(MPI_Comm *communicator) {
  bopt_team team = {sizeof(bopt_team), 0, 0, bopt_mpi_broadcast, communicator};
  MPI_Comm_rank(*communicator, &team.rank);
  MPI_Comm_size(*communicator, &team.size);
  return team;
}

/* All ranks call this together. It sets their team, and gives each one of its machine's GPUs. */
static inline bopt_error bopt_join_mpi(bopt_solver *solver, MPI_Comm *communicator) {
  MPI_Comm machine;
  int neighbour = 0, gpus = 0;
  if (MPI_Comm_split_type(*communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine) ==
      MPI_SUCCESS) {
    MPI_Comm_rank(machine, &neighbour);
    MPI_Comm_free(&machine);
  }
  if (bopt_count_gpus(solver, &gpus) == BOPT_OK && gpus > 0) bopt_set_gpu(solver, neighbour % gpus);
  const bopt_team team = bopt_mpi_team(communicator);
  return bopt_set_team(solver, &team);
}

#endif
