/* The CUDA back end, as the planner sees it. absent.c stands in for it in a build without CUDA. */
#pragma once

#include "algo/base/family_shape.h"
#include "algo/base/job.h"
#include "algo/base/scenario_job.h"
#include "algo/linalg/batch_algebra.h"
#include "support/monitor.h"

#include <batchopt/gpu.h>

enum { MAX_GPUS = 32, MAX_GPU_BATCH = 65535 /* members of one library call */ };
enum { MAX_LIBRARY_PATH = 4096 };

/* Bit i stands for GPU i. */
typedef uint32_t gpu_set;

/* A solver's share of the GPUs. It starts as zeros. The message explains each error below. */
typedef struct {
  struct gpu *gpus;
  int count;
  int64_t memory_limit;
  void *stream;
  char library_path[MAX_LIBRARY_PATH];
  char message[256];
} gpu_pool;

/* Finds the GPUs, once. */
bopt_error gpu_discover(gpu_pool *pool);
/* The obstacle is set if the kernels cannot run there. */
bopt_error gpu_describe(gpu_pool *pool, int index, bopt_gpu_info *info);
/* Whether the build has only PTX for a GPU that has been described. */
bool gpu_lacks_machine_code(const gpu_pool *pool, int index);
/* Whether cuBLAS, cuSOLVER and cuSPARSE can be loaded. It opens no GPU. */
bool gpu_has_libraries(gpu_pool *pool);
/* Frees the streams and buffers of solves. They come back when needed. */
void gpu_trim(gpu_pool *pool);
void gpu_release(gpu_pool *pool);

/* The GPU that holds some of the job's arrays, or -1. */
bopt_error gpu_find_home(gpu_pool *pool, const job *job, int *index);

/* Members of a family, to be drawn on the device in place of a job's inputs. */
typedef struct {
  family_shape shape;
  int64_t first;
} family_range;

/* family may be NULL. The threads copy host arrays. */
bopt_error gpu_solve(gpu_pool *pool, gpu_set gpus, bopt_executor executor, const job *job,
                     const family_range *family, int threads, monitor *monitor);
/* Leaves the shared record at *records, and the members' after it. */
bopt_error gpu_generate(gpu_pool *pool, int index, const family_range *family, int64_t count,
                        double **records);

/* A sweep's memory on one GPU. Each call is complete when it returns. */
bopt_error gpu_open_arena(gpu_pool *pool, int index, int64_t cells, double **arena);
bopt_error gpu_copy_cells(gpu_pool *pool, int index, bool upload, double *host, double *device,
                          int64_t cells);
bopt_error gpu_scenario_step(gpu_pool *pool, int index, const scenario_job *job);

/* Factors that stay on one GPU. Each send is followed by calls on its view, and then by its fetch,
 * which reports any error among them. */
typedef struct gpu_algebra gpu_algebra;

typedef struct {
  batch_algebra *algebra;
  const job *job;
  block records;
  double *sides;
} gpu_view;

/* The caller closes it, even after an error. */
bopt_error gpu_algebra_open(gpu_pool *pool, int index, const job *job, int64_t systems,
                            int64_t record_cells, gpu_algebra **opened);
void gpu_algebra_close(gpu_algebra *g);
const char *gpu_algebra_message(const gpu_algebra *g);
/* The most records that the next send should have. */
int gpu_algebra_next_count(const gpu_algebra *g);
gpu_view gpu_algebra_send_records(gpu_algebra *g, int64_t first, int count, const double *records);
bopt_error gpu_algebra_fetch_records(gpu_algebra *g, double *records, int32_t *pivots);
gpu_view gpu_algebra_send_sides(gpu_algebra *g, int64_t first, int count, const double *sides,
                                int64_t stride);
/* Leaves them at gpu_algebra_sides. */
bopt_error gpu_algebra_fetch_sides(gpu_algebra *g);
const double *gpu_algebra_sides(const gpu_algebra *g);
