/* AMPL's operators, by the numbers that .nl files give them, as expressions of a model. */
#pragma once

#include <batchopt/model.h>

/* Those that the readers name. */
typedef enum {
  AMPL_PLUS = 0,
  AMPL_MINUS = 1,
  AMPL_TIMES = 2,
  AMPL_DIVIDE = 3,
  AMPL_MOD = 4,
  AMPL_POWER = 5,
  AMPL_LESS = 6,
  AMPL_OR = 20,
  AMPL_AND = 21,
  AMPL_BELOW = 22,
  AMPL_AT_MOST = 23,
  AMPL_EQUAL = 24,
  AMPL_AT_LEAST = 28,
  AMPL_ABOVE = 29,
  AMPL_UNEQUAL = 30,
  AMPL_NOT = 34,
  AMPL_IF = 35,
  AMPL_SUM = 54,
  AMPL_DIV = 55,
  AMPL_ROUND = 57,
  AMPL_TRUNC = 58,
  AMPL_PIECEWISE = 64,
  AMPL_SQUARE = 76
} ampl_code;

enum { UNSUPPORTED = 0, ANY_NUMBER = -1 };

typedef struct {
  const char *name;
  int code, operands;
  bopt_operator direct; /* 0 if it takes several of the model's */
} ampl_operator;

/* These return NULL for what AMPL lacks. */
const ampl_operator *ampl_operator_numbered(int code);
const ampl_operator *ampl_function_named(const char *name);

/* One of one operand ignores b, and one of any number takes two more. */
bopt_expr ampl_apply(bopt_model *model, int code, bopt_expr a, bopt_expr b);

/* Adds terms in pairs, so that a long sum is shallow and a team can share it. Start from zeros. */
typedef struct {
  uint32_t count;
  bopt_expr partial[32]; /* of 2^i terms, where count has bit i */
} pairwise_sum;

void add_term(bopt_model *model, pairwise_sum *sum, bopt_expr term);
bopt_expr total_of(bopt_model *model, const pairwise_sum *sum);
