/* Each CUDA call fails in turn. */
#include "api/solve.h"
#include "conformance/suite.h"
#include "emulator.h"

enum { COUNT = 6 };
static const bopt_family family = {.struct_size = sizeof family, .n = 2, .count = COUNT};

typedef bopt_error scenario(bopt_solver *solver, const bopt_result *out);

static bopt_error solve_drawn(bopt_solver *solver, bopt_memory memory, const bopt_result *out) {
  bopt_family members = family;
  members.memory = memory;
  bopt_qp qp = BOPT_QP(.count = 0);
  TRY(bopt_generate(solver, &members, &qp, NULL));
  return bopt_solve_qp(solver, &qp, out);
}

static bopt_error from_host(bopt_solver *solver, const bopt_result *out) {
  return solve_drawn(solver, BOPT_MEMORY_HOST, out);
}

static bopt_error from_device(bopt_solver *solver, const bopt_result *out) {
  return solve_drawn(solver, BOPT_MEMORY_CUDA, out);
}

static bopt_error from_seed(bopt_solver *solver, const bopt_result *out) {
  return bopt_solve_family(solver, &family, out);
}

/* The last few problems of a sweep that is worth a GPU, which has passed its check. */
static bopt_error automatic(bopt_solver *solver, const bopt_result *out) {
  bopt_qp qp = BOPT_QP(.count = 0);
  TRY(bopt_set_device(solver, BOPT_DEVICE_AUTO));
  TRY(bopt_generate(solver, &family, &qp, NULL));
  solver->passed_gpus[BOPT_EXECUTOR_CUDA_THREAD] = 3;
  monitor monitor;
  begin_monitor(solver, COUNT, &monitor);
  return solve_batch(solver, &qp, out, 1000000000, &monitor);
}

static void fail_each_call(scenario *run, bopt_executor executor, bool may_fail) {
  emulator_configure((emulator_setup){.devices = 2});
  long calls = 0, errors = 0;
  for (bool failed = true; failed; calls++) {
    bopt_status status[COUNT] = {0};
    const bopt_result out = BOPT_RESULT(.status = status);
    bopt_solver *solver = bopt_create();
    bopt_set_device(solver, BOPT_DEVICE_CUDA);
    bopt_set_executor(solver, executor);
    bopt_set_time_limit(solver, 1e6);
    emulator_fail_after(calls);
    const bopt_error error = run(solver, &out);
    failed = emulator_has_failed();
    emulator_fail_after(-1);
    if (error) {
      errors++;
      cr_assert(may_fail && failed && *bopt_error_message(solver), "call %ld", calls);
      cr_assert_eq(run(solver, &out), BOPT_OK, "call %ld: %s", calls, bopt_error_message(solver));
    }
    for (int i = 0; i < COUNT; i++) cr_assert_eq(status[i], BOPT_OPTIMAL, "call %ld", calls);
    bopt_destroy(solver);
    cr_assert_eq(emulator_count().live_objects, 0, "call %ld", calls);
  }
  cr_assert(calls > 30 && (!may_fail || errors > calls / 2));
}

static bopt_error by_factoring(bopt_solver *solver, const bopt_result *out) {
  const bopt_array one = SHARED(1);
  const bopt_qp qp = BOPT_QP(.count = COUNT, .n = 1, .m = 1, .H = one, .A = one, .row_lower = one,
                             .row_upper = one);
  TRY(bopt_solve_equality_qp(solver, &qp, BOPT_KKT_NULL_SPACE, out, NULL));
  return bopt_solve_equality_qp(solver, &qp, BOPT_KKT_LU_SPARSE, out, NULL);
}

static bopt_error by_steps(bopt_solver *solver, const bopt_result *out) {
  return bopt_solve_qp(
      solver, &BOPT_QP(.count = COUNT, .n = 1, .H = bopt_each(VALUES(1, 2, 3, 4, 5, 6), 1)), out);
}

static bopt_error by_resampling(bopt_solver *solver, const bopt_result *out) {
  const bopt_market market =
      BOPT_MARKET(.assets = 2, .mean = VALUES(1, 2), .covariance = VALUES(1, 0, 0, 2));
  return bopt_resample(solver, &market,
                       &BOPT_RESAMPLING(.scenarios = 2, .points = COUNT, .periods = 50),
                       &BOPT_PORTFOLIOS(.status = out->status), &BOPT_SPREADS(.failed = 0));
}

Test(failure, in_a_resampling) { fail_each_call(by_resampling, 0, true); }
Test(failure, in_the_kkt_calls) { fail_each_call(by_factoring, 0, true); }
Test(failure, in_the_library_executor) {
  fail_each_call(by_steps, BOPT_EXECUTOR_CUDA_LIBRARY, true);
}
Test(failure, with_host_arrays) { fail_each_call(from_host, 0, true); }
Test(failure, with_device_arrays) { fail_each_call(from_device, 0, true); }
Test(failure, with_a_family) { fail_each_call(from_seed, 0, true); }
Test(failure, leaves_auto_on_the_cpu) { fail_each_call(automatic, 0, false); }
