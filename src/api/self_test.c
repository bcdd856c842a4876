/* The known-answer check. It has a solver of its own, so the caller's options and memory stay. */
#include "handle/solver.h"

#include <batchopt/family.h>
#include <math.h>

enum { CASES = 4 };

/* A QP on a polygon, the LP on it, an infeasible problem and an unbounded one. The last two reach
 * the second pass. */
static bopt_error check_statuses(bopt_solver *tester, bool *right) {
  static const double h[CASES][4] = {{2, 0, 0, 2}, {0}, {2, 0, 0, 2}, {0}};
  static const double g[2] = {-2, -5}, a[6] = {1, -2, -1, -2, -1, 2}, zeros[2] = {0};
  static const double limits[CASES][3] = {{-2, -6, -2}, {-2, -6, -2}, {-2, 1, -2}, {-2, -1e30, -2}};
  static const bopt_status statuses[CASES] = {BOPT_OPTIMAL, BOPT_OPTIMAL, BOPT_INFEASIBLE,
                                              BOPT_UNBOUNDED};
  static const double optima[4] = {1.4, 1.7, 2, 2};
  const bopt_qp qp = BOPT_QP(.count = CASES, .n = 2, .m = 3, .H = bopt_each((const double *)h, 4),
                             .g = bopt_shared(g), .A = bopt_shared(a), .lower = bopt_shared(zeros),
                             .row_lower = bopt_each((const double *)limits, 3));
  bopt_status status[CASES];
  double x[2 * CASES];
  TRY(bopt_solve_qp(tester, &qp, &BOPT_RESULT(.status = status, .x = x)));
  for (int i = 0; i < CASES; i++)
    *right &= status[i] == statuses[i] && fabs(x[i] - optima[i]) < 1e-6;
  return BOPT_OK;
}

/* Planted problems that are wider than a warp, drawn where they are solved. */
static bopt_error check_planted(bopt_solver *tester, bool *right) {
  enum { N = 36, COUNT = 2 };
  const bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_QP_EQ_BOX, .n = N, .count = COUNT);
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  double x[COUNT * N];
  TRY(bopt_solve_family(tester, &family, &BOPT_RESULT(.x = x)));
  TRY(bopt_generate(tester, &family, &qp, &planted));
  for (int k = 0; k < COUNT * N; k++) {
    *right &= fabs(x[k] - planted.data[k / N * planted.stride + k % N]) < 1e-5;
  }
  return BOPT_OK;
}

bopt_error bopt_self_test(bopt_solver *solver, bopt_executor executor) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  bopt_solver *tester = bopt_create();
  if (!tester) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  tester->gpu = solver->gpu;
  tester->threads = 1;
  bopt_set_gpu_library_path(tester, solver->pool.library_path);
  bool right = true;
  bopt_error error = bopt_set_executor(tester, executor);
  if (!error) error = check_statuses(tester, &right);
  if (!error) error = check_planted(tester, &right);
  if (error) fail(solver, error, "%s", tester->message);
  bopt_destroy(tester);
  if (error || right) return error;
  return fail(solver, BOPT_ERROR_DEVICE, "the %s executor got a known answer wrong",
              bopt_executor_name(executor));
}
