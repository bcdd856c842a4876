/* The sparse LU of a KKT matrix, by KLU. */
#pragma once

#include "algo/linalg/batch_algebra.h"
#include "analysis.h"

#include <klu.h>

/* The matrix in compressed columns, and KLU's analysis of it. It starts as zeros. */
typedef struct {
  int32_t *start, *row;
  int32_t *source; /* of each entry, among H's values, then A's, then the diagonal */
  klu_symbolic *symbolic;
} lu_pattern;

/* x[out[i]] = (upper^-1 lower^-1 r[in])[i] solves the system. It starts as zeros. */
typedef struct {
  sparse_triangles triangles;
  int32_t *in, *out;
  double least_pivot; /* in magnitude */
} lu_factor;

/* These return false when out of memory. */
bool lu_analyse(const analysis *a, lu_pattern *pattern);
bool lu_factor_values(const lu_pattern *pattern, const double *values, lu_factor *factor);

void lu_free_pattern(lu_pattern *pattern);
void lu_free_factor(lu_factor *factor);
