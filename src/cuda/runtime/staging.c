#include "staging.h"

/* Each array starts a memory transaction of its own. */
static int64_t aligned(int64_t bytes) { return divide_up(bytes, 256) * 256; }

/* The planner's own arrays: the sparse pattern, and the two of the batch's analysis. */
enum { PLANNED_ARRAYS = 3 };
typedef struct {
  struct {
    const void *data;
    int64_t bytes;
  } item[PLANNED_ARRAYS];
} planned_list;

static planned_list planned_arrays(const job *job) {
  const batch_analysis *analysis = &job->analysis;
  const int64_t index = sizeof(int32_t), number = sizeof(double);
  return (planned_list){{{job->pattern.indices, job->pattern.offset[PATTERN_ARRAYS] * index},
                         {analysis->indices, analysis->index_count * index},
                         {analysis->numbers, analysis->number_count * number}}};
}

static bopt_error locate(gpu_pool *pool, const void *data, bopt_memory memory, transport copy,
                         int *home, transport *how) {
  *how = data ? copy : UNUSED;
  if (!data || memory == BOPT_MEMORY_HOST) return BOPT_OK;
  struct cudaPointerAttributes where;
  CUDA(cudaPointerGetAttributes(&where, data));
  if (where.type != cudaMemoryTypeDevice && where.type != cudaMemoryTypeManaged) return BOPT_OK;
  if (*home >= 0 && where.device != *home) {
    return gpu_fail(pool, BOPT_ERROR_ARGUMENT, "the arrays are on two GPUs, %d and %d", *home,
                    where.device);
  }
  *home = where.device;
  *how = IN_PLACE;
  return BOPT_OK;
}

bopt_error plan_staging(gpu_pool *pool, const job *job, const family_range *family, staging *s) {
  *s = (staging){.job = job, .family = family, .home = -1};
  struct job copy = *job;
  const bopt_qp qp = job->qp;
  const input_list inputs = job_inputs(&copy);
  for (int i = 0; i < JOB_INPUT_COUNT && !family; i++) {
    const bopt_array array = *inputs.item[i].array;
    TRY(locate(pool, array.data, qp.memory, array.stride ? COPIED_BY_CHUNK : COPIED_ONCE, &s->home,
               s->inputs + i));
    if (s->inputs[i] == COPIED_ONCE) s->shared_bytes += aligned(input_bytes(inputs.item[i]));
    if (s->inputs[i] == COPIED_BY_CHUNK) s->input_bytes += input_bytes(inputs.item[i]);
  }
  const planned_list planned = planned_arrays(job);
  for (int i = 0; i < PLANNED_ARRAYS; i++) s->planned_bytes += aligned(planned.item[i].bytes);
  s->shared_bytes += s->planned_bytes;
  if (family) {
    s->shared_bytes += family->shape.shared_size * (int64_t)sizeof(double);
    s->input_bytes = family->shape.member_size * (int64_t)sizeof(double);
  }
  const output_list outputs = outputs_of(&job->result, qp.n, qp.m);
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    const output o = outputs.item[i];
    TRY(locate(pool, o.bytes ? o.data : NULL, job->result.memory, COPIED_BY_CHUNK, &s->home,
               s->outputs + i));
    if (s->outputs[i] == COPIED_BY_CHUNK) s->output_bytes += o.bytes;
  }
  return BOPT_OK;
}

bopt_error gpu_find_home(gpu_pool *pool, const job *job, int *index) {
  staging s;
  TRY(plan_staging(pool, job, NULL, &s));
  *index = s.home;
  return BOPT_OK;
}

/* The outputs of a chunk whose buffer is at arrays. Returns the bytes that the copies take. */
static int64_t place_outputs(const staging *s, int64_t first, int64_t count, char *arrays,
                             output_list *list) {
  const bopt_qp *qp = &s->job->qp;
  const bopt_result rest = result_from(s->job->result, first, qp->n, qp->m);
  *list = outputs_of(&rest, qp->n, qp->m);
  int64_t used = 0;
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    if (s->outputs[i] == IN_PLACE) continue;
    const bool copied = s->outputs[i] == COPIED_BY_CHUNK;
    list->item[i].data = copied && arrays ? arrays + used : NULL;
    if (copied) used += aligned(count * list->item[i].bytes);
  }
  return used;
}

output_list outputs_in_chunk(const staging *s, int64_t first, int64_t count, char *arrays) {
  output_list list;
  place_outputs(s, first, count, arrays, &list);
  return list;
}

chunk_offsets offsets_in_chunk(const staging *s, int64_t count) {
  output_list unused;
  chunk_offsets at = {.inputs = place_outputs(s, 0, count, NULL, &unused)};
  at.queue = at.inputs + count * s->input_bytes;
  at.retries = at.queue + (int64_t)sizeof(chunk_queue);
  at.end = at.retries + count * retry_bytes(s);
  return at;
}

bopt_error upload_shared(gpu_pool *pool, const staging *s, char *shared, cudaStream_t stream) {
  const planned_list planned = planned_arrays(s->job);
  for (int i = 0; i < PLANNED_ARRAYS; i++) {
    if (!planned.item[i].bytes) continue;
    CUDA(cudaMemcpyAsync(shared, planned.item[i].data, (size_t)planned.item[i].bytes,
                         cudaMemcpyHostToDevice, stream));
    shared += aligned(planned.item[i].bytes);
  }
  job copy = *s->job;
  const input_list inputs = job_inputs(&copy);
  for (int i = 0; i < JOB_INPUT_COUNT; i++) {
    if (s->inputs[i] != COPIED_ONCE) continue;
    CUDA(cudaMemcpyAsync(shared, inputs.item[i].array->data, (size_t)input_bytes(inputs.item[i]),
                         cudaMemcpyHostToDevice, stream));
    shared += aligned(input_bytes(inputs.item[i]));
  }
  return BOPT_OK;
}

job chunk_job(const staging *s, int64_t first, int64_t count, char *shared, char *arrays) {
  job chunk = *s->job;
  output_list outputs;
  const double *next = (double *)(arrays + place_outputs(s, first, count, arrays, &outputs));
  set_outputs(&chunk.result, &outputs);
  chunk.qp.count = count;
  chunk.nlp.starts.first += first;
  chunk.nlp.tape.identifying = NULL; /* on the host, and no kernel reads it */
  const planned_list planned = planned_arrays(s->job);
  char *analysis = shared + aligned(planned.item[0].bytes);
  chunk.pattern.indices = (int32_t *)shared;
  chunk.analysis.indices = (int32_t *)analysis;
  chunk.analysis.numbers = (double *)(analysis + aligned(planned.item[1].bytes));
  shared += s->planned_bytes;
  if (s->family) chunk.qp = family_qp(&s->family->shape, count, (double *)shared, next);
  const input_list inputs = job_inputs(&chunk);
  for (int i = 0; i < JOB_INPUT_COUNT; i++) {
    const input in = inputs.item[i];
    if (s->inputs[i] == IN_PLACE) {
      in.array->data += first * in.array->stride;
    } else if (s->inputs[i] == COPIED_ONCE) {
      in.array->data = (double *)shared;
      shared += aligned(input_bytes(in));
    } else if (s->inputs[i] == COPIED_BY_CHUNK) {
      *in.array = bopt_each(next, in.length);
      next += count * in.length;
    }
  }
  chunk.qp.H_pattern = chunk.qp.A_pattern = (bopt_pattern){NULL, NULL};
  return chunk;
}
