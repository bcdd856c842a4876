#include "operators.h"

#include <string.h>

static const ampl_operator operators[] = {{"+", 0, 2, BOPT_ADD},
                                          {"-", 1, 2, BOPT_SUBTRACT},
                                          {"*", 2, 2, BOPT_MULTIPLY},
                                          {"/", 3, 2, BOPT_DIVIDE},
                                          {"mod", 4, 2, 0},
                                          {"^", 5, 2, BOPT_POWER},
                                          {"less", 6, 2, 0},
                                          {"min", 11, ANY_NUMBER, BOPT_MIN},
                                          {"max", 12, ANY_NUMBER, BOPT_MAX},
                                          {"floor", 13, 1, BOPT_FLOOR},
                                          {"ceil", 14, 1, BOPT_CEIL},
                                          {"abs", 15, 1, BOPT_ABS},
                                          {"-", 16, 1, BOPT_NEGATE},
                                          {"or", 20, 2, 0},
                                          {"and", 21, 2, 0},
                                          {"<", 22, 2, BOPT_LESS},
                                          {"<=", 23, 2, BOPT_LESS_EQUAL},
                                          {"=", 24, 2, BOPT_EQUAL},
                                          {">=", 28, 2, 0},
                                          {">", 29, 2, 0},
                                          {"!=", 30, 2, 0},
                                          {"not", 34, 1, 0},
                                          {"if", 35, 3, 0},
                                          {"tanh", 37, 1, BOPT_TANH},
                                          {"tan", 38, 1, BOPT_TAN},
                                          {"sqrt", 39, 1, BOPT_SQRT},
                                          {"sinh", 40, 1, BOPT_SINH},
                                          {"sin", 41, 1, BOPT_SIN},
                                          {"log10", 42, 1, BOPT_LOG10},
                                          {"log", 43, 1, BOPT_LOG},
                                          {"exp", 44, 1, BOPT_EXP},
                                          {"cosh", 45, 1, BOPT_COSH},
                                          {"cos", 46, 1, BOPT_COS},
                                          {"atanh", 47, 1, BOPT_ATANH},
                                          {"atan2", 48, 2, BOPT_ATAN2},
                                          {"atan", 49, 1, BOPT_ATAN},
                                          {"asinh", 50, 1, BOPT_ASINH},
                                          {"asin", 51, 1, BOPT_ASIN},
                                          {"acosh", 52, 1, BOPT_ACOSH},
                                          {"acos", 53, 1, BOPT_ACOS},
                                          {"sum", 54, ANY_NUMBER, BOPT_ADD},
                                          {"div", 55, 2, 0},
                                          {"precision", 56, UNSUPPORTED, 0},
                                          {"round", 57, 2, 0},
                                          {"trunc", 58, 2, 0},
                                          {"count", 59, UNSUPPORTED, 0},
                                          {"numberof", 60, UNSUPPORTED, 0},
                                          {"<<", 64, ANY_NUMBER, 0},
                                          {"alldiff", 74, UNSUPPORTED, 0},
                                          {"^", 75, 2, BOPT_POWER},
                                          {"^2", 76, 1, 0},
                                          {"^", 77, 2, BOPT_POWER}};
enum { OPERATOR_COUNT = sizeof operators / sizeof *operators };

const ampl_operator *ampl_operator_numbered(int code) {
  for (const ampl_operator *op = operators; op < operators + OPERATOR_COUNT; op++) {
    if (op->code == code) return op;
  }
  return NULL;
}

const ampl_operator *ampl_function_named(const char *name) {
  static const char *const keywords[] = {"mod", "less", "or", "and", "not", "if", "sum", "div"};
  for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
    if (!strcmp(name, keywords[i])) return NULL;
  }
  for (const ampl_operator *op = operators; op < operators + OPERATOR_COUNT; op++) {
    if (!strcmp(op->name, name)) return op;
  }
  return NULL;
}

static bopt_expr is_zero(bopt_model *m, bopt_expr a) {
  return bopt_binary(m, BOPT_EQUAL, a, bopt_constant(m, 0));
}

/* Adds offset to |a|, and drops the fraction. */
static bopt_expr towards_zero(bopt_model *m, bopt_expr a, double offset) {
  const bopt_expr size =
      bopt_binary(m, BOPT_ADD, bopt_unary(m, BOPT_ABS, a), bopt_constant(m, offset));
  const bopt_expr whole = bopt_unary(m, BOPT_FLOOR, size);
  const bopt_expr negative = bopt_binary(m, BOPT_LESS, a, bopt_constant(m, 0));
  return bopt_if(m, negative, bopt_unary(m, BOPT_NEGATE, whole), whole);
}

static bopt_expr to_places(bopt_model *m, bopt_expr a, bopt_expr places, double offset) {
  const bopt_expr scale = bopt_binary(m, BOPT_POWER, bopt_constant(m, 10), places);
  return bopt_binary(m, BOPT_DIVIDE,
                     towards_zero(m, bopt_binary(m, BOPT_MULTIPLY, a, scale), offset), scale);
}

static bopt_expr whole_quotient(bopt_model *m, bopt_expr a, bopt_expr b) {
  return towards_zero(m, bopt_binary(m, BOPT_DIVIDE, a, b), 0);
}

bopt_expr ampl_apply(bopt_model *m, int code, bopt_expr a, bopt_expr b) {
  const bopt_operator direct = ampl_operator_numbered(code)->direct;
  if (direct)
    return direct >= BOPT_NEGATE ? bopt_unary(m, direct, a) : bopt_binary(m, direct, a, b);
  switch (code) {
  case AMPL_MOD:
    return bopt_binary(m, BOPT_SUBTRACT, a,
                       bopt_binary(m, BOPT_MULTIPLY, b, whole_quotient(m, a, b)));
  case AMPL_DIV: return whole_quotient(m, a, b);
  case AMPL_LESS:
    a = bopt_binary(m, BOPT_SUBTRACT, a, b);
    return bopt_binary(m, BOPT_MAX, a, bopt_constant(m, 0));
  case AMPL_OR: a = is_zero(m, a); return is_zero(m, bopt_binary(m, BOPT_WHEN, a, is_zero(m, b)));
  case AMPL_AND: return bopt_binary(m, BOPT_WHEN, a, is_zero(m, is_zero(m, b)));
  case AMPL_NOT: return is_zero(m, a);
  case AMPL_AT_LEAST: return bopt_binary(m, BOPT_LESS_EQUAL, b, a);
  case AMPL_ABOVE: return bopt_binary(m, BOPT_LESS, b, a);
  case AMPL_UNEQUAL: return is_zero(m, bopt_binary(m, BOPT_EQUAL, a, b));
  case AMPL_SQUARE: return bopt_binary(m, BOPT_MULTIPLY, a, a);
  default: return to_places(m, a, b, code == AMPL_ROUND ? 0.5 : 0);
  }
}

void add_term(bopt_model *model, pairwise_sum *sum, bopt_expr term) {
  int level = 0;
  for (; sum->count >> level & 1; level++)
    term = bopt_binary(model, BOPT_ADD, sum->partial[level], term);
  sum->partial[level] = term;
  sum->count++;
}

bopt_expr total_of(bopt_model *model, const pairwise_sum *sum) {
  bopt_expr total = bopt_constant(model, 0);
  for (int level = 0; level < 32; level++) {
    if (sum->count >> level & 1) total = bopt_binary(model, BOPT_ADD, sum->partial[level], total);
  }
  return total;
}
