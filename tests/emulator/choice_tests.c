/* Which GPUs and kernels a solver takes, on machines that lack one thing or another. */
#include "conformance/suite.h"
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
