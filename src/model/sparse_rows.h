/* Sums and sparse rows that are still being built. */
#pragma once

#include "graph.h"

#include <float.h>
#include <math.h>

/* Compressed sparse rows that grow at their end. */
typedef struct {
  list start, column;
  double *value;
} sparse_rows;

/* A number that is still being added up. */
typedef struct {
  double value, terms; /* terms is the sum of their magnitudes */
} running_sum;

static inline void add_to_sum(running_sum *sum, double factor, running_sum term) {
  sum->value += factor * term.value;
  sum->terms += fabs(factor) * term.terms;
}

/* What is left of 0.1 + 0.2 - 0.3 is no coefficient. */
static inline double value_of_sum(running_sum sum) {
  return fabs(sum.value) < DBL_EPSILON * sum.terms ? 0 : sum.value;
}

bool append_entry(bopt_model *model, sparse_rows *rows, int32_t column, double value);
/* Also begins the first row. */
bool end_row(bopt_model *model, sparse_rows *rows);
void free_rows(sparse_rows *rows);
