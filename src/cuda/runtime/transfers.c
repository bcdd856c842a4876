#include "transfers.h"

#include <string.h>

/* Less does not repay waking a thread. */
enum { LEAST_BYTES_FOR_A_THREAD = 256 << 10 };

typedef enum { PAGEABLE, PINNED, MIXED } host_memory;

static bopt_error find_host_memory(gpu_pool *pool, const void *data, int64_t bytes,
                                   host_memory *kind) {
  struct cudaPointerAttributes first, last;
  CUDA(cudaPointerGetAttributes(&first, data));
  CUDA(cudaPointerGetAttributes(&last, (const char *)data + bytes - 1));
  *kind = first.type != last.type ? MIXED : first.type == cudaMemoryTypeHost ? PINNED : PAGEABLE;
  return BOPT_OK;
}

/* The driver moves pageable memory through a pinned buffer of its own, on one thread. And a copy to
 * pageable memory waits for the kernels before it. */
bopt_error plan_transfers(gpu_pool *pool, const staging *staged, int threads, transfers *t) {
  *t = (transfers){.staged = staged, .threads = threads};
  job copy = *staged->job;
  const input_list inputs = job_inputs(&copy);
  host_memory kind = MIXED;
  for (int i = 0; i < JOB_INPUT_COUNT; i++) {
    const input in = inputs.item[i];
    if (staged->inputs[i] != COPIED_BY_CHUNK || in.length == 0 || in.array->stride != in.length)
      continue;
    TRY(find_host_memory(pool, in.array->data, copy.qp.count * input_bytes(in), &kind));
    t->straight_input[i] = kind == PINNED || (kind == PAGEABLE && threads == 1);
  }
  const output_list outputs = outputs_of(&copy.result, copy.qp.n, copy.qp.m);
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    const output out = outputs.item[i];
    if (staged->outputs[i] != COPIED_BY_CHUNK) continue;
    TRY(find_host_memory(pool, out.data, copy.qp.count * out.bytes, &kind));
    t->straight_output[i] = kind == PINNED;
  }
  return BOPT_OK;
}

/* Packs count members of these bytes each, which lie step bytes apart. */
static void copy_members(int threads, char *to, const char *from, int64_t step, int64_t bytes,
                         int64_t count) {
  const int parts = (int)least_of(threads, 1 + count * bytes / LEAST_BYTES_FOR_A_THREAD);
#pragma omp parallel for num_threads(parts) if (parts > 1)
  for (int part = 0; part < parts; part++) {
    const int64_t first = count * part / parts, end = count * (part + 1) / parts;
    const int64_t run = step == bytes ? end - first : 1;
    for (int64_t k = first; k < end; k += run)
      memcpy(to + k * bytes, from + k * step, (size_t)(run * bytes));
  }
}

bopt_error upload_inputs(gpu_pool *pool, const transfers *t, int64_t first, int64_t count,
                         const slot *slot, cudaStream_t stream) {
  job copy = *t->staged->job;
  const input_list inputs = job_inputs(&copy);
  int64_t offset = offsets_in_chunk(t->staged, count).inputs;
  for (int i = 0; i < JOB_INPUT_COUNT; i++) {
    const input in = inputs.item[i];
    if (t->staged->inputs[i] != COPIED_BY_CHUNK || in.length == 0) continue;
    const int64_t bytes = input_bytes(in), step = in.array->stride * (int64_t)sizeof(double);
    const char *from = (const char *)in.array->data + first * step;
    if (!t->straight_input[i]) {
      copy_members(t->threads, slot->pinned.data + offset, from, step, bytes, count);
      from = slot->pinned.data + offset;
    }
    CUDA(cudaMemcpyAsync(slot->arrays.data + offset, from, (size_t)(count * bytes),
                         cudaMemcpyHostToDevice, stream));
    offset += count * bytes;
  }
  return BOPT_OK;
}

bopt_error download_outputs(gpu_pool *pool, const transfers *t, int64_t first, int64_t count,
                            const slot *slot, cudaStream_t stream) {
  const job *job = t->staged->job;
  const output_list callers = outputs_of(&job->result, job->qp.n, job->qp.m);
  const output_list on_device = outputs_in_chunk(t->staged, first, count, slot->arrays.data);
  const output_list pinned = outputs_in_chunk(t->staged, first, count, slot->pinned.data);
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    if (t->staged->outputs[i] != COPIED_BY_CHUNK) continue;
    const output out = callers.item[i];
    char *to = t->straight_output[i] ? out.data + first * out.bytes : pinned.item[i].data;
    CUDA(cudaMemcpyAsync(to, on_device.item[i].data, (size_t)(count * out.bytes),
                         cudaMemcpyDeviceToHost, stream));
  }
  return BOPT_OK;
}

void unpack_outputs(const transfers *t, int64_t first, int64_t count, const slot *slot) {
  const job *job = t->staged->job;
  const output_list callers = outputs_of(&job->result, job->qp.n, job->qp.m);
  const output_list pinned = outputs_in_chunk(t->staged, first, count, slot->pinned.data);
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    if (t->staged->outputs[i] != COPIED_BY_CHUNK || t->straight_output[i]) continue;
    const output out = callers.item[i];
    copy_members(t->threads, out.data + first * out.bytes, pinned.item[i].data, out.bytes,
                 out.bytes, count);
  }
}
