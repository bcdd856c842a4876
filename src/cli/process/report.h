/* What the command says on standard error, and how it ends. */
#pragma once

#include <batchopt/solver.h>
#include <stdbool.h>
#include <stdio.h>

typedef enum { ALL_DEFINITE = 0, SOME_INDEFINITE = 1, BAD_INPUT = 2 } exit_status;

static inline exit_status worse_of(exit_status a, exit_status b) { return a > b ? a : b; }

void print_complaint(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define complain(...) (print_complaint(__VA_ARGS__), false)
/* Only the first rank speaks. Another says its last complaint when this is called. */
void repeat_complaint(void);
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Complains with the solver's message unless the call succeeded. */
bool succeeded(const bopt_solver *solver, bopt_error error);

bool is_definite(bopt_status status);

/* Prints users' text without its control characters, right-aligned to width characters. */
void print_plainly(FILE *out, const char *text, int width);
int width_of(const char *text);

/* A bopt_progress that draws a line on a terminal once a solve has taken a while. */
int show_progress(void *context, int64_t finished, int64_t count);
typedef struct {
  const char *unit; /* NULL for problems */
  double start;
  bool visible;
} progress_line;

double seconds_now(void);
