/* Random LPs over the ranks of MPI. Each draws its own share, and all get every objective. */
#include <batchopt/batchopt.h>
#include <batchopt/mpi.h>
#include <stdio.h>

enum { COUNT = 10000 };
static double objective[COUNT];

int main(void) {
  int threading = 0;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm world = MPI_COMM_WORLD;
  bopt_solver *solver = bopt_create();
  const bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_LP, .n = 10, .count = COUNT);
  const int failed = bopt_join_mpi(solver, &world) ||
                     bopt_solve_family(solver, &family, &BOPT_RESULT(.objective = objective));
  if (failed) fprintf(stderr, "%s\n", bopt_error_message(solver));
  double sum = 0;
  for (int i = 0; i < COUNT; i++) sum += objective[i];
  if (!failed && bopt_mpi_team(&world).rank == 0)
    printf("the mean optimum is %.17g\n", sum / COUNT);
  bopt_destroy(solver);
  MPI_Finalize();
  return failed;
}
