#include "monitor.h"

#include <math.h>
#include <time.h>

static const double report_interval = 0.02;

double monitor_clock(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void stop_with(monitor *w, int status) {
  int running = 0;
  atomic_compare_exchange_strong(&w->stop, &running, status);
}

void monitor_begin(monitor *w, int64_t count, double time_limit, bopt_progress *callback,
                   void *context) {
  w->callback = callback;
  w->context = context;
  w->caller = pthread_self();
  w->count = count;
  w->deadline = isinf(time_limit) ? INFINITY : monitor_clock() + time_limit;
  w->next_report = 0;
  atomic_init(&w->finished, 0);
  atomic_init(&w->stop, 0);
  atomic_init(&w->out_of_memory, false);
  monitor_poll(w, true);
}

void monitor_end(monitor *w) {
  if (w->callback && !atomic_load(&w->stop)) w->callback(w->context, w->count, w->count);
}

void monitor_discount(monitor *w, int64_t problems) { atomic_fetch_sub(&w->finished, problems); }

bool monitor_needs_polling(const monitor *w) { return w->callback || !isinf(w->deadline); }

int monitor_poll(monitor *w, bool report) {
  if (!monitor_needs_polling(w)) return 0;
  if (!atomic_load(&w->stop)) {
    const double time = monitor_clock();
    if (time >= w->deadline) {
      stop_with(w, BOPT_TIME_LIMIT);
    } else if (report && w->callback && pthread_equal(pthread_self(), w->caller) &&
               time >= w->next_report) {
      const int64_t finished = atomic_load(&w->finished);
      if (w->callback(w->context, finished > 0 ? finished : 0, w->count)) {
        stop_with(w, BOPT_CANCELLED);
      }
      w->next_report = monitor_clock() + report_interval;
    }
  }
  return atomic_load(&w->stop);
}

void monitor_rest(void) { nanosleep(&(struct timespec){.tv_nsec = 50000}, NULL); }
