#include "bench_shared.h"

bool can_run(bopt_solver *solver, bopt_executor executor) {
  bopt_plan plan = BOPT_PLAN();
  bopt_set_executor(solver, executor);
  return bopt_plan_qp(solver, &BOPT_QP(.count = 1, .n = 1), &plan) == BOPT_OK;
}

cJSON *bench_object(const char *family, int n, int64_t count, const char *executor, int threads,
                    double seconds, int64_t solved) {
  cJSON *o = cJSON_CreateObject();
  if (cJSON_AddStringToObject(o, "family", family) && cJSON_AddNumberToObject(o, "n", n) &&
      cJSON_AddNumberToObject(o, "count", (double)count) &&
      cJSON_AddStringToObject(o, "executor", executor) &&
      cJSON_AddNumberToObject(o, "threads", threads) &&
      cJSON_AddNumberToObject(o, "seconds", seconds) &&
      cJSON_AddNumberToObject(o, "solved", (double)solved))
    return o;
  cJSON_Delete(o);
  return NULL;
}
