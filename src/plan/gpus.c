#include "gpus.h"

#include <math.h>
#include <stdio.h>

bopt_error from_gpu(bopt_solver *solver, bopt_error error) {
  return error ? fail(solver, error, "%s", solver->pool.message) : BOPT_OK;
}

void distrust_gpus(bopt_solver *solver, gpu_set gpus, bopt_error error) {
  if (error == BOPT_ERROR_MEMORY) solver->crowded_gpus |= gpus;
  solver->distrusted_gpus |= gpus;
  snprintf(solver->distrust, sizeof solver->distrust, "%.200s", solver->message);
}

static void check_gpu(bopt_solver *solver, int index, bopt_executor executor) {
  const gpu_set gpu = (gpu_set)1 << index;
  if ((solver->passed_gpus[executor] | solver->distrusted_gpus) & gpu) return;
  const int allowed = solver->gpu;
  solver->gpu = index;
  const bopt_error error = bopt_self_test(solver, executor);
  solver->gpu = allowed;
  if (error) distrust_gpus(solver, gpu, error);
  if (!error) solver->passed_gpus[executor] |= gpu;
}

bopt_error describe_gpu(bopt_solver *solver, int index, bopt_executor checked,
                        bopt_gpu_info *info) {
  if (index < 0 || index >= solver->pool.count) {
    return fail(solver, BOPT_ERROR_NO_DEVICE, "there is no GPU %d; they are numbered from 0 to %d",
                index, solver->pool.count - 1);
  }
  TRY(from_gpu(solver, gpu_describe(&solver->pool, index, info)));
  if (checked == BOPT_EXECUTOR_AUTO || *info->obstacle) return BOPT_OK;
  check_gpu(solver, index, checked);
  if (solver->distrusted_gpus >> index & 1) {
    snprintf(info->obstacle, sizeof info->obstacle, "%s", solver->distrust);
  }
  return BOPT_OK;
}

bopt_error discover_gpus(bopt_solver *solver) {
  const bopt_error error = gpu_discover(&solver->pool);
  return error ? fail(solver, error, "no usable GPU: %s", solver->pool.message) : BOPT_OK;
}

bool has_gpu_libraries(bopt_solver *solver) {
  return gpu_discover(&solver->pool) == BOPT_OK && gpu_has_libraries(&solver->pool);
}

/* An executor's check has made the driver compile its kernels. */
static bool must_compile(const bopt_solver *solver, int index, bopt_executor executor) {
  return gpu_lacks_machine_code(&solver->pool, index) &&
         !(solver->passed_gpus[executor] >> index & 1);
}

bopt_error choose_gpus(bopt_solver *solver, gpu_request wanted, gpu_set *chosen) {
  *chosen = 0;
  TRY(discover_gpus(solver));
  const int only = wanted.home >= 0 ? wanted.home : solver->gpu;
  const int first = only >= 0 ? only : 0, last = only >= 0 ? only : solver->pool.count - 1;
  bopt_gpu_info info = BOPT_GPU_INFO();
  for (int i = first; i >= 0 && i <= last; i++) {
    TRY(describe_gpu(solver, i, BOPT_EXECUTOR_AUTO, &info));
    if (wanted.ready_only && must_compile(solver, i, wanted.checked)) continue;
    TRY(describe_gpu(solver, i, wanted.checked, &info));
    if (*info.obstacle) continue;
    *chosen |= (gpu_set)1 << i;
    if (__builtin_popcount(*chosen) >= wanted.most) break;
  }
  if (*chosen) return BOPT_OK;
  return fail(solver, BOPT_ERROR_NO_DEVICE, "no usable GPU: %s: %s", info.name, info.obstacle);
}

bopt_error choose_one_gpu(bopt_solver *solver, int *index) {
  gpu_set chosen = 0;
  TRY(choose_gpus(solver, (gpu_request){.home = -1, .most = 1}, &chosen));
  *index = __builtin_ctz(chosen);
  return BOPT_OK;
}
