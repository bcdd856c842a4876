/* The host side of the CUDA back end, on the emulator. */
#include "conformance/suite.h"
#include "emulator.h"
#include "handle/solver.h"
#include "support/models.h"

#include <cuda_runtime_api.h>
#include <string.h>

static bopt_solver *gpu_solver(emulator_setup machine, bopt_executor executor) {
  emulator_configure(machine);
  bopt_solver *solver = bopt_create();
  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  bopt_set_executor(solver, executor);
  return solver;
}

static bopt_qp draw(bopt_solver *solver, bopt_family_kind kind, int n, int64_t count) {
  bopt_qp qp = BOPT_QP(.count = 0);
  cr_assert_eq(bopt_generate(solver, &BOPT_FAMILY(.kind = kind, .n = n, .count = count), &qp, NULL),
               BOPT_OK);
  return qp;
}

static bopt_result solve_well(bopt_solver *solver, const bopt_qp *qp) {
  const bopt_result out = result_new(qp->count, qp->n, qp->m);
  solve(solver, qp, &out);
  for (int64_t i = 0; i < qp->count; i++) expect_status(qp, &out, i, BOPT_OPTIMAL);
  return out;
}

static void solve_and_forget(bopt_solver *solver, bopt_qp qp) {
  bopt_result out = solve_well(solver, &qp);
  result_free(&out);
}

/* A missing barrier would show as a difference. The sizes reach every placement of the workspace,
 * which also differs between the two devices. */
Test(gpu, order_and_device_change_no_bit) {
  static const int cases[][2] = {{BOPT_EXECUTOR_CUDA_THREAD, 1}, {BOPT_EXECUTOR_CUDA_THREAD, 3},
                                 {BOPT_EXECUTOR_CUDA_WARP, 9},   {BOPT_EXECUTOR_CUDA_WARP, 40},
                                 {BOPT_EXECUTOR_CUDA_BLOCK, 40}, {BOPT_EXECUTOR_CUDA_BLOCK, 70}};
  for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
    bopt_solver *solver = gpu_solver((emulator_setup){.devices = 2}, cases[c][0]);
    const bopt_qp qp = draw(solver, BOPT_FAMILY_QP_INEQ, cases[c][1], cases[c][1] < 10 ? 40 : 1);
    bopt_result first = solve_well(solver, &qp);
    for (thread_order order = REVERSE_ORDER; order <= RANDOM_ORDER; order++) {
      emulator_configure((emulator_setup){.devices = 2, .order = order});
      bopt_set_gpu(solver, order == REVERSE_ORDER);
      bopt_result again = solve_well(solver, &qp);
      for (int i = 0; i < qp.count; i++) cr_assert(same_bits(&first, i, &again, i, qp.n, qp.m));
      result_free(&again);
    }
    result_free(&first);
    bopt_destroy(solver);
  }
  cr_assert_gt(emulator_count().largest_shared_bytes, 64 << 10);
}

Test(gpu, a_batch_larger_than_memory_overlaps_its_chunks_on_both_gpus) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 2, .memory_bytes = 4 << 20}, 0);
  const bopt_qp qp = draw(solver, BOPT_FAMILY_QP_INEQ, 4, 24000);
  solve_and_forget(solver, qp);
  const emulator_statistics counted = emulator_count();
  cr_assert_gt(counted.uploaded_bytes, 2 * (4 << 20));
  cr_assert(counted.launches[0] > 6 && counted.launches[1] > 6 && counted.most_busy_streams == 6);
  bopt_destroy(solver);
  cr_assert_eq(emulator_count().live_objects, 0);
}

Test(gpu, the_memory_limit_holds) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, BOPT_EXECUTOR_CUDA_WARP);
  const bopt_qp qp = draw(solver, BOPT_FAMILY_LP, 4, 100);
  bopt_set_gpu_memory_limit(solver, 16 << 10);
  solve_and_forget(solver, qp);
  cr_assert_leq(emulator_count().peak_device_bytes, 16 << 10);
  bopt_set_gpu_memory_limit(solver, 100);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_MEMORY);
  bopt_destroy(solver);
}

Test(gpu, shared_matrices_go_once_and_a_repeat_allocates_nothing) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  const bopt_qp qp = draw(solver, BOPT_FAMILY_QP_SHARED, 3, 2000);
  solve_and_forget(solver, qp);
  const emulator_statistics first = emulator_count();
  bopt_qp half = qp;
  half.count = 1000;
  solve_and_forget(solver, half);
  const long second_bytes = emulator_count().uploaded_bytes - first.uploaded_bytes;
  cr_assert_eq(first.uploaded_bytes - second_bytes, 8L * 1000 * (3 + 6));
  cr_assert_eq(emulator_count().allocations, first.allocations);
  bopt_destroy(solver);
}

enum { COPIED_COUNT = 500, COPIED_N = 2 };

/* Minimizes |x|^2 / 2 + g'x, with g and x in one block of memory. Returns the bytes of that which
 * were copied straight. */
static long solve_in_block(double *block, int stride, int threads) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  double *g = block, *x = block + COPIED_COUNT * stride;
  for (int i = 0; i < COPIED_COUNT * stride; i++) g[i] = i;
  const bopt_qp qp = BOPT_QP(.count = COPIED_COUNT, .n = COPIED_N, .H = SHARED(1, 0, 0, 1),
                             .g = bopt_each(g, stride));
  bopt_set_threads(solver, threads);
  emulator_watch(block, sizeof *block * COPIED_COUNT * (stride + COPIED_N));
  solve(solver, &qp, &BOPT_RESULT(.x = x));
  for (int i = 0; i < COPIED_COUNT * COPIED_N; i++) {
    if (fabs(x[i] + g[i / COPIED_N * stride + i % COPIED_N]) < 1e-9) continue;
    cr_assert_fail("entry %d is %g", i, x[i]);
  }
  bopt_destroy(solver);
  return emulator_count().watched_bytes;
}

Test(gpu, host_arrays_go_straight_where_that_is_quicker) {
  const long array_bytes = 8L * COPIED_COUNT * COPIED_N;
  double *pageable = allocate(3 * (size_t)array_bytes, 1), *pinned = NULL;
  cr_assert_eq(solve_in_block(pageable, COPIED_N, 1), array_bytes);
  cr_assert_eq(solve_in_block(pageable, COPIED_N, 3), 0);
  cr_assert_eq(cudaMallocHost((void **)&pinned, 3 * (size_t)array_bytes), cudaSuccess);
  cr_assert_eq(solve_in_block(pinned, COPIED_N, 3), 2 * array_bytes);
  cr_assert_eq(solve_in_block(pinned, COPIED_N + 1, 3), array_bytes);
  cudaFreeHost(pinned);
  free(pageable);
}

Test(gpu, packing_on_several_threads_changes_no_bit) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, BOPT_EXECUTOR_CUDA_THREAD);
  const bopt_qp qp =
      draw(solver, BOPT_FAMILY_QP_INEQ, 12, 1001); /* A has most of a megabyte in each chunk */
  bopt_set_threads(solver, 1);
  bopt_result alone = solve_well(solver, &qp);
  bopt_set_threads(solver, 3);
  bopt_result together = solve_well(solver, &qp);
  for (int64_t i = 0; i < qp.count; i++)
    cr_assert(same_answer(&alone, i, &together, i, qp.n, qp.m));
  result_free(&alone);
  result_free(&together);
  bopt_destroy(solver);
}

Test(gpu, device_arrays_are_used_in_place_after_the_callers_work) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 2}, 0);
  cudaStream_t stream = NULL;
  void *g = NULL, *x = NULL, *elsewhere = NULL;
  double answer[4] = {0};
  cudaSetDevice(1);
  cr_assert(!cudaStreamCreateWithFlags(&stream, 0) && !cudaMalloc(&g, 32) && !cudaMalloc(&x, 32));
  cudaMemcpyAsync(g, VALUES(1, 2, 3, 4), 32, cudaMemcpyHostToDevice, stream);
  cudaSetDevice(0);
  bopt_set_stream(solver, stream);
  bopt_qp qp = BOPT_QP(.count = 2, .n = 2, .H = SHARED(1, 0, 0, 2), .g = bopt_each(g, 2),
                       .memory = BOPT_MEMORY_CUDA);
  const bopt_result out = BOPT_RESULT(.x = x, .memory = BOPT_MEMORY_CUDA);
  solve(solver, &qp, &out);
  int current = -1;
  cr_assert(!cudaGetDevice(&current) && current == 0);
  const emulator_statistics counted = emulator_count();
  cr_assert(counted.uploaded_bytes == 32 + 32 && counted.downloaded_bytes == 0 &&
            !counted.launches[0]);

  cudaMalloc(&elsewhere, 32);
  qp.H = bopt_shared(elsewhere);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &out), BOPT_ERROR_ARGUMENT);
  bopt_set_device(solver, BOPT_DEVICE_CPU);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &out), BOPT_ERROR_ARGUMENT);

  cudaSetDevice(1);
  cudaMemcpyAsync(answer, x, 32, cudaMemcpyDeviceToHost, stream);
  cudaStreamSynchronize(stream);
  expect_near(answer, VALUES(-1, -1, -3, -2), 4, 1e-7);
  bopt_destroy(solver);
}

/* As Python calls it: the handle is the legacy stream's, and the arrays' GPU is not current. */
Test(gpu, the_legacy_stream_follows_the_callers_blocking_streams) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 2}, 0);
  cudaStream_t blocking = NULL;
  void *g = NULL, *h = NULL;
  double x[2];
  cudaSetDevice(1);
  cr_assert(!cudaStreamCreateWithFlags(&blocking, 0) && !cudaMalloc(&g, 16) && !cudaMalloc(&h, 8));
  cudaMemcpyAsync(g, VALUES(2, 6), 16, cudaMemcpyHostToDevice, blocking);
  cudaMemcpyAsync(h, VALUES(2), 8, cudaMemcpyHostToDevice, cudaStreamPerThread);
  cudaSetDevice(0);
  bopt_set_stream(solver, cudaStreamLegacy);
  const bopt_qp qp = BOPT_QP(.count = 2, .n = 1, .H = bopt_shared(h), .g = bopt_each(g, 1),
                             .memory = BOPT_MEMORY_CUDA);
  solve(solver, &qp, &BOPT_RESULT(.x = x));
  expect_near(x, VALUES(-1, -3), 2, 1e-7);
  bopt_destroy(solver);
}

Test(gpu, a_family_stays_on_the_device) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  const bopt_family family = BOPT_FAMILY(.n = 3, .count = 5, .memory = BOPT_MEMORY_CUDA);
  bopt_qp qp = BOPT_QP(.count = 0);
  double drawn[5], swept[5];
  cr_assert_eq(bopt_generate(solver, &family, &qp, NULL), BOPT_OK);
  solve(solver, &qp, &BOPT_RESULT(.objective = drawn));
  cr_assert_eq(bopt_solve_family(solver, &family, &BOPT_RESULT(.objective = swept)), BOPT_OK);
  expect_near(drawn, swept, 5, 0);
  cr_assert_eq(emulator_count().uploaded_bytes, 0);
  bopt_destroy(solver);
}

static int cancel_once_under_way(void *context, int64_t finished, int64_t count) {
  return (void)context, finished > 0 && finished < count;
}

Test(gpu, cancelling_reaches_the_chunks_in_flight) {
  enum { COUNT = 30000 };
  static bopt_status status[COUNT];
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  const bopt_qp qp = draw(solver, BOPT_FAMILY_QP_INEQ, 4, COUNT);
  bopt_set_gpu_memory_limit(solver, 2 << 20);
  bopt_set_progress(solver, cancel_once_under_way, NULL);
  solve(solver, &qp, &BOPT_RESULT(.status = status));
  cr_assert(status[0] == BOPT_OPTIMAL && status[COUNT - 1] == BOPT_CANCELLED);
  bopt_destroy(solver);
}

Test(gpu, a_stopped_nonlinear_batch_keeps_its_own_starts) {
  enum { COUNT = 50 };
  double start[2 * COUNT], x[2 * COUNT];
  bopt_status status[COUNT];
  for (int i = 0; i < 2 * COUNT; i++) start[i] = 0.01 * i;
  nonlinear_model formulas;
  bopt_nlp nlp = example_model("himmelblau", &formulas);
  nlp.count = COUNT;
  nlp.start_x = bopt_each(start, 2);
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  bopt_set_time_limit(solver, 1e-9);
  cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.x = x, .status = status)), BOPT_OK);
  for (int i = 0; i < COUNT; i++) cr_assert_eq(status[i], BOPT_TIME_LIMIT);
  expect_near(x, start, 2 * COUNT, 0);
  bopt_destroy(solver);
  nonlinear_free(&formulas);
}

static int gpus_planned(emulator_setup machine, int64_t count) {
  emulator_configure(machine);
  bopt_solver *solver = bopt_create();
  bopt_plan plan = BOPT_PLAN();
  cr_assert_eq(bopt_plan_qp(solver, &BOPT_QP(.count = count, .n = 8), &plan), BOPT_OK);
  bopt_destroy(solver);
  return plan.gpus;
}

Test(gpu, auto_takes_a_gpu_that_is_worth_it_and_right) {
  cr_assert_eq(gpus_planned((emulator_setup){.devices = 2}, 1000), 0);
  cr_assert_eq(emulator_count().allocations, 0);
  cr_assert_eq(gpus_planned((emulator_setup){.devices = 2}, 10000000), 2);
  cr_assert_eq(gpus_planned((emulator_setup){.devices = 0}, 10000000), 0);
  cr_assert_eq(gpus_planned((emulator_setup){.devices = 1, .wrong_results = 1}, 10000000), 0);
}

Test(gpu, a_missing_gpu_is_explained) {
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 1);
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 0}, 0);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_NO_DEVICE);
  cr_assert_not_null(strstr(bopt_error_message(solver), "no NVIDIA driver"));
  emulator_configure((emulator_setup){.devices = 1});
  bopt_set_gpu(solver, 3);
  cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_NO_DEVICE);
  cr_assert_not_null(strstr(bopt_error_message(solver), "no GPU 3"));
  bopt_destroy(solver);
}

/* The emulator aborts on a stream that does not exist. */
Test(gpu, calls_on_host_arrays_leave_the_callers_stream_alone) {
  bopt_solver *solver = gpu_solver((emulator_setup){.devices = 1}, 0);
  cudaStream_t stream = NULL;
  cr_assert_eq(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), cudaSuccess);
  bopt_set_stream(solver, stream);
  cudaStreamDestroy(stream);

  const bopt_market market =
      BOPT_MARKET(.assets = 2, .mean = VALUES(1, 2), .covariance = VALUES(1, 0, 0, 2));
  const bopt_resampling plan = BOPT_RESAMPLING(.scenarios = 3, .points = 2, .periods = 5000);
  double weights[4];
  cr_assert_eq(bopt_resample(solver, &market, &plan, &BOPT_PORTFOLIOS(.weights = weights), NULL),
               BOPT_OK);
  expect_near(weights, VALUES(2.0 / 3, 1.0 / 3, 0, 1), 4, 0.03);
  cr_assert_gt(emulator_count().launches[0], 0);
  cr_assert_eq(solver->pool.stream, stream);

  solve_and_forget(solver, draw(solver, BOPT_FAMILY_LP, 2, 3));
  cr_assert_eq(bopt_solve_family(solver, &BOPT_FAMILY(.n = 2, .count = 3), &BOPT_RESULT(.x = NULL)),
               BOPT_OK);
  bopt_destroy(solver);
}
