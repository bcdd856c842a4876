/* The life of a model, and the storage of its nodes. */
#include "graph.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bopt_expr spoil(bopt_model *model, bopt_error error, const char *format, ...) {
  if (model->error) return BOPT_NO_EXPR;
  model->error = error;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(model->message, sizeof model->message, format, arguments);
  va_end(arguments);
  return BOPT_NO_EXPR;
}

void *allocate_for(bopt_model *model, int64_t count, size_t item_bytes) {
  void *memory = calloc((size_t)count + 1, item_bytes);
  if (!memory) spoil(model, BOPT_ERROR_MEMORY, "out of memory");
  return memory;
}

bool append(bopt_model *model, list *to, int32_t item) {
  if (to->count == to->capacity) {
    const int32_t capacity = to->capacity + to->capacity / 2 + 16;
    int32_t *moved = realloc(to->item, (size_t)capacity * sizeof *moved);
    if (!moved) return spoil(model, BOPT_ERROR_MEMORY, "out of memory"), false;
    to->item = moved;
    to->capacity = capacity;
  }
  to->item[to->count++] = item;
  return true;
}

/* A constant's bits are its a and b. */
static bopt_expr *slot_of(const bopt_model *model, node v) {
  uint64_t hash = ((uint64_t)(uint32_t)v.a << 32 | (uint32_t)v.b) + ((uint64_t)v.op << 57);
  for (int round = 0; round < 2; round++) hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15U;
  for (hash >>= 32;; hash++) {
    bopt_expr *slot = model->slots + (hash & (uint64_t)(model->slot_count - 1));
    if (*slot == BOPT_NO_EXPR) return slot;
    const node known = model->nodes[*slot];
    if (known.op == v.op && known.a == v.a && known.b == v.b) return slot;
  }
}

/* The table stays at most half full. */
static bool make_room(bopt_model *model) {
  if (2 * model->node_count < model->slot_count) return true;
  const size_t slot_count = model->slot_count ? 2 * (size_t)model->slot_count : 256;
  node *nodes = realloc(model->nodes, slot_count / 2 * sizeof *nodes);
  if (nodes) model->nodes = nodes;
  bopt_expr *slots = nodes ? realloc(model->slots, slot_count * sizeof *slots) : NULL;
  if (!slots) return spoil(model, BOPT_ERROR_MEMORY, "out of memory"), false;
  model->slots = memset(slots, 0xff, slot_count * sizeof *slots);
  model->slot_count = (int32_t)slot_count;
  for (bopt_expr e = 0; e < model->node_count; e++) *slot_of(model, nodes[e]) = e;
  return true;
}

bopt_expr intern(bopt_model *model, node wanted) {
  if (model->error || !make_room(model)) return BOPT_NO_EXPR;
  bopt_expr *slot = slot_of(model, wanted);
  if (*slot != BOPT_NO_EXPR) return *slot;
  if (model->node_count == BOPT_MAX_OPERATIONS) {
    return spoil(model, BOPT_ERROR_ARGUMENT,
                 "with its derivatives, the model has more than the limit of %d operations",
                 BOPT_MAX_OPERATIONS);
  }
  model->nodes[model->node_count] = wanted;
  return *slot = model->node_count++;
}

void drop_graph(bopt_model *model) {
  free(model->nodes);
  free(model->slots);
  model->nodes = NULL;
  model->slots = NULL;
  model->node_count = model->slot_count = 0;
}

void bopt_destroy_model(bopt_model *model) {
  if (!model) return;
  drop_graph(model);
  free(model->rows.item);
  free((void *)model->tape.data.data);
  free(model->unguarded_tape);
  free(model);
}

const char *bopt_model_error(const bopt_model *model) {
  return !model ? "out of memory" : model->error ? model->message : NULL;
}
