/* Turns what an MPS reader has collected into the model's arrays. */
#include "reader.h"

#include <math.h>
#include <stdlib.h>

static int by_place(const void *left, const void *right) {
  const mps_entry *a = left, *b = right;
  if (a->row != b->row) return a->row - b->row;
  return a->column != b->column ? a->column - b->column : a->line - b->line;
}

static bool compress(mps_reader *r, entry_list *list, int rows, csr_matrix *out) {
  *out = (csr_matrix){calloc((size_t)rows + 1, sizeof(int32_t)),
                      calloc(list->count + 1, sizeof(int32_t)),
                      calloc(list->count + 1, sizeof(double))};
  if (!out->row_start || !out->column || !out->value) return mps_fail(r, "out of memory");
  if (list->count) qsort(list->items, list->count, sizeof *list->items, by_place);
  int32_t used = 0;
  for (size_t k = 0; k < list->count; k++) {
    const mps_entry e = list->items[k];
    if (k == 0 || e.row != list->items[k - 1].row || e.column != list->items[k - 1].column) {
      out->row_start[e.row + 1]++;
      out->column[used++] = e.column;
    } else if (list == &r->a) {
      mps_note(r, e.line, "a second entry of %.60s in one row is added to the first",
               r->columns[e.column].name);
    } else if (!r->both_triangles) {
      return io_fail(r->error, r->model->source.path, e.line,
                     "a second entry for %.60s and %.60s; both triangles belong under QMATRIX",
                     r->columns[e.row].name, r->columns[e.column].name);
    }
    out->value[used - 1] += e.value;
  }
  for (int i = 0; i < rows; i++) out->row_start[i + 1] += out->row_start[i];
  return true;
}

static double widen(double limit) {
  return fabs(limit) >= 1e20 ? copysign(INFINITY, limit) : limit;
}

static void set_row_limits(mps_row row, double *lower, double *upper) {
  const double rhs = isnan(row.rhs) ? 0 : widen(row.rhs);
  const double range = !isnan(row.range) ? widen(row.range) : row.kind == 'E' ? 0 : INFINITY;
  const bool below = row.kind == 'L' || (row.kind == 'E' && range < 0);
  const double width = below ? -fabs(range) : fabs(range),
               other = isinf(width) ? width : rhs + width;
  *lower = below ? other : rhs;
  *upper = below ? rhs : other;
}

bool mps_build(mps_reader *r) {
  mps_model *model = r->model;
  const size_t n = (size_t)model->n, m = (size_t)model->m;
  if (n == 0) return mps_fail(r, "the problem has no columns");
  if (r->objective && !r->has_objective)
    return mps_fail(r, "there is no N row \"%.60s\"", r->objective);
  model->variable_names = calloc(n, sizeof(char *));
  model->g = calloc(3 * n + 2 * m, sizeof(double));
  if (!model->variable_names || !model->g) return mps_fail(r, "out of memory");
  model->lower = model->g + n;
  model->upper = model->lower + n;
  model->row_lower = model->upper + n;
  model->row_upper = model->row_lower + m;
  for (size_t j = 0; j < n; j++) {
    model->variable_names[j] = r->columns[j].name;
    model->g[j] = r->columns[j].cost;
    model->lower[j] = widen(r->columns[j].lower);
    model->upper[j] = widen(r->columns[j].upper);
  }
  for (size_t i = 0; i < m; i++)
    set_row_limits(r->rows[i], model->row_lower + i, model->row_upper + i);
  return compress(r, &r->a, model->m, &model->A) && compress(r, &r->h, model->n, &model->H);
}
