/* Expression models: an objective and rows as formulas, with exact derivatives on every executor.
 *
 * An error is sticky. The call that fails and all later ones return BOPT_NO_EXPR or the error, so
 * it is enough to check bopt_compile_model. */
#ifndef BATCHOPT_MODEL_H
#define BATCHOPT_MODEL_H

#include "qp.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Of a model that is compiled. One that is only expanded may be larger. */
#define BOPT_MAX_NLP_VARIABLES 2000
#define BOPT_MAX_NLP_ROWS 10000
/* Of a model's expressions, together with their derivatives. */
#define BOPT_MAX_OPERATIONS 8000000
/* Of each matrix of an expansion. */
#define BOPT_MAX_EXPANDED_ENTRIES 100000000

typedef struct bopt_model bopt_model;

/* An expression of one model. Equal expressions are stored and evaluated once. */
typedef int32_t bopt_expr;
#define BOPT_NO_EXPR ((bopt_expr)-1)

typedef enum bopt_operator {
  /* Of two operands, a and b. */
  BOPT_ADD = 1,
  BOPT_SUBTRACT = 2,
  BOPT_MULTIPLY = 3,
  BOPT_DIVIDE = 4,
  BOPT_POWER = 5,
  BOPT_ATAN2 = 6,
  BOPT_MIN = 7,
  BOPT_MAX = 8,
  BOPT_LESS = 9, /* 1 or 0, as are the next two */
  BOPT_LESS_EQUAL = 10,
  BOPT_EQUAL = 11,
  BOPT_WHEN = 12, /* b where a is not 0; elsewhere 0, even if b is undefined */

  /* Of one operand. */
  BOPT_NEGATE = 32,
  BOPT_ABS = 33,
  BOPT_FLOOR = 34,
  BOPT_CEIL = 35,
  BOPT_SQRT = 36,
  BOPT_EXP = 37,
  BOPT_LOG = 38,
  BOPT_LOG10 = 39,
  BOPT_SIN = 40,
  BOPT_COS = 41,
  BOPT_TAN = 42,
  BOPT_ASIN = 43,
  BOPT_ACOS = 44,
  BOPT_ATAN = 45,
  BOPT_SINH = 46,
  BOPT_COSH = 47,
  BOPT_TANH = 48,
  BOPT_ASINH = 49,
  BOPT_ACOSH = 50,
  BOPT_ATANH = 51
} bopt_operator;

/* Returns NULL when out of memory, which the other calls take as a model that has failed. */
BOPT_API bopt_model *bopt_create_model(void);
BOPT_API void bopt_destroy_model(bopt_model *model);
/* The first error, or NULL. */
BOPT_API const char *bopt_model_error(const bopt_model *model);

/* Variables, parameters and rows are each numbered in the order of these calls. */
BOPT_API bopt_expr bopt_add_variable(bopt_model *model);
BOPT_API bopt_expr bopt_add_parameter(bopt_model *model);
BOPT_API bopt_error bopt_add_row(bopt_model *model, bopt_expr row);
/* What is minimized. Default 0. */
BOPT_API bopt_error bopt_set_objective(bopt_model *model, bopt_expr objective);

BOPT_API bopt_expr bopt_constant(bopt_model *model, double value);
BOPT_API bopt_expr bopt_unary(bopt_model *model, bopt_operator op, bopt_expr a);
BOPT_API bopt_expr bopt_binary(bopt_model *model, bopt_operator op, bopt_expr a, bopt_expr b);
/* yes where the condition is not 0, and elsewhere no. The other one may be undefined there. */
BOPT_API bopt_expr bopt_if(bopt_model *model, bopt_expr condition, bopt_expr yes, bopt_expr no);
/* Returns whether the expression is a constant, and then sets *value. */
BOPT_API int bopt_is_constant(const bopt_model *model, bopt_expr a, double *value);

/* A model as an LP or QP, with its matrices in CSR form. It keeps no pointer to the model. */
typedef struct bopt_expansion bopt_expansion;

/* Multiplies out a model that is not yet compiled. The limits, m each or NULL, are moved by the
 * constants of their rows. Returns NULL if a row is not affine, if the objective is not linear or
 * quadratic, if either has a parameter, or if the model has failed. */
BOPT_API bopt_expansion *bopt_expand_model(bopt_model *model, const double *row_lower,
                                           const double *row_upper);
/* One problem without bounds. Its arrays last as long as the expansion. */
BOPT_API const bopt_qp *bopt_expanded_qp(const bopt_expansion *expansion);
/* Accepts NULL. */
BOPT_API void bopt_free_expansion(bopt_expansion *expansion);

/* Evaluates a model that is not yet compiled; a parameter counts as NaN. Both outputs are optional,
 * and hold the objective, then the rows. terms are the magnitudes of their expanded terms, summed:
 * an expansion's value at x is in doubt by about 2e-16 of that. */
BOPT_API bopt_error bopt_model_values(bopt_model *model, const double *x, double *values,
                                      double *terms);

/* Differentiates the model and makes its tape. After that it cannot change, and any number of
 * solvers may use it at once. */
BOPT_API bopt_error bopt_compile_model(bopt_model *model);

#ifdef __cplusplus
}
#endif
#endif
