/* A nonlinear model as a reader leaves it: its formulas, limits and names. */
#pragma once

#include "io/mps/mps_model.h"

#include <batchopt/model.h>

enum { MAX_NESTING = 2000, MAX_NL_OPTIONS = 9 };

typedef struct {
  const char *path;
  bopt_model *model;
  bopt_expr
      objective; /* in the file's sense; the model has none until it is expanded or compiled */
  bopt_expansion *expansion; /* or NULL */
  bool maximize;
  int n, m;
  double *lower, *upper, *start, *row_lower, *row_upper;
  char **names;
  size_t variable_room, row_room; /* of those arrays */
  bool integers;
  long integer_line;
  int option_count, options[MAX_NL_OPTIONS]; /* of a .nl file, for the .sol file to repeat */
  io_error note;                             /* on what was passed over, or empty */
} nonlinear_model;

/* The same problem as formulas, without the names. Even a failure needs nonlinear_free. */
bool nonlinear_from_mps(const mps_model *mps, nonlinear_model *model, io_error *error);

/* Sets the expansion if the model is an LP or QP. It must come before compiling. */
bool expand_nonlinear(nonlinear_model *model, io_error *error);
bool compile_nonlinear(nonlinear_model *model, io_error *error);
void nonlinear_free(nonlinear_model *model);

/* For the readers. */
bool begin_nonlinear(const char *path, nonlinear_model *model, io_error *error);
/* Lengthens the arrays with zeros. Returns false when out of memory. */
bool make_room_for(nonlinear_model *model, int n, int m);
