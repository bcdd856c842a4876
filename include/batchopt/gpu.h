/* Finding and choosing CUDA GPUs. docs/gpu.md says what has been verified. */
#ifndef BATCHOPT_GPU_H
#define BATCHOPT_GPU_H

#include "solver.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bopt_gpu_info {
  size_t struct_size;
  char name[256];
  char obstacle[256]; /* why BOPT_DEVICE_AUTO does not use it; empty if it may */
  int major, minor;   /* the compute capability */
  int multiprocessors;
  int shared_bytes; /* the most shared memory for a block */
  int64_t memory_bytes;
} bopt_gpu_info;
#define BOPT_GPU_INFO() BOPT_STRUCT(bopt_gpu_info, .major = 0)

/* Where there is none, the count is 0 and the error is BOPT_ERROR_NO_DEVICE, with the reason. */
BOPT_API bopt_error bopt_count_gpus(bopt_solver *solver, int *count);
/* Runs the known-answer check of the fused kernels on that GPU, if this solver has not yet. */
BOPT_API bopt_error bopt_describe_gpu(bopt_solver *solver, int index, bopt_gpu_info *info);

#define BOPT_ALL_GPUS (-1)
/* By CUDA's numbering. Default BOPT_ALL_GPUS. Arrays that are on a GPU overrule it. */
BOPT_API bopt_error bopt_set_gpu(bopt_solver *solver, int index);
/* For each GPU. The default, 0, allows three quarters of what is free. */
BOPT_API bopt_error bopt_set_gpu_memory_limit(bopt_solver *solver, int64_t bytes);
/* Folders, separated by colons, in which to look for cuBLAS, cuSOLVER and cuSPARSE before the usual
 * places. The text is copied. Default NULL, for none. */
BOPT_API bopt_error bopt_set_gpu_library_path(bopt_solver *solver, const char *folders);
/* The cudaStream_t on which to solve when an array is on a GPU. The work follows what the stream
 * already holds, and is complete when the call returns. A call whose arrays are all on the host
 * never touches it. Default NULL, the legacy default stream. */
BOPT_API bopt_error bopt_set_stream(bopt_solver *solver, void *stream);

/* Solves problems with known answers on one executor, and on the GPUs that the solver may use. A
 * wrong answer is BOPT_ERROR_DEVICE. */
BOPT_API bopt_error bopt_self_test(bopt_solver *solver, bopt_executor executor);

#ifdef __cplusplus
}
#endif
#endif
