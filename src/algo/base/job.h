/* A validated batch as plain data: what the planner hands to any executor.
 *
 * Bounds and rows are treated alike, as N = n + m constraints: the n variables, then the m rows.
 * Constraint k has a lower side k and an upper side N + k. */
#pragma once

#include "batch_analysis.h"
#include "nlp_job.h"
#include "pattern.h"

#include <batchopt/qp.h>
#include <stdbool.h>

typedef enum { HESSIAN_NONE, HESSIAN_DIAGONAL, HESSIAN_GENERAL } hessian_kind;

/* A batch is solved in passes. Each takes the problems that the last left without a verdict. */
typedef enum {
  SHARED_PASS,    /* Goldfarb and Idnani's method, on the factors of shared matrices */
  TABLEAU_PASS,   /* a tableau method, on each problem's own */
  QUICK_PASS,     /* the first attempt alone */
  STURDY_PASS,    /* all attempts from the first on */
  SCALAR_PASS,    /* a method that branches on each problem's numbers */
  PATH_PASS,      /* the warm starts of a line of problems */
  NONLINEAR_PASS, /* a nonlinear method */
  FACTOR_PASS     /* the sparse factorization alone, for the KKT calls */
} pass_kind;

enum { MAX_PASSES = 4 };

/* In the order in which they are made. All but the first are the interior-point method. */
typedef enum {
  PIVOTING,    /* block pivoting from a guess */
  FAST,        /* bold steps and no refinement */
  CAREFUL,     /* guarded steps and refinement */
  FEASIBILITY, /* the least squared violation of the rows, within the bounds */
  RECESSION,   /* the steepest direction along which nothing limits the descent */
  WIDE,        /* as CAREFUL, from far inside the limits */
  ATTEMPT_COUNT
} attempt_kind;

/* Active-set methods in which each problem chooses its own pivots, while all do the same
 * operations. So they run on lanes. Dantzig's takes only the problems that suit it, and in a
 * tableau pass leaves the others to Goldfarb and Idnani's. */
typedef enum { NO_TABLEAU, DANTZIG, GOLDFARB_IDNANI, DUAL_SIMPLEX } tableau_method;

/* A workspace is a list of parts. Each is a struct of arrays, declared beside the code that owns
 * it. algo/parts.h says which of them a pass gets. */
typedef enum {
  PROBLEM_PART,
  UNITS_PART,
  SCRATCH_PART,
  CANDIDATE_PART,
  BEST_PART,
  CHECK_PART,
  FACTOR_PART,
  KKT_PART,
  ITERATE_PART,
  SIDES_PART,
  PRESOLVE_PART,
  CERTIFICATE_PART,
  GRAM_PART,
  WORKING_SET_PART,
  TABLEAU_PART, /* of the pass's tableau method */
  METHOD_PART,  /* of any other method */
  PATH_PART,
  PART_COUNT
} part_name;

/* A workspace has two regions. That of the matrices is the first to leave fast memory when it runs
 * short. */
typedef struct {
  int matrices, vectors; /* in cells */
} part_start;

/* The method of one pass, and the shape of its workspace. */
typedef struct layout {
  int n, m;
  hessian_kind hessian;
  pass_kind kind;
  bopt_method method;
  attempt_kind first_attempt;
  bopt_kkt_form kkt_form;
  int order;                /* of the KKT factor */
  int pitch;                /* from row to row of H and A */
  int factor_pitch;         /* from row to row of the factor */
  int h_entries, a_entries; /* of a pattern */
  int factor_cells, node_cells, panel_cells;
  int directions; /* that refinement remembers */
  tableau_method tableau;
  int kept_rows;     /* after presolve */
  int tableau_order; /* the constraints that may become active */
  int most_pivots, dantzig_pivots;
  int gram_violations; /* from this many at the start, a problem forms its Gram matrix whole */
  int most_violations; /* beyond this many, the shared pass leaves a problem to the next */
  int registers;       /* positive for a nonlinear problem alone */
  bool quasi_newton;
  bool shares_rows; /* the batch's analysis has A */
  bool may_form_gram;
  bool short_of_pivots; /* the caller's iteration limit may be meant for interior-point steps */
  part_start start[PART_COUNT];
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
  batch_analysis analysis;
  bool guesses;       /* a problem may start from the active set of another */
  bool reads_members; /* the analysis may use what they have in common beyond the shared arrays */
  int diagonal_step;  /* between the entries of a diagonal H in the caller's array */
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

static inline int64_t cells_of(const layout *shape) {
  return (int64_t)shape->matrix_cells + shape->vector_cells;
}

/* Where the first vector of a part is, if the vectors follow the matrices in one block. */
static inline int64_t first_vector_of(const layout *shape, part_name part) {
  return (int64_t)shape->matrix_cells + shape->start[part].vectors;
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

/* With H scaled to a unit diagonal, an eigenvalue this share of its norm below 0 is rounding. */
#define ROUNDED_CURVATURE 5e-6
/* So is a diagonal entry this share of the largest one below 0. */
#define ROUNDED_DIAGONAL 1e-13
/* H counts as definite if each pivot keeps this share of its diagonal entry. Otherwise the dual
 * method adds the second share of the diagonal to it, as a proximal term. */
#define DEFINITE_PIVOT 1e-9
#define PROXIMAL_WEIGHT 1e-6

/* The status of a problem that needs a further pass. Callers never see it. */
enum { UNDECIDED = 0 };
