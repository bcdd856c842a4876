/* Expands a model with affine rows and an objective of degree 2 or less into a QP.
 *
 * The coefficients of an expression come from a reverse sweep. It visits only the nodes that the
 * expression has, latest first, so a sparse row costs no more than its own terms. */
#include "hessian.h"

#include <stdlib.h>

enum { NOT_QUADRATIC = 3 };

struct bopt_expansion {
  bopt_qp qp;
  sparse_rows h, a;
  double constant;
  double vectors[]; /* g, row_lower, row_upper */
};

typedef struct {
  bopt_model *model;
  uint8_t *degree;      /* for each node */
  running_sum *adjoint; /* for each node; it is in the heap while its terms are not 0 */
  list heap;
  product_term *products; /* with room for every node of degree 2 */
  int product_count;
} expander;

static int degree_of(const expander *x, node v) {
  if (!is_operation(v))
    return v.op == VARIABLE ? 1 : v.op == CONSTANT && isfinite(v.value) ? 0 : NOT_QUADRATIC;
  const int a = x->degree[v.a], b = x->degree[v.b];
  switch (v.op) {
  case BOPT_ADD:
  case BOPT_SUBTRACT:
  case BOPT_NEGATE: return a > b ? a : b;
  case BOPT_MULTIPLY: return a + b < NOT_QUADRATIC ? a + b : NOT_QUADRATIC;
  case BOPT_DIVIDE: return b == 0 && v.b != ZERO ? a : NOT_QUADRATIC;
  default: return NOT_QUADRATIC;
  }
}

/* Returns the number of nodes of degree 2, or -1 if the model is no QP. */
static int find_degrees(const expander *x) {
  const bopt_model *model = x->model;
  int quadratic = 0;
  for (bopt_expr e = 0; e < model->node_count; e++) {
    x->degree[e] = (uint8_t)degree_of(x, model->nodes[e]);
    quadratic += x->degree[e] == 2;
  }
  for (int i = 0; i < model->rows.count; i++) {
    if (x->degree[model->rows.item[i]] > 1) return -1;
  }
  return x->degree[model->objective] > 2 ? -1 : quadratic;
}

static void push(expander *x, bopt_expr e, double factor, running_sum weight) {
  if (fabs(factor) * weight.terms == 0) return;
  if (x->adjoint[e].terms == 0 && append(x->model, &x->heap, e)) {
    int32_t *heap = x->heap.item, place = x->heap.count - 1;
    for (; place > 0 && heap[(place - 1) / 2] < e; place = (place - 1) / 2)
      heap[place] = heap[(place - 1) / 2];
    heap[place] = e;
  }
  add_to_sum(x->adjoint + e, factor, weight);
}

static bopt_expr pop_latest(expander *x) {
  int32_t *heap = x->heap.item, place = 0;
  const int32_t latest = heap[0], count = --x->heap.count, last = heap[count];
  for (int32_t child = 1; child < count; place = child, child = 2 * child + 1) {
    child += child + 1 < count && heap[child + 1] > heap[child];
    if (heap[child] < last) break;
    heap[place] = heap[child];
  }
  heap[place] = last;
  return latest;
}

static void pass_to_operands(expander *x, node v, running_sum weight) {
  const node *nodes = x->model->nodes;
  if (v.op == BOPT_DIVIDE) {
    const double divisor = nodes[v.b].value;
    push(x, v.a, 1, (running_sum){weight.value / divisor, weight.terms / fabs(divisor)});
  } else if (v.op != BOPT_MULTIPLY) {
    push(x, v.a, v.op == BOPT_NEGATE ? -1 : 1, weight);
    if (v.op != BOPT_NEGATE) push(x, v.b, v.op == BOPT_ADD ? 1 : -1, weight);
  } else if (x->degree[v.a] == 0) {
    push(x, v.b, nodes[v.a].value, weight);
  } else if (x->degree[v.b] == 0) {
    push(x, v.a, nodes[v.b].value, weight);
  } else {
    x->products[x->product_count++] = (product_term){value_of_sum(weight), v.a, v.b};
  }
}

/* Appends the linear terms of root as a row, lists its products, and returns its constant. */
static double sweep(expander *x, bopt_expr root, sparse_rows *rows) {
  double constant = 0;
  push(x, root, 1, (running_sum){1, 1});
  while (x->heap.count > 0) {
    const bopt_expr e = pop_latest(x);
    const node v = x->model->nodes[e];
    const running_sum weight = x->adjoint[e];
    x->adjoint[e] = (running_sum){0, 0};
    if (is_operation(v)) pass_to_operands(x, v, weight);
    if (v.op == CONSTANT) constant += weight.value * v.value;
    if (v.op == VARIABLE && value_of_sum(weight) != 0)
      append_entry(x->model, rows, v.a, weight.value);
  }
  end_row(x->model, rows);
  return constant;
}

static void add_row_to(running_sum *g, double factor, const sparse_rows *rows, int row) {
  for (int32_t e = rows->start.item[row]; e < rows->start.item[row + 1]; e++)
    add_to_sum(g + rows->column.item[e], factor,
               (running_sum){rows->value[e], fabs(rows->value[e])});
}

/* Row 0 of the factors holds the objective's own linear terms. */
static void expand_objective(expander *x, bopt_expansion *out) {
  bopt_model *model = x->model;
  sparse_rows factors = {0};
  end_row(model, &factors);
  out->constant = sweep(x, model->objective, &factors);
  int32_t *row_of = allocate_for(model, model->node_count, sizeof *row_of);
  double *offset = allocate_for(model, 2 * (int64_t)x->product_count + 1, sizeof *offset);
  running_sum *g = allocate_for(model, model->variables, sizeof *g);
  for (int i = 0; i < x->product_count && !model->error; i++) {
    product_term *p = x->products + i;
    for (int side = 0; side < 2; side++) {
      int32_t *e = side ? &p->b : &p->a;
      if (!row_of[*e]) {
        row_of[*e] = factors.start.count - 1;
        offset[row_of[*e]] = sweep(x, *e, &factors);
      }
      *e = row_of[*e];
    }
    if (model->error) break;
    add_row_to(g, p->weight * offset[p->b], &factors, p->a);
    add_row_to(g, p->weight * offset[p->a], &factors, p->b);
    out->constant += p->weight * offset[p->a] * offset[p->b];
  }
  if (!model->error) {
    add_row_to(g, 1, &factors, 0);
    for (int j = 0; j < model->variables; j++) out->vectors[j] = value_of_sum(g[j]);
    multiply_factors(model, &factors, x->products, x->product_count, &out->h);
  }
  free_rows(&factors);
  free(row_of);
  free(offset);
  free(g);
}

/* An absent limit stays absent. */
static double moved_limit(const double *limits, int i, double absent, double constant) {
  const double limit = limits ? limits[i] : absent;
  return fabs(limit) >= BOPT_INFINITY
             ? limit
             : value_of_sum((running_sum){limit - constant, fabs(limit) + fabs(constant)});
}

static bool has_nonzero(const sparse_rows *rows) {
  for (int32_t e = 0; e < rows->column.count; e++) {
    if (rows->value[e] != 0) return true;
  }
  return false;
}

static void expand(expander *x, const double *row_lower, const double *row_upper,
                   bopt_expansion *out) {
  bopt_model *model = x->model;
  const int n = model->variables, m = model->rows.count;
  double *lower = out->vectors + n, *upper = lower + m;
  end_row(model, &out->a);
  for (int i = 0; i < m && !model->error; i++) {
    const double constant = sweep(x, model->rows.item[i], &out->a);
    lower[i] = moved_limit(row_lower, i, -INFINITY, constant);
    upper[i] = moved_limit(row_upper, i, INFINITY, constant);
  }
  if (!out->a.value) append_entry(model, &out->a, 0, 0); /* past the last row: A may not be NULL */
  expand_objective(x, out);
  if (model->error) return;
  out->qp =
      BOPT_QP(.count = 1, .n = n, .m = m, .g = bopt_shared(out->vectors),
              .A = bopt_shared(out->a.value), .A_format = BOPT_CSR,
              .A_pattern = {out->a.start.item, out->a.column.item}, .row_lower = bopt_shared(lower),
              .row_upper = bopt_shared(upper), .constant = bopt_shared(&out->constant));
  if (!has_nonzero(&out->h)) return;
  out->qp.H = bopt_shared(out->h.value);
  out->qp.H_format = BOPT_CSR;
  out->qp.H_pattern = (bopt_pattern){out->h.start.item, out->h.column.item};
}

bopt_expansion *bopt_expand_model(bopt_model *model, const double *row_lower,
                                  const double *row_upper) {
  if (!is_open(model) || model->variables == 0) return NULL;
  expander x = {.model = model, .degree = allocate_for(model, model->node_count, 1)};
  const int quadratic = x.degree ? find_degrees(&x) : -1;
  bopt_expansion *out = NULL;
  if (quadratic >= 0) {
    const size_t cells = (size_t)model->variables + 2 * (size_t)model->rows.count;
    out = calloc(1, sizeof *out + cells * sizeof(double));
    if (!out) spoil(model, BOPT_ERROR_MEMORY, "out of memory");
    x.adjoint = allocate_for(model, model->node_count, sizeof *x.adjoint);
    x.products = allocate_for(model, quadratic, sizeof *x.products);
    if (out && x.adjoint && x.products) expand(&x, row_lower, row_upper, out);
  }
  free(x.degree);
  free(x.adjoint);
  free(x.heap.item);
  free(x.products);
  if (!model->error) return out;
  bopt_free_expansion(out);
  return NULL;
}

const bopt_qp *bopt_expanded_qp(const bopt_expansion *expansion) {
  return expansion ? &expansion->qp : NULL;
}

void bopt_free_expansion(bopt_expansion *expansion) {
  if (!expansion) return;
  free_rows(&expansion->h);
  free_rows(&expansion->a);
  free(expansion);
}
