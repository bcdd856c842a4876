/* Batches of nonlinear programs, and multi-start search:
 *
 *   minimize f(x; p)   subject to   row_lower <= c(x; p) <= row_upper,   lower <= x <= upper
 *
 * With J the Jacobian of c, the multipliers satisfy grad f = J'y + z. */
#ifndef BATCHOPT_NLP_H
#define BATCHOPT_NLP_H

#include "model.h"
#include "qp.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Callbacks get an x within its bounds, and the problem's parameters p. Several threads call them
 * at once, unless the solver has one. A nonzero return, like a NaN, says that the functions are
 * undefined at x. Matrices go row after row, and arrive as zeros. */
typedef int bopt_values_callback(void *context, const double *x, const double *p, double *objective,
                                 double *rows);
typedef int bopt_gradients_callback(void *context, const double *x, const double *p,
                                    double *gradient, double *jacobian);
/* The Hessian of f - y'c. Only its lower triangle is read. */
typedef int bopt_hessian_callback(void *context, const double *x, const double *p, const double *y,
                                  double *hessian);

typedef struct bopt_nlp {
  size_t struct_size;
  int64_t count;       /* problems */
  int n;               /* variables */
  int m;               /* rows */
  int parameter_count; /* of one problem */

  /* Either a compiled model of those sizes, or callbacks, which run on the CPU. */
  const bopt_model *model;
  bopt_values_callback *values;
  bopt_gradients_callback *gradients; /* default: differences of the values */
  bopt_hessian_callback *hessian;     /* default: BFGS, or differences of the gradients */
  void *context;

  bopt_array parameters; /* parameter_count */
  bopt_array row_lower;  /* m; default -infinity */
  bopt_array row_upper;  /* m; default +infinity */
  bopt_array lower;      /* n; default -infinity */
  bopt_array upper;      /* n; default +infinity */
  bopt_array start_x;    /* n; default 0. It is moved into the bounds */
  bopt_array start_y;    /* m; default 0 */
  bopt_memory memory;
} bopt_nlp;
#define BOPT_NLP(...) BOPT_STRUCT(bopt_nlp, __VA_ARGS__)

/* Looks for a local minimum of each problem. The result has no ray and no dual objective. */
BOPT_API bopt_error bopt_solve_nlp(bopt_solver *solver, const bopt_nlp *nlp,
                                   const bopt_result *result);
BOPT_API bopt_error bopt_plan_nlp(bopt_solver *solver, const bopt_nlp *nlp, bopt_plan *plan);

typedef enum bopt_hessian {
  BOPT_HESSIAN_AUTO = 0, /* exact, if there is a model or a callback for it */
  BOPT_HESSIAN_EXACT = 1,
  BOPT_HESSIAN_BFGS = 2
} bopt_hessian;

/* How the sqp method weighs violation against the objective. */
typedef enum bopt_penalty_rule {
  BOPT_PENALTY_MULTIPLIERS = 0, /* it follows the largest multiplier, up and down */
  BOPT_PENALTY_MODEL = 1        /* it rises until the model predicts a decrease */
} bopt_penalty_rule;

BOPT_API bopt_error bopt_set_hessian(bopt_solver *solver, bopt_hessian hessian);
BOPT_API bopt_error bopt_set_penalty_rule(bopt_solver *solver, bopt_penalty_rule rule);
/* The share of the predicted decrease that a step must attain, from 0 to 0.95. Default 1e-4. */
BOPT_API bopt_error bopt_set_armijo(bopt_solver *solver, double share);
/* What a rejected step is multiplied by, from 0.01 to 0.95. Default 0.5. */
BOPT_API bopt_error bopt_set_backtracking(bopt_solver *solver, double factor);
/* The first trust radius, relative to the size of each variable. Default 1. */
BOPT_API bopt_error bopt_set_trust_radius(bopt_solver *solver, double radius);
/* The first penalty, relative to the size of the gradient. The default, 0, leaves it to the rule.
 */
BOPT_API bopt_error bopt_set_first_penalty(bopt_solver *solver, double penalty);
/* These return NULL for a value that the enumeration lacks. */
BOPT_API const char *bopt_hessian_name(bopt_hessian hessian);
BOPT_API const char *bopt_penalty_rule_name(bopt_penalty_rule rule);

/* Optional outputs on the host, for count points. What is undefined is NaN. */
typedef struct bopt_evaluation {
  size_t struct_size;
  double *objective; /* count */
  double *rows;      /* count x m */
  double *gradient;  /* count x n */
  double *jacobian;  /* count x m x n */
  double *hessian;   /* count x n x n, of f - y'c */
} bopt_evaluation;
#define BOPT_EVALUATION(...) BOPT_STRUCT(bopt_evaluation, __VA_ARGS__)

/* Evaluates each problem at its start_x and start_y, on the calling thread. */
BOPT_API bopt_error bopt_evaluate_nlp(bopt_solver *solver, const bopt_nlp *nlp,
                                      const bopt_evaluation *out);

/* The entry of a derivative that is furthest from its finite difference. */
typedef struct bopt_derivative_check {
  size_t struct_size;
  double error; /* relative; above 1e-4 it is suspect */
  double given, differenced;
  int64_t problem;
  int order;    /* 1, or 2 for the Hessian */
  int row;      /* of the Jacobian or the Hessian; -1 for the gradient */
  int variable; /* the column */
} bopt_derivative_check;
#define BOPT_DERIVATIVE_CHECK() BOPT_STRUCT(bopt_derivative_check, .error = 0)

/* At each problem's start_x. Without a start_y, the Hessian is checked for arbitrary multipliers.
 */
BOPT_API bopt_error bopt_check_derivatives(bopt_solver *solver, const bopt_nlp *nlp,
                                           bopt_derivative_check *check);

typedef enum bopt_sampling {
  BOPT_SAMPLING_LOW_DISCREPANCY = 0,
  BOPT_SAMPLING_UNIFORM = 1
} bopt_sampling;
BOPT_API const char *bopt_sampling_name(bopt_sampling sampling);

/* Start 0 is the problem's own, if it has a start_x. The others are drawn from a box. */
typedef struct bopt_starts {
  size_t struct_size;
  int64_t count;
  uint64_t seed;
  bopt_sampling sampling;
  /* n each. The default is the bounds, or a range around start_x where one is absent. */
  const double *box_lower, *box_upper;
  const double *points; /* count x n, in place of all the above */
} bopt_starts;
#define BOPT_STARTS(...) BOPT_STRUCT(bopt_starts, __VA_ARGS__)

#define BOPT_STATUS_SLOTS 32

/* The distinct local minima, best first. The caller sets capacity and any of the arrays. */
typedef struct bopt_minima {
  size_t struct_size;
  int capacity;      /* the most minima to list */
  double *x;         /* capacity x n */
  double *objective; /* capacity */
  int64_t *reached;  /* capacity: by how many starts */
  int64_t *start;    /* capacity: the first of them */

  int found;
  int64_t unlisted;                 /* starts that reached a minimum for which there is no room */
  int64_t ended[BOPT_STATUS_SLOTS]; /* starts, by their bopt_status */
  int64_t iterations, evaluations, derivative_evaluations; /* of all starts */
} bopt_minima;
#define BOPT_MINIMA(...) BOPT_STRUCT(bopt_minima, __VA_ARGS__)

/* nlp has a count of 1, and all arrays are on the host. every is NULL, or takes the result of each
 * start. Without it, memory does not grow with their number. */
BOPT_API bopt_error bopt_multistart(bopt_solver *solver, const bopt_nlp *nlp,
                                    const bopt_starts *starts, bopt_minima *minima,
                                    const bopt_result *every);

/* Writes count x n coordinates: the starts of that search from number first on. */
BOPT_API bopt_error bopt_draw_starts(bopt_solver *solver, const bopt_nlp *nlp,
                                     const bopt_starts *starts, int64_t first, int64_t count,
                                     double *points);

#ifdef __cplusplus
}
#endif
#endif
