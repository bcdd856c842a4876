/* Appends arrays and block matrices to a batch's analysis. The room has been reserved. */
#pragma once

#include "algo/base/batch_analysis.h"

#include <batchopt/qp.h>

/* These set *offset, and return the array. */
int32_t *append_indices(batch_analysis *analysis, int count, int *offset);
double *append_numbers(batch_analysis *analysis, int64_t count, int *offset);

/* From a dense row-major matrix. */
block_matrix append_matrix(batch_analysis *analysis, int rows, int columns, const double *dense);

/* The multiplications of a product with it. */
static inline double block_work(const batch_analysis *analysis, const block_matrix *a) {
  const int strips = (a->rows + a->height - 1) / a->height;
  return (double)a->height * analysis->indices[a->start + strips];
}

/* The most indices, and the most numbers, that such a matrix takes. */
static inline int64_t block_matrix_room(int64_t rows, int64_t columns) {
  return (rows + BLOCK_HEIGHT) * (columns + 1);
}

/* Returns the dense form of one of the caller's matrices: the array itself, or else room. */
const double *dense_form(const double *values, bopt_format format, bopt_pattern pattern, int rows,
                         int columns, double *room);
