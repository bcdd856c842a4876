#include "device.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bopt_error gpu_fail(gpu_pool *pool, bopt_error error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(pool->message, sizeof pool->message, format, arguments);
  va_end(arguments);
  return error;
}

bopt_error gpu_check(gpu_pool *pool, cudaError_t result, const char *call) {
  if (result == cudaSuccess) return BOPT_OK;
  return gpu_fail(pool, result == cudaErrorMemoryAllocation ? BOPT_ERROR_MEMORY : BOPT_ERROR_DEVICE,
                  "%.*s failed: %s", (int)strcspn(call, "("), call, cudaGetErrorString(result));
}

static bopt_error find_in_driver(gpu_pool *pool, const char *name, void *function_pointer) {
  void *address = NULL;
  CUDA(cudaGetDriverEntryPointByVersion(name, &address, 12000, cudaEnableDefault, NULL));
  memcpy(function_pointer, &address, sizeof address);
  return address ? BOPT_OK : gpu_fail(pool, BOPT_ERROR_DEVICE, "the driver lacks %s", name);
}

bopt_error gpu_save_context(gpu_pool *pool, gpu_context *saved) {
  CUresult (*get)(CUcontext *) = NULL;
  gpu_context found = *saved = (gpu_context){NULL, NULL};
  TRY(find_in_driver(pool, "cuCtxGetCurrent", &get));
  TRY(find_in_driver(pool, "cuCtxSetCurrent", &found.set));
  if (get(&found.context) != CUDA_SUCCESS)
    return gpu_fail(pool, BOPT_ERROR_DEVICE, "cuCtxGetCurrent failed");
  *saved = found;
  return BOPT_OK;
}

/* It fails only if the caller has destroyed that context meanwhile. */
void gpu_restore_context(const gpu_context *saved) {
  if (saved->set) (void)saved->set(saved->context);
}

bopt_error gpu_visit(gpu_pool *pool, bopt_error (*work)(gpu_pool *pool, void *context),
                     void *context) {
  gpu_context caller;
  TRY(gpu_save_context(pool, &caller));
  const bopt_error error = work(pool, context);
  gpu_restore_context(&caller);
  return error;
}

bopt_error gpu_discover(gpu_pool *pool) {
  if (pool->gpus) return BOPT_OK;
  int count = 0; /* the call leaves it unwritten when it fails */
  const cudaError_t result = cudaGetDeviceCount(&count);
  if (result == cudaErrorInsufficientDriver || result == cudaErrorStubLibrary) {
    return gpu_fail(pool, BOPT_ERROR_NO_DEVICE, "there is no NVIDIA driver that supports CUDA %d",
                    CUDART_VERSION / 1000);
  }
  if (result != cudaSuccess || count == 0) {
    return gpu_fail(pool, BOPT_ERROR_NO_DEVICE, "%s",
                    cudaGetErrorString(result ? result : cudaErrorNoDevice));
  }
  count = (int)least_of(count, MAX_GPUS);
  pool->gpus = calloc((size_t)count, sizeof(gpu));
  if (!pool->gpus) return gpu_fail(pool, BOPT_ERROR_MEMORY, "out of memory");
  pool->count = count;
  return BOPT_OK;
}

static bopt_error describe(gpu_pool *pool, void *context) {
  gpu *device = context;
  const int index = (int)(device - pool->gpus);
  struct cudaDeviceProp properties;
  CUDA(cudaGetDeviceProperties(&properties, index));
  int watchdog = 0;
  CUDA(cudaDeviceGetAttribute(&watchdog, cudaDevAttrKernelExecTimeout, index));
  device->has_watchdog = watchdog != 0;
  bopt_gpu_info *info = &device->info;
  *info = BOPT_STRUCT(bopt_gpu_info, .major = properties.major, .minor = properties.minor,
                      .multiprocessors = properties.multiProcessorCount,
                      .shared_bytes = (int)properties.sharedMemPerBlockOptin,
                      .memory_bytes = (int64_t)properties.totalGlobalMem);
  snprintf(info->name, sizeof info->name, "%s", properties.name);
  struct cudaFuncAttributes attributes = {0};
  cudaError_t result = cudaSetDevice(index);
  if (result == cudaSuccess) result = cudaFuncGetAttributes(&attributes, draw_kernel);
  if (result != cudaSuccess) {
    snprintf(info->obstacle, sizeof info->obstacle, "cannot load the kernels on sm_%d%d: %s",
             info->major, info->minor, cudaGetErrorString(result));
  }
  /* Machine code runs only within the major version that it was compiled for. */
  device->lacks_machine_code = attributes.ptxVersion / 10 != info->major;
  device->described = result == cudaSuccess; /* the obstacle may pass */
  return BOPT_OK;
}

bopt_error gpu_describe(gpu_pool *pool, int index, bopt_gpu_info *info) {
  gpu *device = pool->gpus + index;
  if (!device->described) TRY(gpu_visit(pool, describe, device));
  *info = device->info;
  return BOPT_OK;
}

bool gpu_lacks_machine_code(const gpu_pool *pool, int index) {
  return pool->gpus[index].lacks_machine_code;
}

static bopt_error regrow(gpu_pool *pool, gpu_buffer *buffer, int64_t bytes, bool pinned) {
  if (bytes <= buffer->bytes) return BOPT_OK;
  void *memory = buffer->data;
  if (memory && pinned) CUDA(cudaFreeHost(memory));
  if (memory && !pinned) CUDA(cudaFree(memory));
  *buffer = (gpu_buffer){NULL, 0};
  if (pinned) CUDA(cudaMallocHost(&memory, (size_t)bytes));
  if (!pinned) CUDA(cudaMalloc(&memory, (size_t)bytes));
  *buffer = (gpu_buffer){memory, bytes};
  return BOPT_OK;
}

bopt_error gpu_reserve(gpu_pool *pool, gpu_buffer *buffer, int64_t bytes) {
  return regrow(pool, buffer, bytes, false);
}

bopt_error gpu_reserve_pinned(gpu_pool *pool, gpu_buffer *buffer, int64_t bytes) {
  return regrow(pool, buffer, bytes, true);
}

bopt_error gpu_open_stream(gpu_pool *pool, cudaStream_t *stream) {
  if (*stream) return BOPT_OK;
  cudaStream_t opened = NULL;
  CUDA(cudaStreamCreateWithFlags(&opened, cudaStreamNonBlocking));
  *stream = opened;
  return BOPT_OK;
}

int64_t gpu_held_bytes(const gpu *device) {
  int64_t bytes = device->shared.bytes;
  for (const slot *s = device->slots; s < device->slots + SLOT_COUNT; s++) {
    bytes += s->arrays.bytes + s->workspace.bytes;
  }
  return bytes;
}

bopt_error gpu_budget(gpu_pool *pool, const gpu *device, int64_t *bytes) {
  size_t available = 0, total = 0;
  CUDA(cudaMemGetInfo(&available, &total));
  *bytes = ((int64_t)available + gpu_held_bytes(device)) / 4 * 3;
  if (pool->memory_limit) *bytes = least_of(*bytes, pool->memory_limit);
  return BOPT_OK;
}

/* Cleaning up follows errors too, and goes on whatever its own calls return: there is nothing left
 * to do about a device that cannot free. */
void gpu_close_stream(cudaStream_t *stream) {
  if (!*stream) return;
  (void)cudaStreamSynchronize(*stream);
  (void)cudaStreamDestroy(*stream);
  *stream = NULL;
}

void gpu_drop(gpu_buffer *buffer) {
  if (buffer->data) (void)cudaFree(buffer->data);
  *buffer = (gpu_buffer){NULL, 0};
}

void gpu_trim_device(gpu *device) {
  if (device->libraries) device->end_session(device->libraries);
  free(device->libraries);
  device->libraries = NULL;
  gpu_close_stream(&device->control);
  for (slot *s = device->slots; s < device->slots + SLOT_COUNT; s++) {
    gpu_close_stream(&s->stream);
    if (s->pinned.data) (void)cudaFreeHost(s->pinned.data);
    s->pinned = (gpu_buffer){NULL, 0};
    gpu_drop(&s->arrays);
    gpu_drop(&s->workspace);
  }
  gpu_drop(&device->shared);
}

static void free_all(gpu_pool *pool, bool sweeps_too) {
  gpu_pool quiet = {0}; /* the message of an earlier error stays */
  gpu_context caller = {NULL, NULL};
  if (pool->count) (void)gpu_save_context(&quiet, &caller);
  for (int i = 0; i < pool->count; i++) {
    gpu *device = pool->gpus + i;
    if (!device->shared.data && !device->slots[0].workspace.data && !device->family.data &&
        !device->arena.data)
      continue;
    (void)cudaSetDevice(i);
    gpu_trim_device(device);
    if (sweeps_too) gpu_drop(&device->family);
    if (sweeps_too) gpu_drop(&device->arena);
  }
  gpu_restore_context(&caller);
}

void gpu_trim(gpu_pool *pool) { free_all(pool, false); }

void gpu_release(gpu_pool *pool) {
  free_all(pool, true);
  free(pool->gpus);
  pool->gpus = NULL;
  pool->count = 0;
}
