/* A compiled model, as plain data.
 *
 * Its registers hold the constants, the parameters, x, y, and then intermediate results. For the
 * product alone, a direction v and further constants come before those results. A program is a list
 * of runs that ends with a 0, followed by the registers of its outputs. A run is an operator, a
 * count, and that many triples of registers: result, a, b. No triple of a run needs another, so a
 * team may share them out, and a CPU decodes the operator once.
 */
#pragma once

#include <batchopt/qp.h>
#include <stdbool.h>

/* The outputs of each. Matrices are dense, row after row. */
typedef enum {
  VALUES_PROGRAM,    /* c, f */
  GRADIENTS_PROGRAM, /* grad f, J */
  HESSIAN_PROGRAM,   /* grad f, J, the lower triangle of the Hessian of f - y'c */
  PRODUCT_PROGRAM,   /* that Hessian times v */
  PROGRAM_COUNT
} program_name;

typedef struct tape {
  bopt_array data; /* the constants, the programs as int32_t, and the product's constants */
  int64_t length;  /* in doubles */
  int64_t identifying_length; /* up to the product; checkpoints know a model by this part */
  int constants, product_constants, first_variable, registers;
  bool has_product;           /* a model near the limit on operations has no room for it */
  int program[PROGRAM_COUNT]; /* where each starts */
} tape;
