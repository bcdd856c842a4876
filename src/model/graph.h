/* The inside of a model: a graph in which each node comes after its operands, and stands once. */
#pragma once

#include "algo/base/tape_format.h"

#include <batchopt/model.h>
#include <stdbool.h>

/* The kinds of node that are no bopt_operator. Their a is their number. */
enum { CONSTANT = 64, PARAMETER, VARIABLE, ROW_MULTIPLIER, DIRECTION_ENTRY };

/* The first two nodes of every model. */
enum { ZERO, ONE };

typedef struct {
  int32_t op;
  bool varies; /* with x */
  union {
    struct {
      bopt_expr a, b; /* b is a for an operator of one operand */
    };
    double value;
  };
} node;

typedef struct {
  int32_t *item;
  int32_t count, capacity;
} list;

struct bopt_model {
  node *nodes;
  int32_t node_count, slot_count;
  bopt_expr *slots; /* a hash table of the nodes */
  list rows;
  int variables, parameters;
  bopt_expr objective;
  tape tape;                               /* once it is compiled; the graph is then gone */
  bool has_doubtful_powers, guards_powers; /* see pass_on() */
  double *unguarded_tape;                  /* kept only to identify the model */
  bopt_error error;
  char message[160];
};

static inline bool is_operation(node v) { return v.op < CONSTANT; }

/* Keeps the first error. Returns BOPT_NO_EXPR. */
bopt_expr spoil(bopt_model *model, bopt_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Zeros, or NULL with the model spoiled. */
void *allocate_for(bopt_model *model, int64_t count, size_t item_bytes);
bool append(bopt_model *model, list *to, int32_t item);

/* Whether the model is sound and still has its graph. One that is compiled is spoiled. */
bool is_open(bopt_model *model);

/* Finds or adds a node as it is. */
bopt_expr intern(bopt_model *model, node wanted);
void drop_graph(bopt_model *model);
