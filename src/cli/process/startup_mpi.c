#include "startup.h"

#include "ranks.h"

#include <batchopt/mpi.h>
#include <time.h>

static MPI_Comm workers; /* apart from the world, where a rank that has failed waits */

void begin_ranks(void) {
  under_mpi = true;
  int provided = 0;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_dup(MPI_COMM_WORLD, &workers);
  ranks = bopt_mpi_team(&workers);
  if (ranks.rank > 0 && !freopen("/dev/null", "w", stdout)) MPI_Abort(MPI_COMM_WORLD, BAD_INPUT);
}

bool join_ranks(bopt_solver *solver) { return succeeded(solver, bopt_join_mpi(solver, &workers)); }

/* Bad input usually stops all ranks at once. One that fails alone, as on a file that its machine
 * lacks, would leave the others waiting, so it ends the job. */
int end_ranks(exit_status status) {
  enum { PATIENCE_SECONDS = 5 };
  fflush(stdout);
  int own = (int)status, worst = 0, met = 0;
  MPI_Request meeting;
  MPI_Iallreduce(&own, &worst, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD, &meeting);
  for (const double start = seconds_now(); status == BAD_INPUT && !met;
       nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL)) {
    MPI_Request_get_status(meeting, &met, MPI_STATUS_IGNORE);
    if (met || seconds_now() - start < PATIENCE_SECONDS) continue;
    repeat_complaint();
    MPI_Abort(MPI_COMM_WORLD, BAD_INPUT);
  }
  MPI_Wait(&meeting,
           MPI_STATUS_IGNORE); // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it lacks Iallreduce
  int first = own;
  MPI_Bcast(&first, 1, MPI_INT, 0, MPI_COMM_WORLD);
  if (own == BAD_INPUT && first != BAD_INPUT) repeat_complaint();
  MPI_Finalize();
  return worst;
}
