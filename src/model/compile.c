/* Turns a model's graph into a tape: orders the nodes in runs, and gives them registers. */
#include "derivative.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  int32_t level, op; /* the level is the length of the longest chain of operations to it */
  bopt_expr e;
} instruction;

typedef struct {
  bopt_model *model;
  list outputs[PROGRAM_COUNT];
  int32_t *uses, *place; /* for each node: the readers still to come, and its register */
  list constants;        /* their nodes */
  int first_temporary;
  list code, vacant;
} compiler;

/* Differentiating a node adds fewer nodes than this. */
enum { MOST_GROWTH = 24 };

/* Hv is the gradient of v'slopes. The slopes are among the first slope_nodes nodes. */
static void list_product(compiler *c, const list *slopes, int64_t slope_nodes) {
  bopt_model *model = c->model;
  const int64_t most = MOST_GROWTH * (slope_nodes + 3 * (int64_t)model->variables);
  if (model->error || model->node_count + most > BOPT_MAX_OPERATIONS) return;
  bopt_expr along = ZERO;
  for (int j = 0; j < model->variables; j++) {
    const bopt_expr v = intern(model, (node){.op = DIRECTION_ENTRY, .a = j});
    const bopt_expr term = bopt_binary(model, BOPT_MULTIPLY, v, slopes->item[j]);
    along = bopt_binary(model, BOPT_ADD, along, term);
  }
  differentiate(model, &(list){.item = &along}, 1, c->outputs + PRODUCT_PROGRAM);
  model->tape.has_product = true;
}

static void list_outputs(compiler *c) {
  bopt_model *model = c->model;
  const int n = model->variables, m = model->rows.count;
  list *all = c->outputs + HESSIAN_PROGRAM, roots = {0}, slopes = {0}, hessian = {0};
  bopt_expr lagrangian = model->objective;
  append(model, &roots, model->objective);
  for (int i = 0; i < m; i++) {
    const bopt_expr row = model->rows.item[i];
    const bopt_expr y = intern(model, (node){.op = ROW_MULTIPLIER, .a = i});
    const bopt_expr term = bopt_binary(model, BOPT_MULTIPLY, y, row);
    lagrangian = bopt_binary(model, BOPT_SUBTRACT, lagrangian, term);
    append(model, &roots, row);
    append(model, c->outputs + VALUES_PROGRAM, row);
  }
  append(model, c->outputs + VALUES_PROGRAM, model->objective);
  differentiate(model, &roots, 1 + m, all);
  for (int i = 0; i < all->count; i++) append(model, c->outputs + GRADIENTS_PROGRAM, all->item[i]);
  differentiate(model, &(list){.item = &lagrangian}, 1, &slopes);
  const int32_t slope_nodes = model->node_count;
  differentiate(model, &slopes, n, &hessian);
  for (int i = 0; i < n && !model->error; i++) {
    for (int j = 0; j <= i; j++) append(model, all, hessian.item[i * n + j]);
  }
  list_product(c, &slopes, slope_nodes);
  free(roots.item);
  free(slopes.item);
  free(hessian.item);
}

/* Adds to the uses. Those of an output never run out. */
static void count_uses(compiler *c, const list *outputs) {
  for (int i = 0; i < outputs->count; i++) c->uses[outputs->item[i]]++;
  for (bopt_expr e = c->model->node_count - 1; e >= 0; e--) {
    const node v = c->model->nodes[e];
    if (!c->uses[e] || !is_operation(v)) continue;
    c->uses[v.a]++;
    c->uses[v.b]++;
  }
}

static void place_inputs(compiler *c) {
  bopt_model *model = c->model;
  tape *t = &model->tape;
  count_uses(c, c->outputs + VALUES_PROGRAM);
  count_uses(c, c->outputs + HESSIAN_PROGRAM);
  for (bopt_expr e = 0; e < model->node_count; e++) {
    if (!c->uses[e] || model->nodes[e].op != CONSTANT) continue;
    c->place[e] = t->constants++;
    append(model, &c->constants, e);
  }
  t->first_variable = t->constants + model->parameters;
  t->registers = c->first_temporary = t->first_variable + model->variables + model->rows.count;
  for (bopt_expr e = 0; e < model->node_count; e++) {
    const node v = model->nodes[e];
    if (v.op == PARAMETER) c->place[e] = t->constants + v.a;
    if (v.op == VARIABLE) c->place[e] = t->first_variable + v.a;
    if (v.op == ROW_MULTIPLIER) c->place[e] = t->first_variable + model->variables + v.a;
  }
}

/* The product's own inputs lie where the other programs have intermediate results. */
static void place_product_inputs(compiler *c) {
  bopt_model *model = c->model;
  const int first_direction = c->first_temporary;
  c->first_temporary += model->variables;
  memset(c->uses, 0, (size_t)model->node_count * sizeof *c->uses);
  count_uses(c, c->outputs + PRODUCT_PROGRAM);
  for (int i = 0; i < c->constants.count; i++) c->uses[c->constants.item[i]] = 0;
  for (bopt_expr e = 0; e < model->node_count; e++) {
    const node v = model->nodes[e];
    if (v.op == DIRECTION_ENTRY) c->place[e] = first_direction + v.a;
    if (!c->uses[e] || v.op != CONSTANT) continue;
    c->place[e] = c->first_temporary++;
    model->tape.product_constants++;
    append(model, &c->constants, e);
  }
}

static int by_run(const void *left, const void *right) {
  const instruction *a = left, *b = right;
  return a->level != b->level ? a->level - b->level : a->op != b->op ? a->op - b->op : a->e - b->e;
}

/* Returns their number. Until a node has a register, its place is its level. */
static int order_instructions(compiler *c, instruction *order) {
  const node *nodes = c->model->nodes;
  int count = 0;
  for (bopt_expr e = 0; e < c->model->node_count; e++) {
    const node v = nodes[e];
    if (!c->uses[e] || !is_operation(v)) continue;
    const int32_t a = is_operation(nodes[v.a]) ? c->place[v.a] : 0;
    const int32_t b = is_operation(nodes[v.b]) ? c->place[v.b] : 0;
    c->place[e] = 1 + (a > b ? a : b);
    order[count++] = (instruction){c->place[e], v.op, e};
  }
  qsort(order, (size_t)count, sizeof *order, by_run);
  return count;
}

static void release(compiler *c, bopt_expr e) {
  if (--c->uses[e] == 0 && is_operation(c->model->nodes[e]))
    append(c->model, &c->vacant, c->place[e]);
}

/* A register is vacant only after the run that last reads it, as a team has no order within one. */
static void emit_run(compiler *c, const instruction *run, int count, int *next_register) {
  bopt_model *model = c->model;
  append(model, &c->code, run->op);
  append(model, &c->code, count);
  for (const instruction *i = run; i < run + count; i++) {
    c->place[i->e] = c->vacant.count ? c->vacant.item[--c->vacant.count] : (*next_register)++;
    append(model, &c->code, c->place[i->e]);
    append(model, &c->code, c->place[model->nodes[i->e].a]);
    append(model, &c->code, c->place[model->nodes[i->e].b]);
  }
  for (const instruction *i = run; i < run + count; i++) {
    release(c, model->nodes[i->e].a);
    release(c, model->nodes[i->e].b);
  }
}

static void emit_program(compiler *c, program_name name, instruction *order) {
  bopt_model *model = c->model;
  const list *outputs = c->outputs + name;
  memset(c->uses, 0, (size_t)model->node_count * sizeof *c->uses);
  count_uses(c, outputs);
  const int count = order_instructions(c, order);
  int next_register = c->first_temporary;
  model->tape.program[name] = c->code.count;
  c->vacant.count = 0;
  for (int first = 0, end = 0; first < count; first = end) {
    while (end < count && order[end].level == order[first].level &&
           order[end].op == order[first].op)
      end++;
    emit_run(c, order + first, end - first, &next_register);
  }
  append(model, &c->code, 0);
  for (int i = 0; i < outputs->count; i++) append(model, &c->code, c->place[outputs->item[i]]);
  if (next_register > model->tape.registers) model->tape.registers = next_register;
}

static void emit_tape(compiler *c) {
  bopt_model *model = c->model;
  tape *t = &model->tape;
  c->uses = allocate_for(model, model->node_count, sizeof *c->uses);
  c->place = allocate_for(model, model->node_count, sizeof *c->place);
  instruction *order = allocate_for(model, model->node_count, sizeof *order);
  if (c->uses && c->place && order) {
    place_inputs(c);
    for (program_name name = 0; name < PRODUCT_PROGRAM; name++) emit_program(c, name, order);
    if (c->code.count % 2) append(model, &c->code, 0);
    t->identifying_length = t->constants + c->code.count / 2;
    place_product_inputs(c);
    emit_program(c, PRODUCT_PROGRAM, order);
  }
  free(order);
  t->length = t->constants + (c->code.count + 1) / 2 + t->product_constants;
  double *data = model->error ? NULL : allocate_for(model, t->length, sizeof *data);
  t->data = bopt_shared(data);
  if (!data || !c->code.item) return;
  for (int i = 0; i < c->constants.count; i++) {
    const int64_t cell = i < t->constants ? i : t->length - c->constants.count + i;
    data[cell] = model->nodes[c->constants.item[i]].value;
  }
  memcpy(data + t->constants, c->code.item, (size_t)c->code.count * sizeof *c->code.item);
}

bopt_error bopt_compile_model(bopt_model *model) {
  if (!model) return BOPT_ERROR_MEMORY;
  if (model->variables == 0) spoil(model, BOPT_ERROR_ARGUMENT, "a model needs a variable");
  if (model->error || model->tape.data.data) return model->error;
  compiler c = {.model = model};
  list_outputs(&c);
  if (!model->error) emit_tape(&c);
  drop_graph(model);
  for (program_name name = 0; name < PROGRAM_COUNT; name++) free(c.outputs[name].item);
  free(c.uses);
  free(c.place);
  free(c.constants.item);
  free(c.code.item);
  free(c.vacant.item);
  return model->error;
}
