/* Builds expressions, and simplifies them on the way. */
#include "cpu/model/host_scalar.h"

#include "algo/base/operators.h"
#include "graph.h"

#include <stdlib.h>

/* Whole powers up to this are products, which are faster than pow and defined for any base. */
enum { LARGEST_EXPANDED_POWER = 16 };

bool is_open(bopt_model *model) {
  if (model && model->tape.data.data)
    spoil(model, BOPT_ERROR_ARGUMENT, "a model cannot change once it is compiled");
  return model && !model->error;
}

static bool accepts(bopt_model *model, bopt_expr a) {
  if (is_open(model) && (a < 0 || a >= model->node_count))
    spoil(model, BOPT_ERROR_ARGUMENT, "%d is no expression of this model", a);
  return is_open(model);
}

static bopt_error error_of(const bopt_model *model) {
  return model ? model->error : BOPT_ERROR_MEMORY;
}

bopt_expr bopt_add_variable(bopt_model *model) {
  if (!is_open(model)) return BOPT_NO_EXPR;
  return intern(model, (node){.op = VARIABLE, .varies = true, .a = model->variables++});
}

bopt_expr bopt_add_parameter(bopt_model *model) {
  if (!is_open(model)) return BOPT_NO_EXPR;
  return intern(model, (node){.op = PARAMETER, .a = model->parameters++});
}

bopt_error bopt_add_row(bopt_model *model, bopt_expr row) {
  if (!accepts(model, row)) return error_of(model);
  if (model->rows.count == BOPT_MAX_OPERATIONS) {
    spoil(model, BOPT_ERROR_ARGUMENT, "more than the limit of %d rows", BOPT_MAX_OPERATIONS);
  } else {
    append(model, &model->rows, row);
  }
  return model->error;
}

bopt_error bopt_set_objective(bopt_model *model, bopt_expr objective) {
  if (accepts(model, objective)) model->objective = objective;
  return error_of(model);
}

bopt_expr bopt_constant(bopt_model *model, double value) {
  if (!is_open(model)) return BOPT_NO_EXPR;
  return intern(model, (node){.op = CONSTANT, .value = value == 0 ? 0 : value});
}

int bopt_is_constant(const bopt_model *model, bopt_expr a, double *value) {
  if (!model || a < 0 || a >= model->node_count || model->nodes[a].op != CONSTANT) return 0;
  if (value) *value = model->nodes[a].value;
  return 1;
}

static bopt_expr operation(bopt_model *model, bopt_operator op, bopt_expr a, bopt_expr b) {
  const node left = model->nodes[a], right = model->nodes[b];
  if (left.op == CONSTANT && right.op == CONSTANT)
    return bopt_constant(model, apply(op, left.value, right.value));
  const bool swap = (op == BOPT_ADD || op == BOPT_MULTIPLY) && b < a;
  return intern(model, (node){.op = (int32_t)op,
                              .varies = left.varies || right.varies,
                              .a = swap ? b : a,
                              .b = swap ? a : b});
}

bopt_expr bopt_unary(bopt_model *model, bopt_operator op, bopt_expr a) {
  if (!accepts(model, a)) return BOPT_NO_EXPR;
  if (op < BOPT_NEGATE || op > BOPT_ATANH)
    return spoil(model, BOPT_ERROR_ARGUMENT, "%d is no operator of one operand", (int)op);
  if (op == BOPT_NEGATE && model->nodes[a].op == BOPT_NEGATE) return model->nodes[a].a;
  return operation(model, op, a, a);
}

static bool equals(const bopt_model *model, bopt_expr a, double value) {
  return model->nodes[a].op == CONSTANT && model->nodes[a].value == value;
}

static bopt_expr product(bopt_model *model, bopt_expr a, bopt_expr b) {
  if (model->error) return BOPT_NO_EXPR;
  if (a == ZERO || b == ZERO) return ZERO;
  if (a == ONE || b == ONE) return a == ONE ? b : a;
  if (equals(model, a, -1)) return bopt_unary(model, BOPT_NEGATE, b);
  if (equals(model, b, -1)) return bopt_unary(model, BOPT_NEGATE, a);
  return operation(model, BOPT_MULTIPLY, a, b);
}

static bopt_expr power(bopt_model *model, bopt_expr a, bopt_expr b) {
  double exponent = NAN;
  if (!bopt_is_constant(model, a, NULL)) bopt_is_constant(model, b, &exponent);
  if (exponent == 0.5) return operation(model, BOPT_SQRT, a, a);
  if (!(fabs(exponent) <= LARGEST_EXPANDED_POWER) || exponent != floor(exponent))
    return operation(model, BOPT_POWER, a, b);
  bopt_expr result = ONE;
  for (int bit = LARGEST_EXPANDED_POWER; bit > 0; bit /= 2) {
    result = product(model, result, result);
    if ((int)fabs(exponent) & bit) result = product(model, result, a);
  }
  return exponent >= 0 || model->error ? result : operation(model, BOPT_DIVIDE, ONE, result);
}

static bopt_expr sum(bopt_model *model, bool subtract, bopt_expr a, bopt_expr b) {
  if (b == ZERO) return a;
  if (a == ZERO) return subtract ? bopt_unary(model, BOPT_NEGATE, b) : b;
  const node left = model->nodes[a], right = model->nodes[b];
  if (right.op == BOPT_NEGATE)
    return operation(model, subtract ? BOPT_ADD : BOPT_SUBTRACT, a, right.a);
  if (left.op == BOPT_NEGATE && !subtract) return operation(model, BOPT_SUBTRACT, b, left.a);
  return operation(model, subtract ? BOPT_SUBTRACT : BOPT_ADD, a, b);
}

bopt_expr bopt_binary(bopt_model *model, bopt_operator op, bopt_expr a, bopt_expr b) {
  if (!accepts(model, a) || !accepts(model, b)) return BOPT_NO_EXPR;
  if (op < BOPT_ADD || op > BOPT_WHEN)
    return spoil(model, BOPT_ERROR_ARGUMENT, "%d is no operator of two operands", (int)op);
  if (op == BOPT_ADD || op == BOPT_SUBTRACT) return sum(model, op == BOPT_SUBTRACT, a, b);
  if (op == BOPT_MULTIPLY) return product(model, a, b);
  if (op == BOPT_POWER) return power(model, a, b);
  if (op == BOPT_DIVIDE && b == ONE) return a;
  if (op == BOPT_WHEN && (a == ZERO || a == ONE)) return a == ONE ? b : ZERO;
  return operation(model, op, a, b);
}

bopt_expr bopt_if(bopt_model *model, bopt_expr condition, bopt_expr yes, bopt_expr no) {
  const bopt_expr otherwise = bopt_binary(model, BOPT_EQUAL, condition, ZERO);
  const bopt_expr first = bopt_binary(model, BOPT_WHEN, condition, yes);
  return bopt_binary(model, BOPT_ADD, first, bopt_binary(model, BOPT_WHEN, otherwise, no));
}

bopt_model *bopt_create_model(void) {
  bopt_model *model = calloc(1, sizeof *model);
  bopt_constant(model, 0);
  bopt_constant(model, 1);
  return model;
}
