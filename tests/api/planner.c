/* What the planner chooses, and the memory that a solve takes. The link wraps aligned_alloc. */
#include <batchopt/batchopt.h>
#include <cblas.h>
#include <criterion/criterion.h>
#include <omp.h>
#include <string.h>

static size_t allocated_bytes;
static bool out_of_memory;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
void *__real_aligned_alloc(size_t alignment, size_t bytes);
void *__wrap_aligned_alloc(size_t alignment, size_t bytes);
void *__wrap_aligned_alloc(size_t alignment, size_t bytes) {
  allocated_bytes += bytes;
  return out_of_memory ? NULL : __real_aligned_alloc(alignment, bytes);
}
// NOLINTEND(bugprone-reserved-identifier)

static bopt_solver *solver;

static void create(void) {
  solver = bopt_create();
  bopt_set_device(solver, BOPT_DEVICE_CPU);
}
static void destroy(void) { bopt_destroy(solver); }
TestSuite(planner, .init = create, .fini = destroy);

static bopt_plan plan_for(bopt_qp qp) {
  bopt_plan plan = BOPT_PLAN();
  cr_assert_eq(bopt_plan_qp(solver, &qp, &plan), BOPT_OK);
  return plan;
}

Test(planner, only_a_dense_hessian_costs_order_n) {
  static const double rows[3] = {1, 1, 1}, identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  bopt_qp qp = BOPT_QP(.count = 1, .n = 3, .m = 1, .A = bopt_shared(rows),
                       .lower = bopt_shared(rows), .upper = bopt_shared(rows));
  cr_assert_eq(plan_for(qp).kkt_order, 1);
  qp.H = bopt_shared(identity);
  cr_assert_eq(plan_for(qp).kkt_order, 1);
  qp.H = bopt_each(identity, 9);
  const bopt_plan plan = plan_for(qp);
  char text[200];
  cr_assert_not_null(
      strstr(bopt_plan_text(&plan, text, sizeof text), "primal KKT form of order 3"));
  cr_assert_eq(strlen(bopt_plan_text(&plan, text, 5)), 4);
}

Test(planner, memory_does_not_grow_with_the_count) {
  const bopt_result nothing = BOPT_RESULT(.x = NULL);
  bopt_set_threads(solver, 2);
  bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_QP_INEQ, .n = 10, .count = 4000);
  cr_assert_eq(bopt_solve_family(solver, &family, &nothing), BOPT_OK);
  const size_t first_solve = allocated_bytes;
  family.count *= 3;
  cr_assert_eq(bopt_solve_family(solver, &family, &nothing), BOPT_OK);
  cr_assert(first_solve > 0 && allocated_bytes == first_solve);
}

Test(planner, out_of_memory_is_an_error_that_passes) {
  bopt_status status = 0;
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 2);
  const bopt_result out = BOPT_RESULT(.status = &status);
  const bopt_market market =
      BOPT_MARKET(.assets = 1, .mean = &(double){1}, .covariance = &(double){1});
  out_of_memory = true;
  cr_assert_eq(bopt_solve_qp(solver, &qp, &out), BOPT_ERROR_MEMORY);
  cr_assert_eq(bopt_solve_family(solver, &BOPT_FAMILY(.n = 2, .count = 1), &out),
               BOPT_ERROR_MEMORY);
  cr_assert_eq(bopt_return_range(solver, &market, NULL, NULL), BOPT_ERROR_MEMORY);
  cr_assert(status == 0 && strstr(bopt_error_message(solver), "out of memory"));
  out_of_memory = false;
  cr_assert_eq(bopt_solve_qp(solver, &qp, &out), BOPT_OK);
  cr_assert_eq(status, BOPT_OPTIMAL);
}

Test(planner, large_problems_and_tiny_batches_take_the_blas) {
  static const double zeros[300 * 300];
  bopt_qp qp = BOPT_QP(.count = 1000, .n = 300, .H = bopt_each(zeros, 300 * 300));
  cr_assert_eq(plan_for(qp).executor, BOPT_EXECUTOR_BLAS);
  qp.n = 40;
  cr_assert_gt(plan_for(qp).lanes, 1);
  qp.count = 1;
  cr_assert_eq(plan_for(qp).executor, BOPT_EXECUTOR_BLAS);
}

Test(planner, the_thread_settings_of_the_application_stay) {
  openblas_set_num_threads(3);
  omp_set_num_threads(3);
  bopt_set_executor(solver, BOPT_EXECUTOR_BLAS);
  bopt_qp qp = BOPT_QP(.count = 0);
  const bopt_result nothing = BOPT_RESULT(.x = NULL);
  for (int threads = 1; threads <= 2; threads++) {
    bopt_set_threads(solver, threads);
    const bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_QP_EQ_BOX, .n = 120, .count = 2);
    cr_assert_eq(bopt_generate(solver, &family, &qp, NULL), BOPT_OK);
    cr_assert_eq(bopt_solve_qp(solver, &qp, &nothing), BOPT_OK);
    qp.lower.data = NULL;
    cr_assert_eq(bopt_solve_equality_qp(solver, &qp, BOPT_KKT_NULL_SPACE, &nothing, NULL), BOPT_OK);
    cr_assert(openblas_get_num_threads() == 3 && omp_get_max_threads() == 3);
  }
}
