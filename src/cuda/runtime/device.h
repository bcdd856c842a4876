/* One GPU, and the streams and memory that a solver keeps on it. */
#pragma once

#include "backend.h"
#include "cuda/kernels/model/launch.h"
#include "support/integers.h"
#include "support/try.h"

#include <cuda.h>
#include <cuda_runtime_api.h>

/* One chunk uploads while a second computes and a third downloads. */
enum { SLOT_COUNT = 3 };

typedef struct {
  char *data;
  int64_t bytes;
} gpu_buffer;

/* What one chunk in flight needs. */
typedef struct {
  cudaStream_t stream;
  gpu_buffer pinned; /* on the host */
  gpu_buffer arrays, workspace;
} slot;

typedef struct gpu {
  bopt_gpu_info info;
  bool described;
  bool lacks_machine_code;
  bool has_watchdog; /* as when it drives a display */
  slot slots[SLOT_COUNT];
  cudaStream_t control; /* carries the stop flag past the running kernels */
  gpu_buffer shared;    /* that flag, and the arrays that all problems share */
  struct library_session *libraries;
  void (*end_session)(struct library_session *); /* set with it */
  gpu_buffer family;                             /* what gpu_generate drew */
  gpu_buffer arena;
} gpu;

bopt_error gpu_fail(gpu_pool *pool, bopt_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Turns the result of a CUDA call into an error with a message. */
bopt_error gpu_check(gpu_pool *pool, cudaError_t result, const char *call);
#define CUDA(call) TRY(gpu_check(pool, (call), #call))

/* These act on the current device. Growing a buffer loses its contents. */
bopt_error gpu_reserve(gpu_pool *pool, gpu_buffer *buffer, int64_t bytes);
bopt_error gpu_reserve_pinned(gpu_pool *pool, gpu_buffer *buffer, int64_t bytes);
bopt_error gpu_open_stream(gpu_pool *pool, cudaStream_t *stream);
int64_t gpu_held_bytes(const gpu *device);
/* The bytes that a solve may hold on the current device. */
bopt_error gpu_budget(gpu_pool *pool, const gpu *device, int64_t *bytes);

void gpu_drop(gpu_buffer *buffer);
void gpu_close_stream(cudaStream_t *stream);
/* Frees what solves keep on one GPU. */
void gpu_trim_device(gpu *device);

/* The calling thread's context. Setting the device back could create one where it had none. */
typedef struct {
  CUcontext context;
  CUresult (*set)(CUcontext);
} gpu_context;

bopt_error gpu_save_context(gpu_pool *pool, gpu_context *saved);
void gpu_restore_context(const gpu_context *saved);
/* Runs work between the two. */
bopt_error gpu_visit(gpu_pool *pool, bopt_error (*work)(gpu_pool *pool, void *context),
                     void *context);
