#include "nonlinear.h"

#include "operators.h"

#include <stdlib.h>
#include <string.h>

bool begin_nonlinear(const char *path, nonlinear_model *model, io_error *error) {
  *model = (nonlinear_model){.path = path, .model = bopt_create_model()};
  if (!model->model || !make_room_for(model, 0, 0)) return io_out_of_memory(error, path);
  model->objective = bopt_constant(model->model, 0);
  return true;
}

/* The arrays grow alike, so each starts from their common capacity. */
static bool grow_all(double **const *arrays, int count, size_t *capacity, int entries) {
  size_t reached = *capacity;
  for (int i = 0; i < count; i++) {
    reached = *capacity;
    if (!grow(arrays[i], &reached, (size_t)entries, sizeof(double))) return false;
    memset(*arrays[i] + *capacity, 0, (reached - *capacity) * sizeof(double));
  }
  *capacity = reached;
  return true;
}

bool make_room_for(nonlinear_model *model, int n, int m) {
  double **const variables[] = {&model->lower, &model->upper, &model->start};
  double **const rows[] = {&model->row_lower, &model->row_upper};
  size_t names = model->variable_room;
  if (!grow(&model->names, &names, (size_t)n, sizeof *model->names)) return false;
  for (size_t j = model->variable_room; j < names; j++) model->names[j] = NULL;
  return grow_all(variables, 3, &model->variable_room, n) && grow_all(rows, 2, &model->row_room, m);
}

static bool check_size(const char *path, int n, int m, io_error *error) {
  if (n <= BOPT_MAX_NLP_VARIABLES && m <= BOPT_MAX_NLP_ROWS) return true;
  return io_fail(
      error, path, 0,
      "%d variables and %d constraints are past the nonlinear methods' limits of %d and %d", n, m,
      BOPT_MAX_NLP_VARIABLES, BOPT_MAX_NLP_ROWS);
}

static bopt_expr row_times(bopt_model *m, const csr_matrix *a, int row, const bopt_expr *x) {
  pairwise_sum sum = {0};
  for (int e = a->row_start[row]; e < a->row_start[row + 1]; e++)
    add_term(m, &sum,
             bopt_binary(m, BOPT_MULTIPLY, bopt_constant(m, a->value[e]), x[a->column[e]]));
  return total_of(m, &sum);
}

bool nonlinear_from_mps(const mps_model *mps, nonlinear_model *model, io_error *error) {
  const char *path = mps->source.path;
  if (!begin_nonlinear(path, model, error) || !check_size(path, mps->n, mps->m, error))
    return false;
  if (!make_room_for(model, mps->n, mps->m)) return io_out_of_memory(error, path);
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

static void set_objective(const nonlinear_model *model) {
  bopt_model *m = model->model;
  bopt_set_objective(m, model->maximize ? bopt_unary(m, BOPT_NEGATE, model->objective)
                                        : model->objective);
}

bool expand_nonlinear(nonlinear_model *model, io_error *error) {
  set_objective(model);
  model->expansion = bopt_expand_model(model->model, model->row_lower, model->row_upper);
  return !bopt_model_error(model->model) ||
         io_fail(error, model->path, 0, "%s", bopt_model_error(model->model));
}

bool compile_nonlinear(nonlinear_model *model, io_error *error) {
  if (!check_size(model->path, model->n, model->m, error)) return false;
  set_objective(model);
  return bopt_compile_model(model->model) == BOPT_OK ||
         io_fail(error, model->path, 0, "%s", bopt_model_error(model->model));
}

void nonlinear_free(nonlinear_model *model) {
  for (int j = 0; j < model->n; j++) free(model->names[j]);
  free(model->names);
  free(model->lower);
  free(model->upper);
  free(model->start);
  free(model->row_lower);
  free(model->row_upper);
  bopt_free_expansion(model->expansion);
  bopt_destroy_model(model->model);
  *model = (nonlinear_model){0};
}
