/* Batches of convex quadratic and linear programs:
 *
 *   minimize x'Hx/2 + g'x + constant
 *   subject to   row_lower <= Ax <= row_upper,   lower <= x <= upper
 *
 * The multipliers satisfy Hx + g = A'y + z. They are positive at a lower limit. */
#ifndef BATCHOPT_QP_H
#define BATCHOPT_QP_H

#include "solver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A lower limit at or below -BOPT_INFINITY is absent, as is an upper one at or above it. */
#define BOPT_INFINITY 1e20

/* Problem i reads its values from data + i * stride. */
typedef struct bopt_array {
  const double *data;
  int64_t stride; /* in doubles; 0 shares the values among all problems */
} bopt_array;

static inline bopt_array bopt_each(const double *data, int64_t stride) {
  const bopt_array array = {data, stride};
  return array;
}

static inline bopt_array bopt_shared(const double *data) { return bopt_each(data, 0); }

typedef enum bopt_format {
  BOPT_DENSE = 0,    /* row after row; both triangles of H */
  BOPT_DIAGONAL = 1, /* the n diagonal entries of H */
  BOPT_CSR = 2       /* the entries that a bopt_pattern lists; both triangles of H */
} bopt_format;

/* Compressed sparse rows, counted from 0. It is always on the host, and serves the whole batch. A
 * row's columns may be in any order, but none may repeat. */
typedef struct bopt_pattern {
  const int32_t *row_start; /* rows + 1 */
  const int32_t *column;    /* row_start[rows] */
} bopt_pattern;

typedef struct bopt_qp {
  size_t struct_size;
  int64_t count;        /* problems */
  int n;                /* variables */
  int m;                /* rows */
  bopt_array H;         /* n x n, symmetric; leave out for an LP */
  bopt_array g;         /* n; default 0 */
  bopt_array A;         /* m x n */
  bopt_array row_lower; /* m; default -infinity */
  bopt_array row_upper; /* m; default +infinity */
  bopt_array lower;     /* n; default -infinity */
  bopt_array upper;     /* n; default +infinity */
  bopt_format H_format, A_format;
  bopt_pattern H_pattern, A_pattern; /* for BOPT_CSR */
  bopt_memory memory;
  bopt_array constant; /* 1; default 0. The gap is judged against the objective with it */
  /* A warm start: any of x (n), y (m) and z (n). The signs of y and z are the active set, so 1, -1
   * and 0 state one. An entry that is not finite counts as not given. */
  bopt_array start_x, start_y, start_z;
} bopt_qp;
#define BOPT_QP(...) BOPT_STRUCT(bopt_qp, __VA_ARGS__)

/* A record of a trace has these numbers, then x, then the working set: for each variable and each
 * row 1 at its lower limit, -1 at its upper one, or 0. */
enum {
  BOPT_TRACE_PHASE = 0, /* a bopt_phase */
  BOPT_TRACE_OBJECTIVE = 1,
  BOPT_TRACE_PRIMAL_RESIDUAL = 2,
  BOPT_TRACE_DUAL_RESIDUAL = 3,
  BOPT_TRACE_STEP = 4, /* the length of the step that led here */
  BOPT_TRACE_X = 5
};
#define BOPT_TRACE_RECORD(n, m) (BOPT_TRACE_X + 2 * (int64_t)(n) + (m))

/* What an iterate is looking for. */
typedef enum bopt_phase {
  BOPT_PHASE_OPTIMUM = 0,
  BOPT_PHASE_FEASIBILITY = 1,
  BOPT_PHASE_RAY = 2
} bopt_phase;

/* The caller's output arrays. Each is optional; none may overlap an input or another output.
 * What a status leaves undefined is NaN (docs/c-api.md). */
typedef struct bopt_result {
  size_t struct_size;
  bopt_status *status;     /* count */
  double *x;               /* count x n */
  double *y;               /* count x m; with z, the certificate of an infeasible problem */
  double *z;               /* count x n */
  double *ray;             /* count x n; with x, the certificate of an unbounded problem */
  double *objective;       /* count */
  double *dual_objective;  /* count */
  int32_t *iterations;     /* count */
  double *primal_residual; /* count; the largest violation of a limit */
  double *dual_residual;   /* count; the largest entry of |Hx + g - A'y - z| */
  double *gap;             /* count; |primal objective - dual objective| */
  bopt_memory memory;
  /* count x (n + m), as in a trace, from the active-set and simplex methods; otherwise NaN. The
   * zeros of the simplex method are its basis. */
  double *working_set;
  int trace_records; /* for each problem */
  double *trace;     /* count x trace_records records; record i follows iteration i, or is NaN */
  /* count each: at how many points a nonlinear problem's values and derivatives were needed. */
  int32_t *evaluations, *derivative_evaluations;
} bopt_result;
#define BOPT_RESULT(...) BOPT_STRUCT(bopt_result, __VA_ARGS__)

/* Returns BOPT_OK whenever every problem has a status, be it time_limit or cancelled. */
BOPT_API bopt_error bopt_solve_qp(bopt_solver *solver, const bopt_qp *qp,
                                  const bopt_result *result);

/* Solves several batches, of any shapes, as one call. Small ones are spread over the threads. */
BOPT_API bopt_error bopt_solve_qps(bopt_solver *solver, int64_t batches, const bopt_qp *const *qps,
                                   const bopt_result *const *results);

/* Problem i is the base problem plus position[i] times these rates. Those left out are zero, and a
 * limit that the base lacks stays absent. */
typedef struct bopt_line {
  size_t struct_size;
  int64_t count;
  const double *position; /* count, in any order */
  const double *g, *row_lower, *row_upper, *lower, *upper;
} bopt_line;
#define BOPT_LINE(...) BOPT_STRUCT(bopt_line, __VA_ARGS__)

/* Traces the path of solutions once, and reads the points off it. base has a count of
 * 1, and result has the line's. All arrays are on the host. */
BOPT_API bopt_error bopt_solve_line(bopt_solver *solver, const bopt_qp *base, const bopt_line *line,
                                    const bopt_result *result);

/* docs/methods.md describes each, and says where it runs. */
typedef enum bopt_method {
  BOPT_METHOD_AUTO = 0,
  BOPT_METHOD_IPM = 1,
  BOPT_METHOD_BLOCK_PIVOTING = 2, /* with the interior-point method for what it leaves */
  BOPT_METHOD_TABLEAU = 3,        /* the same */
  BOPT_METHOD_ACTIVE_SET = 4,
  BOPT_METHOD_SIMPLEX = 5,
  BOPT_METHOD_GRADIENT_PROJECTION = 6,
  /* For nonlinear problems, which also take AUTO and IPM. */
  BOPT_METHOD_SQP = 7,
  BOPT_METHOD_SQP_LOCAL = 8,
  BOPT_METHOD_SQP_TRUST = 9
} bopt_method;

/* How the active-set method leaves a start that violates the rows. */
typedef enum bopt_entry {
  BOPT_ENTRY_PHASE_ONE = 0,
  BOPT_ENTRY_BIG_M_L1 = 1,  /* the sum of the violations is penalized */
  BOPT_ENTRY_BIG_M_LINF = 2 /* the largest one is */
} bopt_entry;

BOPT_API bopt_error bopt_set_method(bopt_solver *solver, bopt_method method);
BOPT_API bopt_error bopt_set_entry(bopt_solver *solver, bopt_entry entry);
/* Whether an interior point is finished on its active set. Default 1. */
BOPT_API bopt_error bopt_set_polish(bopt_solver *solver, int polish);
/* These return NULL for a value that the enumeration lacks. */
BOPT_API const char *bopt_method_name(bopt_method method);
BOPT_API const char *bopt_entry_name(bopt_entry entry);

/* What the interior-point method factors. */
typedef enum bopt_kkt_form {
  BOPT_FORM_AUTO = 0,
  BOPT_FORM_PRIMAL = 1, /* rows eliminated: H + A'WA, of order n */
  BOPT_FORM_DUAL = 2,   /* variables eliminated: AWA', of order m; for no H or a diagonal one */
  BOPT_FORM_SPARSE = 3  /* the whole KKT matrix, of order n + m, in a fill-reducing order */
} bopt_kkt_form;

BOPT_API bopt_error bopt_set_kkt_form(bopt_solver *solver, bopt_kkt_form form);

/* How a batch is solved. One plan gives the same bits at any thread count. */
typedef struct bopt_plan {
  size_t struct_size;
  bopt_executor executor;
  bopt_kkt_form kkt_form;
  int kkt_order;           /* of the matrix that each iteration factors */
  int lanes;               /* problems that one CPU thread advances together */
  int threads;             /* CPU threads */
  int gpus;                /* GPUs that share the batch */
  int64_t workspace_bytes; /* for each CPU thread, or for each problem in flight on a GPU */
  bopt_method method;      /* of the first attempt */
} bopt_plan;
#define BOPT_PLAN() BOPT_STRUCT(bopt_plan, .executor = BOPT_EXECUTOR_AUTO)

/* Fills in the plan that bopt_solve_qp would follow. */
BOPT_API bopt_error bopt_plan_qp(bopt_solver *solver, const bopt_qp *qp, bopt_plan *plan);

/* Describes a plan in one line, truncated to size bytes. Returns text. */
BOPT_API const char *bopt_plan_text(const bopt_plan *plan, char *text, size_t size);

#ifdef __cplusplus
}
#endif
#endif
