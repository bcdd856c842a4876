/* How the point of a polygon that is nearest to (1, 2.5) moves with the limit that holds it. */
#include <batchopt/batchopt.h>
#include <stdio.h>

static const double H[] = {2, 0, 0, 2}, g[] = {-2, -5}, zeros[2];
static const double A[] = {1, -2, -1, -2, -1, 2}, limits[] = {-2, -6, -2}, change[] = {1, 0, 0};

int main(void) {
  double x[2], y[3], z[2], dx[2];
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = 2, .m = 3, .H = bopt_shared(H), .g = bopt_shared(g),
              .A = bopt_shared(A), .row_lower = bopt_shared(limits), .lower = bopt_shared(zeros));
  const bopt_result solution = BOPT_RESULT(.x = x, .y = y, .z = z);
  const bopt_kkt_sides sides = BOPT_KKT_SIDES(.columns = 1, .row_limit = bopt_shared(change));
  bopt_solver *solver = bopt_create();
  bopt_factors *factors = NULL;
  const int failed = bopt_solve_qp(solver, &qp, &solution) ||
                     bopt_factor_kkt(solver, &qp, &solution, BOPT_KKT_AUTO, &factors, NULL) ||
                     bopt_solve_kkt(solver, factors, &sides, &BOPT_RESULT(.x = dx));
  if (failed) {
    fprintf(stderr, "%s\n", bopt_error_message(solver));
  } else {
    printf("x = (%.2f, %.2f) moves by (%.2f, %.2f)\n", x[0], x[1], dx[0], dx[1]);
  }
  bopt_free_factors(factors);
  bopt_destroy(solver);
  return failed;
}
