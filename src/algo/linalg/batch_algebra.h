/* Linear algebra on batches of column-major matrices, as LAPACK or a GPU supplies it. The formats
 * are LAPACK's on both, so either can solve with the other's factors. */
#pragma once

#include "algo/base/job.h"

/* Member i of a batch starts at data + i * stride. */
typedef struct {
  double *data;
  int ld;
  int64_t stride;
} block;

typedef enum { AS_IS, TRANSPOSED } orientation;
typedef enum { LOWER, UPPER, UNIT_UPPER } triangle;

/* Two triangles in compressed rows. Only the lower one has a diagonal other than 1. */
typedef struct {
  int order;
  int32_t *start[2], *column[2];
  double *value[2];
} sparse_triangles;

typedef struct batch_algebra batch_algebra;

typedef struct {
  /* c = alpha op(a) op(b) + beta c, where c is m x n and the depth is k. */
  void (*gemm)(batch_algebra *, orientation, orientation, int m, int n, int k, double alpha,
               block a, block b, double beta, block c);
  /* b = op(a)^-1 b, where b is m x n. */
  void (*trsm)(batch_algebra *, triangle, orientation, int m, int n, block a, block b);
  /* A matrix that is not positive definite gets a NaN as its first entry. */
  void (*potrf)(batch_algebra *, triangle, int n, block a);
  void (*getrf)(batch_algebra *, int n, block a);
  void (*getrs)(batch_algebra *, int n, int columns, block a, block b);
  /* a is m x n. Also forms the whole of Q, of order m. work has KKT_WORK_COLUMNS columns of m. */
  void (*qr)(batch_algebra *, int m, int n, block a, block q, block work);
  /* Bunch-Kaufman, on the lower triangle. */
  void (*sytrf)(batch_algebra *, int n, block a, block work);
  void (*sytrs)(batch_algebra *, int n, int columns, block a, block b);
  /* On workspaces of the job's layout. Each column of b has the room of two more behind it. */
  void (*sparse_factor)(batch_algebra *, const job *, block workspaces);
  void (*sparse_solve)(batch_algebra *, const job *, int columns, block workspaces, block b);
  /* b = upper^-1 lower^-1 b for one member. */
  void (*triangular_solves)(batch_algebra *, const sparse_triangles *, int columns, block b);
} algebra_functions;

enum { KKT_WORK_COLUMNS = 32 };

struct batch_algebra {
  const algebra_functions *call;
  int count;
  int32_t *pivots; /* count x n, of getrf and sytrf */
};

static inline block block_at(block a, int row, int column) {
  a.data += row + (int64_t)column * a.ld;
  return a;
}
