/* What compare/native.py and the adapters share. Each adapter returns the seconds that it took. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

typedef struct {
  double *data;   /* NULL if the batch lacks the array */
  int64_t stride; /* 0 if it is shared */
} strided;

/* The arrays of bopt_qp. A limit that is absent is infinite. */
typedef struct {
  int64_t count;
  int n, m;
  int variant; /* the adapter's own */
  int threads;
  strided H, g, A, row_lower, row_upper, lower, upper;
  double *x, *y, *z, *ray, *objective; /* the peers give x alone, or NaN if they have none */
  int32_t *status, *iterations;
} qp_batch;

typedef enum { HIMMELBLAU_B, EQUILIBRIUM } search_model;

double solve_batch(const qp_batch *b);
/* b has a shared H and A, and A's second row is the mean. */
double solve_frontier(const qp_batch *b, const double *targets, double *expected_return,
                      double *variance);
/* x holds the starts, and receives the ends. path is the model as a .mod file. */
double solve_starts(search_model model, const char *path, int64_t count, double *x);

static inline double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline double *member(strided array, int64_t i) {
  return array.data ? array.data + i * array.stride : NULL;
}

static inline double entry(strided array, int64_t i, int k, double absent) {
  return array.data ? member(array, i)[k] : absent;
}

/* These three hold for the batch as a whole, since a peer's workspace has one shape. */
static inline bool is_pinned(const qp_batch *b, strided lower, strided upper, int k) {
  for (int64_t i = 0; i < b->count; i++)
    if (entry(lower, i, k, -INFINITY) != entry(upper, i, k, INFINITY)) return false;
  return true;
}

static inline bool is_equality(const qp_batch *b, int row) {
  return is_pinned(b, b->row_lower, b->row_upper, row);
}

static inline bool has_bound(const qp_batch *b, int j) {
  for (int64_t i = 0; i < b->count; i++)
    if (isfinite(entry(b->lower, i, j, -INFINITY)) || isfinite(entry(b->upper, i, j, INFINITY)))
      return true;
  return false;
}
