/* The calls that list GPUs and choose among them. */
#include "plan/gpus.h"
#include "validate.h"

#include <math.h>
#include <string.h>

bopt_error bopt_count_gpus(bopt_solver *solver, int *count) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (!count) return fail(solver, BOPT_ERROR_ARGUMENT, "count is NULL");
  const bopt_error error = discover_gpus(solver);
  *count = solver->pool.count;
  return error;
}

bopt_error bopt_describe_gpu(bopt_solver *solver, int index, bopt_gpu_info *info) {
  bopt_gpu_info found;
  TRY(IMPORT(solver, bopt_gpu_info, memory_bytes, info, &found));
  TRY(discover_gpus(solver));
  for (bopt_executor e = BOPT_EXECUTOR_CUDA_THREAD; e <= BOPT_EXECUTOR_CUDA_BLOCK; e++)
    TRY(describe_gpu(solver, index, e, &found));
  export_struct(&found, sizeof found, info);
  return BOPT_OK;
}

bopt_error bopt_set_gpu(bopt_solver *solver, int index) {
  TRY(check_option(solver, "the GPU's index", index, BOPT_ALL_GPUS, MAX_GPUS - 1));
  solver->gpu = index;
  return BOPT_OK;
}

bopt_error bopt_set_gpu_memory_limit(bopt_solver *solver, int64_t bytes) {
  TRY(check_option(solver, "the GPU memory limit", (double)bytes, 0, INFINITY));
  solver->pool.memory_limit = bytes;
  gpu_trim(&solver->pool);
  return BOPT_OK;
}

bopt_error bopt_set_gpu_library_path(bopt_solver *solver, const char *folders) {
  if (!folders) folders = "";
  const size_t length = strlen(folders);
  TRY(check_option(solver, "the length of the GPU library path", (double)length, 0,
                   MAX_LIBRARY_PATH - 1));
  memcpy(solver->pool.library_path, folders, length + 1);
  return BOPT_OK;
}

bopt_error bopt_set_stream(bopt_solver *solver, void *stream) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  solver->pool.stream = stream;
  return BOPT_OK;
}
