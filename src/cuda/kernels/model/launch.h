/* What the host hands to the kernels. Each kernel takes one struct. */
#pragma once

#include "algo/base/family_shape.h"
#include "algo/base/job.h"
#include "algo/base/scenario_job.h"
#include "algo/base/steps.h"
#include "algo/linalg/batch_algebra.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  WARP_SIZE = 32,
  MAX_BLOCK_SIZE = 256,
  REDUCTION_CELLS = MAX_BLOCK_SIZE / WARP_SIZE /* at the start of a block's shared memory */
};

/* Which problem a team has. */
typedef struct {
  int64_t index;
  const volatile int *stop;
  bool retired;      /* it has its answer, and the steps pass it by */
  unsigned *tickets; /* where a nonlinear solve draws the next of count problems */
  int64_t count;
} problem_group;

/* The counters of one chunk of problems, for each pass. They start at zero. */
typedef struct {
  unsigned taken[MAX_PASSES];
  unsigned left[MAX_PASSES]; /* without a verdict */
} chunk_queue;

typedef struct {
  int32_t index, iterations;
} retry;

/* Where the teams keep one region of their workspaces. */
typedef struct {
  double *global;    /* NULL for shared memory */
  int shared_offset; /* in doubles */
} placement;

typedef struct {
  struct job job; /* of one chunk, with device pointers */
  placement matrices, vectors;
  chunk_queue *queue;
  retry *retries;           /* for each pass but the last, room for all problems */
  const volatile int *stop; /* NULL if nothing can stop the solve */
} solve_launch;

typedef struct {
  family_shape shape;
  int64_t first, count; /* a count of 0 draws the shared record instead */
  double *shared, *members;
  double *scratch; /* shape.scratch_size for each warp */
} draw_launch;

typedef struct {
  struct job job;
  double *workspace;
  int64_t stride;
  int *answer; /* set if the step returns true for any problem */
  step_id step;
  int argument;
  int attempt, stop, loaded; /* as the driver has them */
} step_launch;

typedef struct {
  scenario_job job;
  int64_t first, end; /* of the step's items */
} scenario_launch;

typedef enum {
  LIST_POINTERS,
  MARK_FAILURES,
  CLEAR,
  DIAGONAL_PRODUCT,
  SPARSE_PRODUCT,
  WEIGH_ROWS,
  SAVE_TRIANGLE,
  FINISH_CHOLESKY,
  DIVIDE_BY_PIVOTS,
  FORM_Q,
  PIVOTED_FACTOR,
  PIVOTED_SOLVE,
  SPARSE_FACTOR,
  SPARSE_SOLVE
} algebra_kind;

/* algebra_kernel.cu shows which fields each kind reads. */
typedef struct {
  algebra_kind kind;
  int rows, columns, by_rows;
  block a, b, c;
  double **pointers;
  int32_t *integers;
  const int32_t *start, *column, *entry;
  struct job job;
} algebra_launch;

/* Of one kind of team: one for each of these passes. */
typedef struct {
  const void *shared, *tableau, *quick, *sturdy;
} fused_kernels;

extern const fused_kernels thread_kernels, warp_kernels, block_kernels;
extern const void *const warp_scalar_kernel, *const thread_nonlinear_kernel,
                                                 *const warp_nonlinear_kernel;
extern const void *const draw_kernel, *const step_kernel, *const algebra_kernel,
                                                              *const scenario_kernel;

#ifdef __cplusplus
}
#endif
