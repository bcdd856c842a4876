/* A validated batch as plain data: what the planner hands to any executor. */
#pragma once

#include "nlp_job.h"
#include "pattern.h"

#include <batchopt/qp.h>
#include <stdbool.h>

typedef enum { HESSIAN_NONE, HESSIAN_DIAGONAL, HESSIAN_GENERAL } hessian_kind;

/* One problem's workspace. Bounds and rows are treated alike, as N = n + m constraints: the n
 * variables, then the m rows. Constraint k has a lower side k and an upper side N + k. */
typedef enum {
  /* The problem's matrices. They have a region of their own, being the first to leave fast memory
   * when it runs short. */
  HESSIAN, /* n x n or its entries, when general */
  ROWS,    /* m x n, or its entries */
  /* Of the tableau methods, with W = layout.watched. */
  TABLEAU, /* (n + W) x (n + W); of an LP, (m + 1) x (n + 1) */
  SWEEPS,  /* W + 3 for each */
  MATRIX_ARRAYS,

  /* The rest of the problem. */
  CURVATURE = MATRIX_ARRAYS, /* n: the diagonal of H */
  GRADIENT,                  /* n + 1: g, then the constant */
  LIMIT,                     /* 2N: lower, then -upper; -infinity when absent */
  UNIT,                      /* N: the natural size of x and Ax */
  PER_UNIT,                  /* N: its reciprocal */

  /* The best answer so far. */
  ANSWER_X,          /* n */
  ANSWER_MULTIPLIER, /* N: z, then y; or the ray of an unbounded problem */
  ROUNDING_ERROR,    /* N + n: of the point that is being checked */

  /* The interior-point iterate. */
  VALUE,         /* N: x, then Ax */
  MULTIPLIER,    /* N: z, then y */
  DUAL_RESIDUAL, /* n: Hx + g - A'y - z */
  PULL,          /* n: what the search for a ray has in place of g */
  OPENING_LISTS, /* TABLEAU_LISTS x (W + 1). They run on into the next five, which are idle then */
  SLACK,         /* 2N: s; 1 on a side that is no inequality */
  SIDE_DUAL,     /* 2N: w; 0 on a side that is no inequality */
  PER_PRODUCT,   /* 2N: 1 / (s w) */
  CENTERING,     /* 2N: ds/s + dw/w */
  SLACK_RATE,    /* 2N: ds/s */

  /* A point on a face of the limits. */
  WORKING_SET,     /* N: 1 at the lower limit, -1 at the upper one, or 0 */
  FACE_VALUE,      /* N */
  FACE_MULTIPLIER, /* N */

  /* The KKT system. */
  DIAGONAL,     /* N: P, then D */
  RIGHT_SIDE,   /* N */
  SOLUTION,     /* N: dx, then dy */
  FACTOR,       /* order x order, or supernodes */
  PIVOT,        /* order */
  ELIMINATED,   /* N - order: the reciprocals of the eliminated diagonal */
  NODE_PRODUCT, /* what one supernode gives another */
  PANEL,        /* the executor's own scratch for products and factorizations */

  DIRECTIONS, /* 2N for each correction that refinement remembers: itself and its image */

  /* Of the methods that move along the limits. */
  ORTHOGONAL, /* (n + 1) x (n + 1), or the m x m inverse of a basis */
  TRIANGLES,  /* (n + 1) x (n + 1) */
  /* 2N each. The methods say what they keep there. */
  MEMBERS,
  MARKS,
  SLOPE,
  DIRECTION,
  COMPONENTS,
  WEIGHTS,
  BOX_POINT,
  BOX_LOWER,
  BOX_UPPER,

  /* Of the nonlinear methods. They keep x and c(x) in VALUE, and the step in FACE_VALUE. */
  SIZE,         /* N: of each variable and row */
  LEAST_SIZE,   /* n */
  TRIAL,        /* N: a point of the line search, and its c */
  STEP_LIMIT,   /* 2N: LIMIT for the step */
  CORRECTION,   /* n: of second order */
  DEFICIT,      /* n: what H[j][j] lacks to dominate its row */
  PREVIOUS,     /* 2n: the last x, and the gradient of the Lagrangian there */
  QUASI_NEWTON, /* n x n */
  REGISTERS,    /* of the tape, or room for the callbacks */

  /* N each. Their contents last within one step, or one refined solve. */
  SCRATCH_A,
  SCRATCH_B,
  SCRATCH_C,

  ARRAY_COUNT
} array_name;

/* The rungs of the ladder in solve.h. All but the first are the interior-point method. */
typedef enum {
  PIVOTING,    /* block pivoting from a guess */
  FAST,        /* bold steps and no refinement */
  CAREFUL,     /* guarded steps and refinement */
  FEASIBILITY, /* the least squared violation of the rows, within the bounds */
  RECESSION,   /* the steepest direction along which nothing limits the descent */
  WIDE,        /* as CAREFUL, from far inside the limits */
  ATTEMPT_COUNT
} attempt_kind;

/* What the first pass does in place of the ladder. opening.h describes them. */
typedef enum { NO_OPENING, PRIMAL_SWEEPS, DUAL_SWEEPS, EXCHANGES } opening_kind;

/* A batch is solved in passes. Each takes the problems that the one before left without a verdict.
 */
typedef enum {
  QUICK_PASS,  /* a tableau method, or the first attempt alone */
  STURDY_PASS, /* all attempts from the first on */
  SCALAR_PASS  /* a method that branches on each problem's numbers */
} pass_kind;

enum { MAX_PASSES = 3 };

enum { TABLEAU_LISTS = 8 };

typedef struct layout {
  int n, m;
  hessian_kind hessian;
  bopt_method method; /* AUTO in the KKT calls alone */
  pass_kind kind;
  attempt_kind first_attempt;
  bopt_kkt_form kkt_form;
  int order;                /* of FACTOR */
  int pitch;                /* from row to row of HESSIAN and ROWS */
  int factor_pitch;         /* from row to row of FACTOR */
  int h_entries, a_entries; /* of a pattern */
  int directions;           /* that refinement remembers */
  opening_kind opening;
  int watched, sweeps; /* so many constraints may enter, in up to so many sweeps */
  int offset[ARRAY_COUNT];
  int registers; /* positive for a nonlinear problem alone */
  bool quasi_newton;
  int matrix_cells, vector_cells; /* the sizes of the two regions */
} layout;

typedef struct job {
  bopt_qp qp;
  bopt_result result;
  struct layout layout; /* of this pass */
  struct layout fallback[MAX_PASSES - 1];
  int pass, fallbacks;
  bool keeps_working_set; /* the caller chose a method that returns one */
  sparse_pattern pattern; /* if an input or the factor is sparse */
  int diagonal_step;      /* between the entries of a diagonal H in the caller's array */
  double tolerance;
  int max_iterations;
  bool polish;
  bopt_entry entry;
  nlp_job nlp;
} job;

static inline job job_of_pass(const job *first, int pass) {
  job later = *first;
  later.pass = pass;
  if (pass > 0) later.layout = first->fallback[pass - 1];
  return later;
}

/* These branch on each problem's numbers, so they run where real is a scalar. */
static inline bool is_scalar_method(bopt_method method) {
  return method >= BOPT_METHOD_ACTIVE_SET && method < BOPT_METHOD_SQP;
}

static inline bool is_nonlinear(const layout *shape) { return shape->registers > 0; }

/* A macro, as the host and the device both ask. */
#define HAS_START(qp) ((qp)->start_x.data || (qp)->start_y.data || (qp)->start_z.data)

/* H[i][j] and H[j][i] may differ by this share of sqrt(H[i][i] H[j][j]); their mean is used.
 * It admits a product that was computed in single precision. */
#define ASYMMETRY 1e-6

/* The status of a problem that needs a further pass. Callers never see it. */
enum { UNDECIDED = 0 };
