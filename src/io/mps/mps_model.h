/* An LP or QP as an MPS or QPS file gives it. */
#pragma once

#include "io/text.h"

#include <stdint.h>

typedef struct {
  int32_t *row_start, *column;
  double *value;
} csr_matrix;

/* Optimize x'Hx/2 + g'x + constant. The rows that have no limit are left out. */
typedef struct {
  text source; /* the names point into it */
  const char *name;
  const char **variable_names;
  int n, m;
  bool maximize;
  double constant;
  csr_matrix H, A;
  double *g, *lower, *upper, *row_lower, *row_upper;
  const char *integer_variable; /* the first, or NULL */
  long integer_line;
  io_error note; /* on the first thing that readers take in different ways, or empty */
} mps_model;
