/* Sparse matrices that are built row after row. */
#include "sparse_rows.h"

#include <stdlib.h>

bool append_entry(bopt_model *model, sparse_rows *rows, int32_t column, double value) {
  const int32_t capacity = rows->column.capacity;
  if (rows->column.count == BOPT_MAX_EXPANDED_ENTRIES) {
    spoil(model, BOPT_ERROR_ARGUMENT, "a matrix of the model has more than the limit of %d entries",
          BOPT_MAX_EXPANDED_ENTRIES);
  }
  if (model->error || !append(model, &rows->column, column)) return false;
  if (rows->column.capacity != capacity) {
    double *moved = realloc(rows->value, (size_t)rows->column.capacity * sizeof *moved);
    if (!moved) return spoil(model, BOPT_ERROR_MEMORY, "out of memory"), false;
    rows->value = moved;
  }
  rows->value[rows->column.count - 1] = value;
  return true;
}

bool end_row(bopt_model *model, sparse_rows *rows) {
  return !model->error && append(model, &rows->start, rows->column.count);
}

void free_rows(sparse_rows *rows) {
  free(rows->start.item);
  free(rows->column.item);
  free(rows->value);
}
