/* A million random QPs of ten variables, drawn and solved in constant memory. */
#include <batchopt/batchopt.h>
#include <stdio.h>

enum { COUNT = 1000000 };
static bopt_status status[COUNT];

int main(void) {
  bopt_solver *solver = bopt_create();
  const bopt_family family =
      BOPT_FAMILY(.kind = BOPT_FAMILY_QP_EQ_BOX, .n = 10, .seed = 1, .count = COUNT);
  const bopt_error error = bopt_solve_family(solver, &family, &BOPT_RESULT(.status = status));
  if (error) fprintf(stderr, "%s\n", bopt_error_message(solver));
  int solved = 0;
  for (int i = 0; i < COUNT; i++) solved += status[i] == BOPT_OPTIMAL;
  printf("%d of %d are optimal\n", solved, COUNT);
  bopt_destroy(solver);
  return error != BOPT_OK;
}
