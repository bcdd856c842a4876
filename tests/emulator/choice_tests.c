/* Which GPUs and kernels a solver takes, on machines that lack one thing or another. */
#include "conformance/suite.h"
#include "cuda/kernels/model/launch.h"
#include "emulator.h"

#include <string.h>

static bopt_solver *solver_on(emulator_setup machine) {
  emulator_configure(machine);
  return bopt_create();
}

static bopt_plan plan_of(bopt_solver *solver, bopt_qp qp) {
  bopt_plan plan = BOPT_PLAN();
  cr_assert_eq(bopt_plan_qp(solver, &qp, &plan), BOPT_OK, "%s", bopt_error_message(solver));
  return plan;
}

enum { LARGE = 170 };

/* Too large for a block's shared memory. x = 1 minimizes x'(I + 11')x / 2 - (n + 1) 1'x. */
static bopt_qp large_qp(int64_t count) {
  static double h[LARGE * LARGE], g[LARGE];
  for (int i = 0; i < LARGE * LARGE; i++) h[i] = 1 + (i / LARGE == i % LARGE);
  for (int i = 0; i < LARGE; i++) g[i] = -(LARGE + 1);
  return BOPT_QP(.count = count, .n = LARGE, .H = bopt_shared(h), .g = bopt_shared(g));
}

static bopt_error factor_one(bopt_solver *solver) {
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 1, .H = SHARED(2), .g = SHARED(-6));
  double x = 0;
  const bopt_error error =
      bopt_solve_equality_qp(solver, &qp, BOPT_KKT_LU_DENSE, &BOPT_RESULT(.x = &x), NULL);
  if (!error) cr_assert_float_eq(x, 3, 1e-12);
  return error;
}

Test(choice, without_the_libraries_the_fused_kernels_solve) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 1, .library_folder = "/elsewhere/"});
  const bopt_plan plan = plan_of(solver, large_qp(100000));
  cr_assert(plan.gpus == 1 && plan.executor == BOPT_EXECUTOR_CUDA_BLOCK);

  const bopt_qp qp = large_qp(1);
  double x[LARGE];
  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  solve(solver, &qp, &BOPT_RESULT(.x = x));
  for (int i = 0; i < LARGE; i++) cr_assert_float_eq(x[i], 1, 1e-7);
  bopt_set_kkt_form(solver, BOPT_FORM_SPARSE);
  cr_assert_eq(plan_of(solver, qp).executor, BOPT_EXECUTOR_CUDA_THREAD);

  bopt_set_kkt_form(solver, BOPT_FORM_AUTO);
  bopt_set_executor(solver, BOPT_EXECUTOR_CUDA_LIBRARY);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = x)), BOPT_ERROR_NO_DEVICE);
  cr_assert_not_null(strstr(bopt_error_message(solver), "cannot load libcu"));
  bopt_gpu_info info = BOPT_GPU_INFO();
  cr_assert_eq(bopt_describe_gpu(solver, 0, &info), BOPT_OK);
  cr_assert_str_empty(info.obstacle);
  bopt_destroy(solver);
}

Test(choice, libraries_that_the_process_has_loaded_are_used) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 1, .library_folder = ""});
  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  cr_assert_eq(plan_of(solver, large_qp(1)).executor, BOPT_EXECUTOR_CUDA_LIBRARY);
  cr_assert_eq(factor_one(solver), BOPT_OK);
  bopt_destroy(solver);
}

Test(choice, the_library_path_is_searched) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 1, .library_folder = "/pip/lib/"});
  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  cr_assert_eq(factor_one(solver), BOPT_ERROR_NO_DEVICE);
  cr_assert_eq(bopt_set_gpu_library_path(solver, "/pip::/pip/lib:/other"), BOPT_OK);
  cr_assert_eq(factor_one(solver), BOPT_OK);
  cr_assert_eq(plan_of(solver, large_qp(1)).executor, BOPT_EXECUTOR_CUDA_LIBRARY);
  cr_assert_eq(bopt_self_test(solver, BOPT_EXECUTOR_CUDA_LIBRARY), BOPT_OK);

  static char too_long[5000];
  memset(too_long, 'a', sizeof too_long - 1);
  cr_assert_eq(bopt_set_gpu_library_path(solver, too_long), BOPT_ERROR_ARGUMENT);
  cr_assert_eq(bopt_set_gpu_library_path(solver, NULL), BOPT_OK);
  cr_assert_eq(factor_one(solver), BOPT_ERROR_NO_DEVICE);
  bopt_destroy(solver);
}

Test(choice, a_gpu_without_work_gets_no_context) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 2});
  cr_assert_eq(plan_of(solver, BOPT_QP(.count = 1000000, .n = 8)).gpus, 1);
  const bopt_plan plan = plan_of(solver, large_qp(1000000));
  cr_assert(plan.gpus == 1 && plan.executor == BOPT_EXECUTOR_CUDA_LIBRARY);

  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  bopt_qp drawn = BOPT_QP(.count = 0);
  const bopt_family family = BOPT_FAMILY(.n = 2, .count = 9, .memory = BOPT_MEMORY_CUDA);
  cr_assert_eq(bopt_generate(solver, &family, &drawn, NULL), BOPT_OK);
  cr_assert_eq(factor_one(solver), BOPT_OK);
  const bopt_market market = BOPT_MARKET(.assets = 1, .mean = VALUES(1), .covariance = VALUES(1));
  const bopt_resampling scenarios = BOPT_RESAMPLING(.scenarios = 9, .points = 2, .periods = 9);
  cr_assert_eq(bopt_resample(solver, &market, &scenarios, &BOPT_PORTFOLIOS(.status = NULL), NULL),
               BOPT_OK);
  cr_assert(emulator_count().has_context[0] && !emulator_count().has_context[1]);

  cr_assert_eq(bopt_self_test(solver, BOPT_EXECUTOR_CUDA_THREAD), BOPT_OK);
  cr_assert_gt(emulator_count().launches[1], 0);
  bopt_destroy(solver);
}

Test(choice, auto_checks_an_executor_once_and_when_it_is_needed) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 1, .idle_kernel = step_kernel});
  const bopt_qp small = BOPT_QP(.count = 1000000, .n = 8);
  cr_assert_eq(plan_of(solver, small).gpus, 1);
  const long launches = emulator_count().launches[0];
  cr_assert_eq(plan_of(solver, small).gpus, 1);
  cr_assert_eq(emulator_count().launches[0], launches);
  cr_assert_eq(plan_of(solver, large_qp(1000000)).gpus, 0);
  bopt_destroy(solver);
}

/* By the planner's estimate, these batches take one core about 30 s and 300 s. */
Test(choice, auto_waits_for_the_drivers_compiler_only_with_much_work) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 2, .built_for_sm_75 = 1});
  const bopt_qp moderate = BOPT_QP(.count = 10000000, .n = 8);
  cr_assert_eq(plan_of(solver, moderate).gpus, 1);
  cr_assert_eq(emulator_count().launches[1], 0);
  cr_assert_eq(plan_of(solver, BOPT_QP(.count = 100000000, .n = 8)).gpus, 2);
  cr_assert_eq(plan_of(solver, moderate).gpus, 2);
  bopt_destroy(solver);
}

static void expect_noticed(bopt_executor executor, const void *kernel, const char *name) {
  bopt_solver *solver = solver_on((emulator_setup){.devices = 1, .idle_kernel = kernel});
  cr_expect_eq(bopt_self_test(solver, executor), BOPT_ERROR_DEVICE, "%s: the %s kernel",
               bopt_executor_name(executor), name);
  bopt_destroy(solver);
}

static void expect_passes_noticed(bopt_executor executor, const fused_kernels *kernels) {
  expect_noticed(executor, kernels->shared, "shared");
  expect_noticed(executor, kernels->tableau, "tableau");
  expect_noticed(executor, kernels->quick, "quick");
  expect_noticed(executor, kernels->sturdy, "sturdy");
}

Test(choice, the_self_test_notices_each_kernel_that_does_nothing) {
#ifdef __SANITIZE_ADDRESS__
  cr_skip_test("the sanitizers rightly object to the statuses that an idle kernel leaves");
#endif
  expect_passes_noticed(BOPT_EXECUTOR_CUDA_THREAD, &thread_kernels);
  expect_passes_noticed(BOPT_EXECUTOR_CUDA_WARP, &warp_kernels);
  expect_passes_noticed(BOPT_EXECUTOR_CUDA_BLOCK, &block_kernels);
  expect_noticed(BOPT_EXECUTOR_CUDA_THREAD, thread_nonlinear_kernel, "nonlinear");
  expect_noticed(BOPT_EXECUTOR_CUDA_WARP, warp_nonlinear_kernel, "nonlinear");
  expect_noticed(BOPT_EXECUTOR_CUDA_THREAD, warp_scalar_kernel, "scalar");
  expect_noticed(BOPT_EXECUTOR_CUDA_THREAD, draw_kernel, "draw");
  expect_noticed(BOPT_EXECUTOR_CUDA_THREAD, scenario_kernel, "scenario");
}
