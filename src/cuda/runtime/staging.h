/* Which of a job's arrays must be copied, and where their copies lie. */
#pragma once

#include "algo/base/batch_arrays.h"
#include "device.h"

typedef enum { UNUSED, IN_PLACE, COPIED_ONCE, COPIED_BY_CHUNK } transport;

typedef struct {
  const job *job;
  const family_range *family; /* if not NULL, the inputs are drawn instead */
  transport inputs[JOB_INPUT_COUNT], outputs[OUTPUT_COUNT];
  int home;                          /* the GPU of the arrays in place, or -1 */
  int64_t planned_bytes;             /* the first of the shared bytes: what the planner made */
  int64_t shared_bytes;              /* copied or drawn once */
  int64_t input_bytes, output_bytes; /* for each problem */
} staging;

bopt_error plan_staging(gpu_pool *pool, const job *job, const family_range *family, staging *s);

/* A chunk's buffer holds its outputs, then its inputs, then its queue. */
typedef struct {
  int64_t inputs, queue, retries, end;
} chunk_offsets;

chunk_offsets offsets_in_chunk(const staging *s, int64_t count);

bopt_error upload_shared(gpu_pool *pool, const staging *s, char *shared, cudaStream_t stream);
/* The job of a chunk whose buffer is at arrays. */
job chunk_job(const staging *s, int64_t first, int64_t count, char *shared, char *arrays);
output_list outputs_in_chunk(const staging *s, int64_t first, int64_t count, char *arrays);

/* Of one problem. */
static inline int64_t input_bytes(input in) { return in.length * (int64_t)sizeof(double); }

/* Of one problem, in the lists that a pass leaves to the next. */
static inline int64_t retry_bytes(const staging *s) {
  return s->job->fallbacks * (int64_t)sizeof(retry);
}
