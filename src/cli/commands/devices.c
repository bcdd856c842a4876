/* batchopt devices and batchopt selftest */
#include "commands.h"

exit_status run_devices(const options *o, bopt_solver *solver, FILE *out) {
  (void)o;
  bopt_plan plan = BOPT_PLAN();
  bopt_set_device(solver, BOPT_DEVICE_CPU);
  if (!succeeded(solver, bopt_plan_qp(solver, &BOPT_QP(.count = 1 << 20, .n = 1), &plan))) {
    return BAD_INPUT;
  }
  fprintf(out, "CPU: %d threads, %d lanes each (%s)\n", plan.threads, plan.lanes,
          bopt_executor_name(plan.executor));
  int count = 0;
  if (bopt_count_gpus(solver, &count) != BOPT_OK) {
    fprintf(out, "GPU: %s\n", bopt_error_message(solver));
  }
  for (int i = 0; i < count; i++) {
    bopt_gpu_info info = BOPT_GPU_INFO();
    if (bopt_describe_gpu(solver, i, &info) != BOPT_OK) {
      fprintf(out, "GPU %d: not usable: %s\n", i, bopt_error_message(solver));
      continue;
    }
    fprintf(out, "GPU %d: %s, sm_%d%d, %d multiprocessors, %d KiB shared, %.1f GiB: %s%s\n", i,
            info.name, info.major, info.minor, info.multiprocessors, info.shared_bytes / 1024,
            (double)info.memory_bytes / (1 << 30),
            *info.obstacle ? "not usable: " : "passed the known-answer check", info.obstacle);
  }
  return ALL_DEFINITE;
}

/* Returns false if the executor is there and fails. */
static bool test_executor(bopt_solver *solver, bopt_executor executor, int gpu, FILE *out) {
  bopt_set_gpu(solver, gpu);
  const bopt_error error = bopt_self_test(solver, executor);
  fprintf(out, "%-13s", bopt_executor_name(executor));
  if (gpu >= 0) fprintf(out, "GPU %d: ", gpu);
  if (error == BOPT_OK) {
    fputs("passed\n", out);
    return true;
  }
  const bool absent = error == BOPT_ERROR_NO_DEVICE;
  fprintf(out, "%s: %s\n", absent ? "not run" : "FAILED", bopt_error_message(solver));
  return absent;
}

exit_status run_selftest(const options *o, bopt_solver *solver, FILE *out) {
  (void)o;
  int gpus = 0;
  bopt_count_gpus(solver, &gpus);
  bool passed = true;
  for (bopt_executor e = BOPT_EXECUTOR_REFERENCE; bopt_executor_name(e); e++) {
    const bool each_gpu = gpus > 0 && is_cuda_executor(e);
    for (int i = 0; i < (each_gpu ? gpus : 1); i++) {
      passed &= test_executor(solver, e, each_gpu ? i : BOPT_ALL_GPUS, out);
    }
  }
  return passed ? ALL_DEFINITE : SOME_INDEFINITE;
}
