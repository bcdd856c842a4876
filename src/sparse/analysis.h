/* The host's work on a sparsity pattern: checking it, ordering it and laying out its factor. */
#pragma once

#include "algo/base/pattern.h"

#include <batchopt/qp.h>
#include <stdbool.h>

/* A sparse_pattern and the memory behind it. It starts as zeros. */
typedef struct {
  sparse_pattern pattern;
  int32_t *block;
  int n, m;
  bool has_factor;
  bool rows_wait; /* a row is eliminated only after a variable that can give it a pivot */
  double flops;   /* the multiply-adds of one factorization */
  char message[200];
} analysis;

/* Builds the arrays up to AT_ENTRY, unless they are there for the same pattern. A dense or diagonal
 * matrix gets the pattern that it implies. */
bopt_error index_matrices(analysis *a, const bopt_qp *qp);
/* Adds the rest, unless it is there. BOPT_ERROR_ARGUMENT means a factor that is too large. */
bopt_error analyse_factor(analysis *a);
void analysis_free(analysis *a);

static inline int32_t *array_in(const analysis *a, pattern_name name) {
  return a->block + a->pattern.offset[name];
}

/* Appends the next array, filled with zeros. The earlier ones may move. */
bopt_error append_array(analysis *a, pattern_name name, int64_t length);
bopt_error analysis_fail(analysis *a, bopt_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
