/* What the operators of a model compute. Lanes bring their own MATH. */
#pragma once

#include "model.h"

#include <batchopt/model.h>

#ifndef MATH
#define MATH(function, a) function(a)
#define MATH2(function, a, b) function(a, b)
#define TO_WHOLE(function, a) function(a)
#endif

/* 1 or 0, unless an operand is undefined. */
FN real truth(mask holds, real a, real b) {
  return pick((a <= b) | (a > b), only(holds, splat(1)), a + b);
}

CALLED real apply_function(bopt_operator op, real a, real b) {
  switch (op) {
  case BOPT_POWER: return MATH2(pow, a, b);
  case BOPT_ATAN2: return MATH2(atan2, a, b);
  case BOPT_MIN: return pick(a <= b, a, pick(a > b, b, a + b));
  case BOPT_MAX: return pick(a <= b, b, pick(a > b, a, a + b));
  case BOPT_LESS: return truth(a < b, a, b);
  case BOPT_LESS_EQUAL: return truth(a <= b, a, b);
  case BOPT_EQUAL: return truth(a == b, a, b);
  case BOPT_WHEN: return pick(magnitude(a) > 0, b, a);
  case BOPT_ABS: return magnitude(a);
  case BOPT_FLOOR: return TO_WHOLE(floor, a);
  case BOPT_CEIL: return TO_WHOLE(ceil, a);
  case BOPT_SQRT: return square_root(a);
  case BOPT_EXP: return MATH(exp, a);
  case BOPT_LOG: return MATH(log, a);
  case BOPT_LOG10: return MATH(log10, a);
  case BOPT_SIN: return MATH(sin, a);
  case BOPT_COS: return MATH(cos, a);
  case BOPT_TAN: return MATH(tan, a);
  case BOPT_ASIN: return MATH(asin, a);
  case BOPT_ACOS: return MATH(acos, a);
  case BOPT_ATAN: return MATH(atan, a);
  case BOPT_SINH: return MATH(sinh, a);
  case BOPT_COSH: return MATH(cosh, a);
  case BOPT_TANH: return MATH(tanh, a);
  case BOPT_ASINH: return MATH(asinh, a);
  case BOPT_ACOSH: return MATH(acosh, a);
  default: return MATH(atanh, a);
  }
}

/* An operator of one operand ignores b. */
FN real apply(bopt_operator op, real a, real b) {
  switch (op) {
  case BOPT_ADD: return a + b;
  case BOPT_SUBTRACT: return a - b;
  case BOPT_MULTIPLY: return a * b;
  case BOPT_DIVIDE: return a / b;
  case BOPT_NEGATE: return -a;
  default: return apply_function(op, a, b);
  }
}
