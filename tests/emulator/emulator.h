/* A CUDA runtime for tests, which runs the unchanged kernels and host code on the CPU.
 *
 * It is strict where hardware is forgiving. Threads are fibers that run in a chosen order. Device
 * memory starts as NaN, ends at a guard page, and faults when the host touches it. Stream work
 * waits for a synchronization. A fault prints its cause and aborts. */
#pragma once

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { FORWARD_ORDER, REVERSE_ORDER, RANDOM_ORDER } thread_order;

typedef struct {
  int devices; /* the first has 64 KiB of shared memory and the second 163; 0 is no driver */
  thread_order order;
  size_t memory_bytes; /* of each device; 0 for 1 GiB */
  int wrong_results;   /* the device misreads its inputs slightly */
  /* The one folder that has NVIDIA's libraries, or "" if the process has loaded them and none has.
   * With NULL they are everywhere. */
  const char *library_folder;
  const void *idle_kernel; /* its launches succeed, and do nothing */
  int built_for_sm_75;     /* alone, so that the second device has no machine code */
  int watchdog; /* the devices report one; the emulator has no time, and so ends no launch */
} emulator_setup;

void emulator_configure(emulator_setup wanted);

/* Makes one CUDA call fail, after this many succeed. Calls that release are not counted. */
void emulator_fail_after(long calls);
/* Whether that failure has happened. */
int emulator_has_failed(void);

/* From now on, counts the bytes that go straight between this host memory and a device. */
void emulator_watch(const void *start, size_t bytes);

typedef struct {
  long live_objects; /* allocations and streams */
  long allocations;
  int has_context[2];
  long launches[2]; /* on each device */
  long largest_shared_bytes, peak_device_bytes;
  long uploaded_bytes, downloaded_bytes, watched_bytes;
  long most_busy_streams;
} emulator_statistics;

emulator_statistics emulator_count(void);

#ifdef __cplusplus
}
#endif
