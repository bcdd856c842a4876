#include "nonlinear.h"

#include "ampl_operators.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The length of the path without the ending and any .gz, or 0 if it has another. */
static size_t stem_length(const char *path, const char *ending) {
  size_t length = strlen(path);
  if (length > 3 && !strcasecmp(path + length - 3, ".gz")) length -= 3;
  const size_t tail = strlen(ending);
  return length > tail && !strncasecmp(path + length - tail, ending, tail) ? length - tail : 0;
}

bool is_nonlinear_path(const char *path) {
  return stem_length(path, ".nl") || stem_length(path, ".mod");
}

bool begin_nonlinear(const char *path, nonlinear_model *model, io_error *error) {
  enum { N = BOPT_MAX_NLP_VARIABLES, M = BOPT_MAX_NLP_ROWS };
  double *cells = calloc(3 * N + 2 * M, sizeof *cells);
  *model = (nonlinear_model){.path = path,
                             .model = bopt_create_model(),
                             .lower = cells,
                             .names = calloc(N, sizeof *model->names)};
  if (!cells || !model->model || !model->names) return io_out_of_memory(error, path);
  model->upper = cells + N;
  model->start = model->upper + N;
  model->row_lower = model->start + N;
  model->row_upper = model->row_lower + M;
  model->objective = bopt_constant(model->model, 0);
  return true;
}

/* AMPL and Pyomo can write the names of the variables to a .col file beside the .nl file. */
static void read_column_names(nonlinear_model *model, size_t stem) {
  char *path = malloc(stem + sizeof ".col");
  if (!path) return;
  memcpy(path, model->path, stem);
  memcpy(path + stem, ".col", sizeof ".col");
  text names;
  io_error ignored;
  int lines = 0;
  if (text_read(path, &names, &ignored)) {
    for (const char *c = names.data; *c; c++) lines += *c == '\n' || !c[1];
  }
  for (int j = 0; j < model->n && lines == model->n; j++) {
    char *name = strdup(text_next_line(&names));
    if (!name) break;
    free(model->names[j]);
    model->names[j] = name;
  }
  text_free(&names);
  free(path);
}

bool read_nonlinear(const char *path, nonlinear_model *model, io_error *error) {
  *model = (nonlinear_model){.path = path};
  const size_t nl = stem_length(path, ".nl");
  char *bytes = NULL;
  size_t length = 0;
  if (!nl && !stem_length(path, ".mod"))
    return io_fail(error, path, 0, "the name of a nonlinear model ends in .nl or .mod");
  if (!read_raw(path, nl ? 'b' : 0, &bytes, &length, error)) return false;
  if (!nl) return parse_mod(path, bytes, length, model, error);
  if (!parse_nl(path, bytes, length, model, error)) return false;
  read_column_names(model, nl);
  return true;
}

static bopt_expr row_times(bopt_model *m, const csr_matrix *a, int row, const bopt_expr *x) {
  pairwise_sum sum = {0};
  for (int e = a->row_start[row]; e < a->row_start[row + 1]; e++)
    add_term(m, &sum,
             bopt_binary(m, BOPT_MULTIPLY, bopt_constant(m, a->value[e]), x[a->column[e]]));
  return total_of(m, &sum);
}

bool nonlinear_from_mps(const mps_model *mps, nonlinear_model *model, io_error *error) {
  if (!begin_nonlinear(mps->source.path, model, error)) return false;
  bopt_model *m = model->model;
  bopt_expr x[BOPT_MAX_NLP_VARIABLES + 1] = {0};
  for (int j = 0; j < mps->n && !bopt_model_error(m); j++) x[j] = bopt_add_variable(m);
  for (int i = 0; i < mps->m && !bopt_model_error(m); i++)
    bopt_add_row(m, row_times(m, &mps->A, i, x));
  if (bopt_model_error(m)) return io_fail(error, model->path, 0, "%s", bopt_model_error(m));
  pairwise_sum sum = {0};
  add_term(m, &sum, bopt_constant(m, mps->constant));
  for (int j = 0; j < mps->n; j++) {
    const bopt_expr half =
        bopt_binary(m, BOPT_MULTIPLY, bopt_constant(m, 0.5), row_times(m, &mps->H, j, x));
    add_term(m, &sum,
             bopt_binary(m, BOPT_MULTIPLY, x[j],
                         bopt_binary(m, BOPT_ADD, half, bopt_constant(m, mps->g[j]))));
    model->lower[j] = mps->lower[j];
    model->upper[j] = mps->upper[j];
  }
  model->objective = total_of(m, &sum);
  model->maximize = mps->maximize;
  model->n = mps->n;
  for (model->m = 0; model->m < mps->m; model->m++) {
    model->row_lower[model->m] = mps->row_lower[model->m];
    model->row_upper[model->m] = mps->row_upper[model->m];
  }
  return true;
}

bool compile_nonlinear(nonlinear_model *model, io_error *error) {
  bopt_model *m = model->model;
  bopt_set_objective(m, model->maximize ? bopt_unary(m, BOPT_NEGATE, model->objective)
                                        : model->objective);
  return bopt_compile_model(m) == BOPT_OK ||
         io_fail(error, model->path, 0, "%s", bopt_model_error(m));
}

void nonlinear_free(nonlinear_model *model) {
  for (int j = 0; j < model->n; j++) free(model->names[j]);
  free(model->names);
  free(model->lower);
  bopt_destroy_model(model->model);
  *model = (nonlinear_model){0};
}
