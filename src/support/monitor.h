/* The time limit and the progress callback of one public call. */
#pragma once

#include <batchopt/solver.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef struct {
  bopt_progress *callback;
  void *context;
  pthread_t caller;
  int64_t count;
  double deadline, next_report; /* on the monotonic clock, in seconds */
  atomic_int_least64_t finished;
  atomic_int stop;           /* 0, or the status of the unfinished problems */
  atomic_bool out_of_memory; /* a thread lacked what its method allocates on the way */
} monitor;

/* Monotonic, in seconds. */
double monitor_clock(void);

void monitor_begin(monitor *w, int64_t count, double time_limit, bopt_progress *callback,
                   void *context);
void monitor_end(monitor *w);
/* Keeps the next problems, which only prepare the work, out of the progress. */
void monitor_discount(monitor *w, int64_t problems);

/* Whether there is a limit or a callback to poll for. */
bool monitor_needs_polling(const monitor *w);
/* Returns the stop. Only the calling thread of the public call may report. */
int monitor_poll(monitor *w, bool report);
/* Sleeps briefly, for a calling thread that has nothing to do but poll. */
void monitor_rest(void);
