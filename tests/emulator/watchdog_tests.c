/* Launches on a GPU with a watchdog. The slower the machine, the more launches there are, so the
 * bounds below hold at any speed. */
#include "conformance/suite.h"
#include "cuda/runtime/pacing.h"
#include "emulator.h"

Test(watchdog, the_pace_follows_the_time_of_a_launch) {
  gpu device = {.info.multiprocessors = 10, .has_watchdog = true};
  pace p = first_pace(&device, 4, 10000);
  cr_assert_eq(p.next, 40);
  static const struct {
    int64_t count;
    double seconds;
    int64_t next;
  } cases[] = {{40, 0, 160},     {160, 0.001, 640}, {640, 0.1, 1280},
               {1280, 0.8, 320}, {320, 60, 40},     {9000, 0.01, 10000}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    adjust_pace(&p, cases[c].count, cases[c].seconds);
    cr_assert_eq(p.next, cases[c].next, "case %zu", c);
  }
  cr_assert_eq(first_pace(&device, 4, 7).next, 7);

  device.has_watchdog = false;
  p = first_pace(&device, 4, 10000);
  adjust_pace(&p, 10000, 60);
  cr_assert_eq(p.next, 10000);
}

enum { COUNT = 50 };

/* Returns the launches of the part that it is about. */
typedef long work(bopt_solver *solver, double *answers);

static long launches(void) { return emulator_count().launches[0]; }

static bopt_qp members(bopt_solver *solver, bopt_memory memory) {
  const bopt_family family = BOPT_FAMILY(.n = 2, .first = 5, .count = COUNT, .memory = memory);
  bopt_qp qp = BOPT_QP(.count = 0);
  cr_assert_eq(bopt_generate(solver, &family, &qp, NULL), BOPT_OK);
  return qp;
}

static long solving(bopt_solver *solver, bopt_memory memory, double *answers) {
  const bopt_qp qp = members(solver, memory);
  const long before = launches();
  solve(solver, &qp, &BOPT_RESULT(.objective = answers));
  return launches() - before;
}

static long from_host(bopt_solver *solver, double *answers) {
  return solving(solver, BOPT_MEMORY_HOST, answers);
}

static long from_device(bopt_solver *solver, double *answers) {
  return solving(solver, BOPT_MEMORY_CUDA, answers);
}

static long drawing(bopt_solver *solver, double *answers) {
  const long before = launches(), of_solve = from_device(solver, answers);
  return launches() - before - of_solve;
}

/* So few scenarios are one chunk for the solves, but their averages have many items. */
static long resampling(bopt_solver *solver, double *answers) {
  const bopt_market market =
      BOPT_MARKET(.assets = 2, .mean = VALUES(1, 2), .covariance = VALUES(1, 0, 0, 2));
  const bopt_resampling plan = BOPT_RESAMPLING(.scenarios = 2, .points = 12, .periods = 50);
  const long before = launches();
  cr_assert_eq(bopt_resample(solver, &market, &plan, &BOPT_PORTFOLIOS(.weights = answers), NULL),
               BOPT_OK);
  return launches() - before;
}

static long factoring(bopt_solver *solver, double *answers) {
  double h[COUNT];
  for (int i = 0; i < COUNT; i++) h[i] = i + 1;
  const bopt_qp qp = BOPT_QP(.count = COUNT, .n = 1, .H = bopt_each(h, 1), .g = SHARED(-1));
  const long before = launches();
  cr_assert_eq(
      bopt_solve_equality_qp(solver, &qp, BOPT_KKT_LU_DENSE, &BOPT_RESULT(.x = answers), NULL),
      BOPT_OK);
  cr_assert_float_eq(answers[COUNT - 1], 1.0 / COUNT, 1e-14);
  return launches() - before;
}

static void expect_more_launches_and_the_same_bits(work *run, bopt_executor executor) {
  double answers[2][COUNT] = {{0}};
  long counted[2];
  for (int watchdog = 0; watchdog < 2; watchdog++) {
    emulator_configure((emulator_setup){.devices = 1, .watchdog = watchdog});
    bopt_solver *solver = bopt_create();
    bopt_set_executor(solver, executor);
    counted[watchdog] = run(solver, answers[watchdog]);
    bopt_destroy(solver);
  }
  cr_assert_gt(counted[1], counted[0]);
  expect_near(answers[1], answers[0], COUNT, 0);
}

Test(watchdog, splits_a_solve) {
  expect_more_launches_and_the_same_bits(from_host, BOPT_EXECUTOR_CUDA_WARP);
  expect_more_launches_and_the_same_bits(from_device, BOPT_EXECUTOR_CUDA_WARP);
  expect_more_launches_and_the_same_bits(from_device, BOPT_EXECUTOR_CUDA_LIBRARY);
}

Test(watchdog, splits_a_draw) {
  expect_more_launches_and_the_same_bits(drawing, BOPT_EXECUTOR_CUDA_THREAD);
}

Test(watchdog, splits_the_steps_of_a_resampling) {
  expect_more_launches_and_the_same_bits(resampling, BOPT_EXECUTOR_CUDA_THREAD);
}

Test(watchdog, splits_the_factorizations_of_equality_qps) {
  expect_more_launches_and_the_same_bits(factoring, BOPT_EXECUTOR_CUDA_LIBRARY);
}
