/* What compare/native.py and the adapters share. Each adapter returns the seconds that it took. */
#pragma once

#include <stdint.h>
#include <time.h>

/* The rows are all equalities, or all have a lower limit alone. */
typedef struct {
  int64_t count;
  int n, m;
  int shared_h, shared_a; /* one matrix serves the batch */
  int equalities, nonnegative;
  int variant; /* the adapter's own */
  int threads;
  double *H, *g, *A, *limit; /* an LP has no H */
  double *x, *y, *z;         /* the peers give x alone */
} qp_batch;

typedef enum { HIMMELBLAU_B, EQUILIBRIUM } search_model;

double solve_batch(const qp_batch *b);
/* b has one problem. Its second row is the mean, and that row's limit takes each target in turn. */
double solve_frontier(const qp_batch *b, const double *targets);
/* x holds the starts, and receives the ends. path is the model as a .mod file. */
double solve_starts(search_model model, const char *path, int64_t count, double *x);

static inline double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline double *hessian_of(const qp_batch *b, int64_t i) {
  return b->H && !b->shared_h ? b->H + i * b->n * b->n : b->H;
}

static inline double *rows_of(const qp_batch *b, int64_t i) {
  return b->shared_a ? b->A : b->A + i * b->m * b->n;
}
