/* The emulator must catch the faults that it is there for. */
#include "internal.h"

#include "device_code.h"

#include <criterion/criterion.h>
#include <cstring>
#include <sys/wait.h>
#include <unistd.h>

extern __shared__ double shared_memory[];

namespace {

enum { THREADS = 64, BYTES = THREADS * sizeof(double) };
enum flaw {
  NONE,
  NO_BARRIER,
  ONLY_WARP_BARRIER,
  LANE_SKIPS,
  WARP_SKIPS,
  PAST_SHARED,
  BEFORE_SHARED,
  PAST_GLOBAL
};

struct argument {
  double *out;
  flaw with;
};

/* out[i] = THREADS - 1 - i, by way of shared memory. */
__global__ void mirror(argument a) {
  const int i = (int)threadIdx.x;
  (+shared_memory)[i + (a.with == PAST_SHARED) - (a.with == BEFORE_SHARED)] = i;
  if ((a.with == LANE_SKIPS && i == 5) || (a.with == WARP_SKIPS && i >= 32)) return;
  if (a.with == ONLY_WARP_BARRIER) __syncwarp();
  if (a.with != NO_BARRIER && a.with != ONLY_WARP_BARRIER) __syncthreads();
  a.out[i + (a.with == PAST_GLOBAL)] = shared_memory[THREADS - 1 - i];
}
const emulator::registration<argument> registered(mirror);

cudaError_t launch(argument a, unsigned blocks, unsigned threads, size_t shared_bytes) {
  void *arguments[] = {&a};
  return cudaLaunchKernel((const void *)mirror, blocks, threads, arguments, shared_bytes, nullptr);
}

double *device_array(thread_order order) {
  emulator_setup machine = {};
  machine.devices = 2;
  machine.order = order;
  emulator_configure(machine);
  void *memory = nullptr;
  cudaMalloc(&memory, BYTES);
  return (double *)memory;
}

bool mirrors(flaw with, thread_order order, bool synchronize = true) {
  double *out = device_array(order), result[THREADS] = {};
  launch({out, with}, 1, THREADS, BYTES);
  cudaMemcpyAsync(result, out, BYTES, cudaMemcpyDeviceToHost, nullptr);
  if (synchronize) cudaStreamSynchronize(nullptr);
  bool right = true;
  for (int i = 0; i < THREADS; i++) right &= result[i] == THREADS - 1 - i;
  cudaFree(out);
  return right;
}

/* Whether a copy on one stream sees what was enqueued before on another. */
bool waits_for(cudaStream_t later, cudaStream_t earlier) {
  double *cell = device_array(FORWARD_ORDER), seen = 0;
  const double written = 7;
  cudaMemcpyAsync(cell, &written, sizeof written, cudaMemcpyHostToDevice, earlier);
  cudaMemcpyAsync(&seen, cell, sizeof seen, cudaMemcpyDeviceToHost, later);
  cudaMemsetAsync(cell, 0, sizeof seen, earlier); /* too late to be seen */
  cudaStreamSynchronize(later);
  cudaFree(cell);
  return seen == written;
}

cudaStream_t new_stream(unsigned flags) {
  cudaStream_t stream = nullptr;
  cr_assert_eq(cudaStreamCreateWithFlags(&stream, flags), cudaSuccess);
  return stream;
}

void expect_fault(const char *cause, const std::function<void()> &action) {
  int ends[2], status = 0;
  cr_assert_eq(pipe(ends), 0);
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDERR_FILENO);
    action();
    _exit(0);
  }
  close(ends[1]);
  char message[4096] = ""; /* a sanitizer may say something first */
  waitpid(child, &status, 0);
  const ssize_t length = read(ends[0], message, sizeof message - 1);
  close(ends[0]);
  cr_assert(length > 0 && WIFSIGNALED(status) && strstr(message, cause), "got: %s", message);
}

} // namespace

Test(emulator, catches_a_missing_barrier) {
  for (const thread_order order : {FORWARD_ORDER, REVERSE_ORDER, RANDOM_ORDER}) {
    cr_assert(mirrors(NONE, order));
    cr_assert_not(mirrors(NO_BARRIER, order));
    cr_assert_not(mirrors(ONLY_WARP_BARRIER, order));
  }
}

Test(emulator, catches_a_barrier_that_some_threads_skip) {
  expect_fault("only some threads", [] { mirrors(LANE_SKIPS, FORWARD_ORDER); });
  expect_fault("only some warps", [] { mirrors(WARP_SKIPS, FORWARD_ORDER); });
}

Test(emulator, catches_an_access_out_of_range) {
  for (const flaw with : {PAST_SHARED, BEFORE_SHARED, PAST_GLOBAL}) {
    expect_fault("out of range", [with] { mirrors(with, FORWARD_ORDER); });
  }
}

Test(emulator, keeps_host_and_devices_apart) {
  double *out = device_array(FORWARD_ORDER), host[THREADS] = {};
  expect_fault("host touched device memory", [out] { _exit(*(volatile double *)out > 0); });
  expect_fault("pointer to host memory", [&] { launch({host, NONE}, 1, THREADS, BYTES); });
  expect_fault("another device's memory", [out] {
    cudaSetDevice(1);
    launch({out, NONE}, 1, THREADS, BYTES);
    cudaStreamSynchronize(nullptr);
  });
  cr_assert_eq(cudaMemcpyAsync(out, host, BYTES + 1, cudaMemcpyHostToDevice, nullptr),
               cudaErrorInvalidValue);
}

Test(emulator, catches_a_missing_synchronization) {
  cr_assert_not(mirrors(NONE, FORWARD_ORDER, false));
}

Test(emulator, orders_the_legacy_stream_with_blocking_ones_alone) {
  cudaStream_t blocking = new_stream(cudaStreamDefault), apart = new_stream(cudaStreamNonBlocking);
  for (cudaStream_t legacy : {(cudaStream_t) nullptr, cudaStreamLegacy}) {
    for (cudaStream_t other : {(cudaStream_t) nullptr, blocking, cudaStreamPerThread}) {
      cr_assert(waits_for(legacy, other) && waits_for(other, legacy));
    }
    cr_assert_not(waits_for(legacy, apart) || waits_for(apart, legacy));
  }
  cr_assert_not(waits_for(blocking, cudaStreamPerThread));
  cr_assert_not(waits_for(blocking, new_stream(cudaStreamDefault)));
}

Test(emulator, catches_a_misused_stream) {
  cudaStream_t stale = new_stream(cudaStreamDefault);
  cudaStreamDestroy(stale);
  cudaStream_t next = new_stream(cudaStreamDefault);
  expect_fault("does not exist", [stale] { cudaStreamSynchronize(stale); });
  expect_fault("default stream is destroyed", [] { cudaStreamDestroy(cudaStreamLegacy); });
  cr_assert_eq(cudaStreamCreateWithFlags(&next, 2), cudaErrorInvalidValue);
}

Test(emulator, refuses_a_launch_beyond_the_limits) {
  const argument a = {device_array(FORWARD_ORDER), NONE};
  const auto opt_in = cudaFuncAttributeMaxDynamicSharedMemorySize;
  cr_assert_eq(launch(a, 0, THREADS, BYTES), cudaErrorInvalidConfiguration);
  cr_assert_eq(launch(a, 1, 2048, BYTES), cudaErrorInvalidConfiguration);
  cr_assert_eq(launch(a, 1, THREADS, 49 << 10), cudaErrorInvalidValue);
  cr_assert_eq(cudaFuncSetAttribute((const void *)mirror, opt_in, 65 << 10), cudaErrorInvalidValue);
  cr_assert_eq(cudaFuncSetAttribute((const void *)mirror, opt_in, 64 << 10), cudaSuccess);
  cr_assert_eq(launch(a, 1, THREADS, 49 << 10), cudaSuccess);
}
