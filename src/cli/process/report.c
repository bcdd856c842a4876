#include "report.h"

#include "ranks.h"

#include <stdarg.h>
#include <time.h>

int width_of(const char *text) {
  int width = 0;
  for (; *text; text++) width += (*text & 0xc0) != 0x80;
  return width;
}

void print_plainly(FILE *out, const char *text, int width) {
  for (int pad = width - width_of(text); pad > 0; pad--) fputc(' ', out);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    const bool upper_control = c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;
    fputc(*c < ' ' || *c == 0x7f || upper_control ? '?' : *c, out);
    c += upper_control;
  }
}

static char last_complaint[2048];

static void say(const char *prefix, const char *message) {
  fputs(prefix, stderr);
  print_plainly(stderr, message, 0);
  fputc('\n', stderr);
}

void print_complaint(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(last_complaint, sizeof last_complaint, format, arguments);
  va_end(arguments);
  if (ranks.rank == 0) say("batchopt: ", last_complaint);
}

void repeat_complaint(void) {
  char prefix[32];
  snprintf(prefix, sizeof prefix, "batchopt: rank %d: ", ranks.rank);
  if (ranks.rank > 0) say(prefix, last_complaint);
}

void note(const char *format, ...) {
  char message[sizeof last_complaint];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  if (ranks.rank == 0) say("note: ", message);
}

bool succeeded(const bopt_solver *solver, bopt_error error) {
  return error == BOPT_OK || complain("%s", bopt_error_message(solver));
}

bool is_definite(bopt_status status) {
  return status == BOPT_OPTIMAL || status == BOPT_INFEASIBLE || status == BOPT_UNBOUNDED;
}

double seconds_now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int show_progress(void *context, int64_t finished, int64_t count) {
  progress_line *line = context;
  if (line->start == 0) line->start = seconds_now();
  const double elapsed = seconds_now() - line->start;
  if (finished < count && finished > 0 && elapsed > 0.5) {
    enum { BAR = 24 };
    const double rate = (double)finished / elapsed, share = (double)finished / (double)count;
    fprintf(stderr, "\r[%-*.*s] %3.0f%%, %.0f %s/s, %.0f s left\033[K", BAR, (int)(BAR * share),
            "########################", 100 * share, rate, line->unit ? line->unit : "problems",
            (double)(count - finished) / rate);
    line->visible = true;
  } else if (line->visible && finished >= count) {
    fputs("\r\033[K", stderr);
    line->visible = false;
  }
  if (finished >= count) line->start = 0;
  return 0;
}
