/* Nonlinear models in AMPL's two forms, .nl and .mod. docs/file-formats.md says what is read. */
#pragma once

#include "io/mps/mps.h"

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

/* Whether the name ends in .nl or .mod, before any .gz. */
bool is_nonlinear_path(const char *path);

/* After any of these, whether it failed or not, the model needs nonlinear_free. */
bool read_nonlinear(const char *path, nonlinear_model *model, io_error *error);
/* These take over bytes, which are as read_raw leaves them. */
bool parse_nl(const char *path, char *bytes, size_t length, nonlinear_model *model,
              io_error *error);
bool parse_mod(const char *path, char *bytes, size_t length, nonlinear_model *model,
               io_error *error);

/* The same problem as formulas, without the names. */
bool nonlinear_from_mps(const mps_model *mps, nonlinear_model *model, io_error *error);

/* Sets the expansion if the model is an LP or QP. It must come before compiling. */
bool expand_nonlinear(nonlinear_model *model, io_error *error);
bool compile_nonlinear(nonlinear_model *model, io_error *error);
void nonlinear_free(nonlinear_model *model);

/* For the readers. */
bool begin_nonlinear(const char *path, nonlinear_model *model, io_error *error);
/* Lengthens the arrays with zeros. Returns false when out of memory. */
bool make_room_for(nonlinear_model *model, int n, int m);
