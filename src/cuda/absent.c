/* The back end of a build without the CUDA toolkit. gpu_discover finds no GPU, so only it and the
 * functions that clean up are ever reached. */
#include "cuda/runtime/backend.h"

#include <stdio.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

bopt_error gpu_discover(gpu_pool *pool) {
  snprintf(pool->message, sizeof pool->message, "this library was built without CUDA");
  return BOPT_ERROR_NO_DEVICE;
}

// NOLINTBEGIN(misc-unused-parameters)
void gpu_trim(gpu_pool *pool) {}
bool gpu_lacks_machine_code(const gpu_pool *pool, int index) { return false; }
bool gpu_has_libraries(gpu_pool *pool) { return false; }
void gpu_release(gpu_pool *pool) {}
void gpu_algebra_close(gpu_algebra *g) {}
bopt_error gpu_describe(gpu_pool *pool, int index, bopt_gpu_info *info) {
  return gpu_discover(pool);
}
bopt_error gpu_find_home(gpu_pool *pool, const job *job, int *index) { return gpu_discover(pool); }
bopt_error gpu_solve(gpu_pool *pool, gpu_set gpus, bopt_executor executor, const job *job,
                     const family_range *family, int threads, monitor *monitor) {
  return gpu_discover(pool);
}
bopt_error gpu_generate(gpu_pool *pool, int index, const family_range *family, int64_t count,
                        double **records) {
  return gpu_discover(pool);
}
bopt_error gpu_algebra_open(gpu_pool *pool, int index, const job *job, int64_t systems,
                            int64_t record_cells, gpu_algebra **opened) {
  return gpu_discover(pool);
}
bopt_error gpu_open_arena(gpu_pool *pool, int index, int64_t cells, double **arena) {
  return gpu_discover(pool);
}
bopt_error gpu_copy_cells(gpu_pool *pool, int index, bool upload, double *host, double *device,
                          int64_t cells) {
  return gpu_discover(pool);
}
bopt_error gpu_scenario_step(gpu_pool *pool, int index, const scenario_job *job) {
  return gpu_discover(pool);
}
const char *gpu_algebra_message(const gpu_algebra *g) { return ""; }
int gpu_algebra_next_count(const gpu_algebra *g) { return MAX_GPU_BATCH; }
gpu_view gpu_algebra_send_records(gpu_algebra *g, int64_t first, int count, const double *records) {
  return (gpu_view){0};
}
bopt_error gpu_algebra_fetch_records(gpu_algebra *g, double *records, int32_t *pivots) {
  return BOPT_ERROR_NO_DEVICE;
}
gpu_view gpu_algebra_send_sides(gpu_algebra *g, int64_t first, int count, const double *sides,
                                int64_t stride) {
  return (gpu_view){0};
}
bopt_error gpu_algebra_fetch_sides(gpu_algebra *g) { return BOPT_ERROR_NO_DEVICE; }
const double *gpu_algebra_sides(const gpu_algebra *g) { return NULL; }
// NOLINTEND(misc-unused-parameters)
