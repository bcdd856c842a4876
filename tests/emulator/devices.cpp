/* The devices, their limits, and launches within them. */
#include "internal.h"

#include "device_code.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <cuda.h>
#include <map>
#include <sys/mman.h>
#include <unistd.h>
#include <vector>

namespace emulator {

std::recursive_mutex lock;
emulator_setup setup;
emulator_statistics statistics;
thread_local int current_device;

namespace {

enum { MULTIPROCESSORS = 2, MAX_THREADS = 1024, SHARED_WITHOUT_OPT_IN = 48 << 10 };
const int shared_with_opt_in[2] = {64 << 10, 163 << 10};

long calls_until_failure = -1;
bool has_failed;

struct kernel {
  size_t argument_bytes;
  kernel_caller call;
  padding_cleaner clean;
  int shared_limit[2];
};

std::map<const void *, kernel> &kernels() {
  static std::map<const void *, kernel> known;
  return known;
}

/* Two small ints side by side can point into AddressSanitizer's shadow, or into its heap. */
bool may_be_two_ints(uintptr_t word) {
  return word >> 46 == 0 || (word >> 44 == 6 && (uint32_t)word < 1U << 22);
}

/* A kernel would read host memory here without a fault, so its argument is searched for it. */
void refuse_host_pointers(const std::vector<char *> &words) {
  const auto page = (uintptr_t)sysconf(_SC_PAGESIZE);
  for (char *word : words) {
    if (may_be_two_ints((uintptr_t)word) || device_of(word, 0) >= 0) continue;
    unsigned char resident = 0;
    if (mincore(word - (uintptr_t)word % page, 1, &resident) == 0) {
      fault("a kernel was given a pointer to host memory");
    }
  }
}

} // namespace

void fault(const char *cause) {
  fprintf(stderr, "CUDA emulator: %s\n", cause);
  abort();
}

bool call_fails() {
  if (calls_until_failure < 0 || calls_until_failure-- > 0) return false;
  return has_failed = true;
}

void add_kernel(const void *kernel, size_t argument_bytes, kernel_caller call,
                padding_cleaner clean) {
  kernels()[kernel] = {argument_bytes, call, clean, {SHARED_WITHOUT_OPT_IN, SHARED_WITHOUT_OPT_IN}};
}

} // namespace emulator

using namespace emulator;

void emulator_configure(emulator_setup wanted) {
  setup = wanted;
  if (!setup.memory_bytes) setup.memory_bytes = 1 << 30;
  watch_for_faults();
}

void emulator_fail_after(long calls) {
  calls_until_failure = calls;
  has_failed = false;
}

int emulator_has_failed(void) { return has_failed; }
emulator_statistics emulator_count(void) { return statistics; }

const char *cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "emulated error";
}

cudaError_t cudaGetDeviceCount(int *count) {
  EMULATED_CALL(cudaErrorInitializationError);
  if (setup.devices == 0) return cudaErrorInsufficientDriver;
  *count = setup.devices;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int *device) {
  EMULATED_CALL(cudaErrorUnknown);
  *device = current_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  EMULATED_CALL(cudaErrorDevicesUnavailable);
  if (device < 0 || device >= setup.devices) return cudaErrorInvalidDevice;
  current_device = device;
  statistics.has_context[device] = 1;
  return cudaSuccess;
}

/* A context is its device's number. */
cudaError_t cudaGetDriverEntryPointByVersion(const char *symbol, void **funcPtr, unsigned,
                                             unsigned long long,
                                             cudaDriverEntryPointQueryResult *) {
  EMULATED_CALL(cudaErrorUnknown);
  static char contexts[2];
  const auto get = +[](CUcontext *context) {
    return *context = (CUcontext)(contexts + current_device), CUDA_SUCCESS;
  };
  const auto set = +[](CUcontext context) {
    return current_device = (int)((char *)context - contexts), CUDA_SUCCESS;
  };
  *funcPtr = !strcmp(symbol, "cuCtxGetCurrent")   ? (void *)get
             : !strcmp(symbol, "cuCtxSetCurrent") ? (void *)set
                                                  : nullptr;
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  EMULATED_CALL(cudaErrorLaunchFailure);
  finish_all_streams();
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *prop, int device) {
  EMULATED_CALL(cudaErrorUnknown);
  if (device < 0 || device >= setup.devices) return cudaErrorInvalidDevice;
  *prop = {};
  snprintf(prop->name, sizeof prop->name, "host emulator");
  prop->major = device ? 8 : 7;
  prop->minor = device ? 0 : 5;
  prop->multiProcessorCount = MULTIPROCESSORS;
  prop->sharedMemPerBlockOptin = shared_with_opt_in[device];
  prop->totalGlobalMem = setup.memory_bytes;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attr, int device) {
  EMULATED_CALL(cudaErrorUnknown);
  if (device < 0 || device >= setup.devices) return cudaErrorInvalidDevice;
  if (attr != cudaDevAttrKernelExecTimeout) fault("the emulator lacks this device attribute");
  *value = setup.watchdog;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attr, const void *func) {
  EMULATED_CALL(cudaErrorNoKernelImageForDevice);
  *attr = {};
  attr->binaryVersion = current_device ? 80 : 75;
  attr->ptxVersion = setup.built_for_sm_75 ? 75 : attr->binaryVersion;
  return kernels().count(func) ? cudaSuccess : cudaErrorInvalidDeviceFunction;
}

cudaError_t cudaFuncSetAttribute(const void *func, cudaFuncAttribute attr, int value) {
  EMULATED_CALL(cudaErrorUnknown);
  if (attr != cudaFuncAttributeMaxDynamicSharedMemorySize ||
      value > shared_with_opt_in[current_device]) {
    return cudaErrorInvalidValue;
  }
  kernels().at(func).shared_limit[current_device] = value;
  return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int *numBlocks, const void *, int,
                                                          size_t dynamicSMemSize) {
  EMULATED_CALL(cudaErrorUnknown);
  *numBlocks = 2 * dynamicSMemSize <= (size_t)shared_with_opt_in[current_device] ? 2 : 1;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream) {
  EMULATED_CALL(cudaErrorLaunchOutOfResources);
  const kernel k = kernels().at(func);
  if (gridDim.y * gridDim.z * blockDim.y * blockDim.z != 1) fault("the emulator has one dimension");
  if (gridDim.x < 1 || gridDim.x > INT32_MAX || blockDim.x < 1 || blockDim.x > MAX_THREADS) {
    return cudaErrorInvalidConfiguration;
  }
  if (sharedMem > (size_t)k.shared_limit[current_device]) return cudaErrorInvalidValue;
  std::vector<char *> argument(k.argument_bytes / sizeof(char *) + 1);
  memcpy(argument.data(), args[0], k.argument_bytes);
  /* GCC 12 also clears bytes of an array of structs, so the kernel must not get this copy. */
  std::vector<char *> without_padding = argument;
  k.clean(without_padding.data());
  refuse_host_pointers(without_padding);
  statistics.launches[current_device]++;
  statistics.largest_shared_bytes = std::max(statistics.largest_shared_bytes, (long)sharedMem);
  if (func == setup.idle_kernel) return cudaSuccess;
  return enqueue(stream, [=] {
    run_grid(gridDim.x, blockDim.x, sharedMem, [&] { k.call(func, argument.data()); });
  });
}
