#include "derivative.h"

#include <math.h>
#include <stdlib.h>

/* Visits that add no node would escape the limit on nodes. */
enum { MOST_VISITS = 8 * BOPT_MAX_OPERATIONS };

typedef struct {
  bopt_expr adjoint;
  bopt_expr reached; /* not 0 where the root depends on the node; ZERO until it is in the heap */
} mark;

typedef struct {
  bopt_model *model;
  mark *marks;
  list heap; /* of the nodes yet to visit, the latest first */
  int64_t visits;
} sweep;

static void push(sweep *s, bopt_expr e) {
  if (!append(s->model, &s->heap, e)) return;
  int32_t *heap = s->heap.item, i = s->heap.count - 1;
  for (; i > 0 && heap[(i - 1) / 2] < e; i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
  heap[i] = e;
}

static bopt_expr pop(sweep *s) {
  int32_t *heap = s->heap.item, i = 0;
  const int32_t top = heap[0], count = --s->heap.count, last = heap[count];
  for (int32_t child = 1; child < count; i = child, child = 2 * i + 1) {
    child += child + 1 < count && heap[child + 1] > heap[child];
    if (heap[child] <= last) break;
    heap[i] = heap[child];
  }
  heap[i] = last;
  return top;
}

/* C leaves the order of a call's arguments open, and the order of the nodes decides how sums round.
 * So no call below has two arguments that add nodes. */
#define OF(op, a) bopt_unary(m, BOPT_##op, a)
#define WITH(a, op, b) bopt_binary(m, BOPT_##op, a, b)
#define NUMBER(value) bopt_constant(m, value)

/* Of the node e, which is op(a). */
static bopt_expr slope_of(bopt_model *m, bopt_operator op, bopt_expr e, bopt_expr a) {
  switch (op) {
  case BOPT_NEGATE: return NUMBER(-1);
  case BOPT_ABS: {
    const bopt_expr negative = WITH(a, LESS, ZERO);
    return WITH(WITH(ZERO, LESS, a), SUBTRACT, negative);
  }
  case BOPT_SQRT: return WITH(NUMBER(0.5), DIVIDE, e);
  case BOPT_EXP: return e;
  case BOPT_LOG: return WITH(ONE, DIVIDE, a);
  case BOPT_LOG10: return WITH(NUMBER(1 / log(10)), DIVIDE, a);
  case BOPT_SIN: return OF(COS, a);
  case BOPT_COS: return OF(NEGATE, OF(SIN, a));
  case BOPT_TAN: return WITH(ONE, ADD, WITH(e, MULTIPLY, e));
  case BOPT_ASIN: return WITH(ONE, DIVIDE, OF(COS, e));
  case BOPT_ACOS: return OF(NEGATE, WITH(ONE, DIVIDE, OF(SIN, e)));
  case BOPT_ATAN: return WITH(ONE, DIVIDE, WITH(ONE, ADD, WITH(a, MULTIPLY, a)));
  case BOPT_SINH: return OF(COSH, a);
  case BOPT_COSH: return OF(SINH, a);
  case BOPT_TANH: return WITH(ONE, SUBTRACT, WITH(e, MULTIPLY, e));
  case BOPT_ASINH: return WITH(ONE, DIVIDE, OF(COSH, e));
  case BOPT_ACOSH: return WITH(ONE, DIVIDE, OF(SINH, e));
  case BOPT_ATANH: return WITH(ONE, DIVIDE, WITH(ONE, SUBTRACT, WITH(a, MULTIPLY, a)));
  default: return ZERO;
  }
}

/* The derivative of the node e by its first operand, or by its second. */
static bopt_expr partial(bopt_model *m, bopt_expr e, bool second) {
  const node v = m->nodes[e];
  const bopt_expr a = v.a, b = v.b;
  switch (v.op) {
  case BOPT_ADD: return ONE;
  case BOPT_SUBTRACT: return NUMBER(second ? -1 : 1);
  case BOPT_MULTIPLY: return second ? a : b;
  case BOPT_DIVIDE:
    return second ? OF(NEGATE, WITH(e, MULTIPLY, WITH(ONE, DIVIDE, b))) : WITH(ONE, DIVIDE, b);
  case BOPT_POWER: /* where a^b is 0, so is its limit with log a */
    if (second) return WITH(e, WHEN, WITH(e, MULTIPLY, OF(LOG, a)));
    return WITH(b, MULTIPLY, WITH(a, POWER, WITH(b, SUBTRACT, ONE)));
  case BOPT_ATAN2: {
    const bopt_expr square = WITH(a, MULTIPLY, a), norm = WITH(square, ADD, WITH(b, MULTIPLY, b));
    return WITH(second ? OF(NEGATE, a) : b, DIVIDE, norm);
  }
  case BOPT_MIN: return second ? WITH(b, LESS, a) : WITH(a, LESS_EQUAL, b);
  case BOPT_MAX: return second ? WITH(a, LESS, b) : WITH(b, LESS_EQUAL, a);
  case BOPT_WHEN: return second ? ONE : ZERO;
  default: return second ? ZERO : slope_of(m, (bopt_operator)v.op, e, a);
  }
}

/* Of a product, so many levels are searched for factors. */
enum { FACTOR_DEPTH = 4 };

/* 0 where a factor or divisor of e that does not vary is 0 or infinite, and else 1. A power of such
 * an e is constant, although the chain rule gives it 0 times infinity. */
// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded
static bopt_expr has_proper_factors(bopt_model *m, bopt_expr e, int depth) {
  const node v = m->nodes[e];
  if (v.op == CONSTANT) return v.value != 0 && isfinite(v.value) ? ONE : ZERO;
  if (!v.varies) {
    const bopt_expr size = OF(ABS, e), positive = WITH(ZERO, LESS, size);
    return WITH(positive, MULTIPLY, WITH(size, LESS, NUMBER(INFINITY)));
  }
  if (depth == 0 || (v.op != BOPT_MULTIPLY && v.op != BOPT_DIVIDE)) return ONE;
  const bopt_expr first = has_proper_factors(m, v.a, depth - 1);
  return WITH(first, MULTIPLY, has_proper_factors(m, v.b, depth - 1));
}

/* Passes the adjoint of e on to an operand. A branch that is not taken may be undefined, and 0
 * times NaN is NaN, so each term is guarded by the condition under which it is reached. */
static void pass_on(sweep *s, bopt_expr e, mark from, bool second) {
  bopt_model *m = s->model;
  const node v = m->nodes[e];
  const bopt_expr operand = second ? v.b : v.a;
  if (!m->nodes[operand].varies) return;
  const bopt_expr term = WITH(from.adjoint, MULTIPLY, partial(m, e, second));
  if (term == ZERO) return;
  bopt_expr reached = from.reached;
  if (v.op == BOPT_WHEN) reached = WITH(reached, WHEN, OF(ABS, v.a));
  if (v.op == BOPT_MIN || v.op == BOPT_MAX) reached = WITH(reached, WHEN, partial(m, e, second));
  if (v.op == BOPT_POWER || v.op == BOPT_SQRT) {
    const bopt_expr proper = has_proper_factors(m, v.a, FACTOR_DEPTH);
    if (proper != ONE) reached = WITH(reached, WHEN, proper);
  }
  if (reached == ZERO || m->error) return;
  mark *to = s->marks + operand;
  to->adjoint = WITH(to->adjoint, ADD, WITH(reached, WHEN, term));
  if (to->reached == ZERO) push(s, operand);
  if (to->reached == ZERO || reached == ONE) to->reached = reached;
  if (to->reached != ONE && to->reached != reached) to->reached = WITH(to->reached, MAX, reached);
}

/* gradient arrives as ZERO. */
static void sweep_from(sweep *s, bopt_expr root, bopt_expr *gradient) {
  bopt_model *model = s->model;
  s->marks[root] = (mark){ONE, ONE};
  push(s, root);
  while (s->heap.count > 0 && !model->error) {
    const bopt_expr e = pop(s);
    const mark from = s->marks[e];
    const node v = model->nodes[e];
    s->marks[e] = (mark){ZERO, ZERO};
    if (v.op == VARIABLE) gradient[v.a] = from.adjoint;
    for (int side = 0; side < 2 && is_operation(v); side++) pass_on(s, e, from, side);
    if (++s->visits > MOST_VISITS) {
      spoil(model, BOPT_ERROR_ARGUMENT, "the derivatives take more than the limit of %d steps",
            MOST_VISITS);
    }
  }
}

void differentiate(bopt_model *model, const list *roots, int count, list *gradients) {
  sweep s = {.model = model, .marks = allocate_for(model, model->node_count, sizeof(mark))};
  for (int i = 0; i < count && s.marks && !model->error; i++) {
    const int32_t first = gradients->count;
    for (int j = 0; j < model->variables; j++) append(model, gradients, ZERO);
    if (!model->error) sweep_from(&s, roots->item[i], gradients->item + first);
  }
  free(s.marks);
  free(s.heap.item);
}
