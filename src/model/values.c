/* Evaluates a model's graph as it was written, without a tape. */
#include "cpu/model/host_scalar.h"

#include "algo/base/operators.h"
#include "sparse_rows.h"

#include <stdlib.h>

static running_sum evaluate_node(node v, const running_sum *known, const double *x) {
  if (!is_operation(v)) {
    const double value = v.op == CONSTANT ? v.value : v.op == VARIABLE ? x[v.a] : NAN;
    return (running_sum){value, fabs(value)};
  }
  const running_sum a = known[v.a], b = known[v.b];
  const double value = apply((bopt_operator)v.op, a.value, b.value);
  switch (v.op) {
  case BOPT_ADD:
  case BOPT_SUBTRACT: return (running_sum){value, a.terms + b.terms};
  case BOPT_MULTIPLY: return (running_sum){value, a.terms * b.terms};
  case BOPT_DIVIDE: return (running_sum){value, a.terms / fabs(b.value)};
  case BOPT_NEGATE: return (running_sum){value, a.terms};
  default: return (running_sum){value, fabs(value)};
  }
}

bopt_error bopt_model_values(bopt_model *model, const double *x, double *values, double *terms) {
  if (is_open(model) && !x) spoil(model, BOPT_ERROR_ARGUMENT, "x is NULL");
  if (!is_open(model) || !x) return model ? model->error : BOPT_ERROR_MEMORY;
  running_sum *known = allocate_for(model, model->node_count, sizeof *known);
  if (!known) return model->error;
  for (bopt_expr e = 0; e < model->node_count; e++)
    known[e] = evaluate_node(model->nodes[e], known, x);
  for (int i = 0; i <= model->rows.count; i++) {
    const running_sum found = known[i ? model->rows.item[i - 1] : model->objective];
    if (values) values[i] = found.value;
    if (terms) terms[i] = found.terms;
  }
  free(known);
  return BOPT_OK;
}
