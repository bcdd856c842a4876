#include "blocks.h"

#include <string.h>

int32_t *append_indices(batch_analysis *analysis, int count, int *offset) {
  *offset = analysis->index_count;
  analysis->index_count += count;
  return (int32_t *)analysis->indices + *offset;
}

double *append_numbers(batch_analysis *analysis, int64_t count, int *offset) {
  *offset = analysis->number_count;
  analysis->number_count += (int)count;
  return (double *)analysis->numbers + *offset;
}

/* Appends the blocks of height rows from top on, and returns how many entries are not zero. */
static inline int append_strip(batch_analysis *analysis, int height, const double *top, int rows,
                               int columns) {
  int32_t *column = (int32_t *)analysis->indices + analysis->index_count;
  double *value = (double *)analysis->numbers + analysis->number_count;
  int entries = 0, blocks = 0;
  for (int j = 0; j < columns; j++) {
    int in_block = 0;
    for (int r = 0; r < height; r++) {
      const double entry = value[blocks * height + r] =
          r < rows ? top[(int64_t)r * columns + j] : 0;
      in_block += entry != 0;
    }
    column[blocks] = j;
    blocks += in_block > 0;
    entries += in_block;
  }
  analysis->index_count += blocks;
  analysis->number_count += blocks * height;
  return entries;
}

static inline int append_strips(batch_analysis *analysis, int height, block_matrix *a,
                                const double *dense) {
  int32_t *start = append_indices(analysis, (a->rows + height - 1) / height + 1, &a->start);
  a->height = height;
  a->column = analysis->index_count;
  a->value = analysis->number_count;
  int entries = 0;
  *start = 0;
  for (int i = 0; i < a->rows; i += height) {
    entries +=
        append_strip(analysis, height, dense + (int64_t)i * a->columns, a->rows - i, a->columns);
    *++start = analysis->index_count - a->column;
  }
  return entries;
}

block_matrix append_matrix(batch_analysis *analysis, int rows, int columns, const double *dense) {
  block_matrix a = {.rows = rows, .columns = columns};
  const int entries = append_strips(analysis, BLOCK_HEIGHT, &a, dense);
  /* Timed: a block costs about three single entries, and the end of a row two. */
  if (3 * (analysis->index_count - a.column) < entries + 2 * rows) return a;
  analysis->index_count = a.start;
  analysis->number_count = a.value;
  append_strips(analysis, 1, &a, dense);
  return a;
}

const double *dense_form(const double *values, bopt_format format, bopt_pattern pattern, int rows,
                         int columns, double *room) {
  if (format == BOPT_DENSE) return values;
  memset(room, 0, (size_t)rows * (size_t)columns * sizeof *room);
  for (int64_t i = 0; i < rows; i++) {
    if (format == BOPT_DIAGONAL) {
      room[i * columns + i] = values[i];
      continue;
    }
    for (int e = pattern.row_start[i]; e < pattern.row_start[i + 1]; e++)
      room[i * columns + pattern.column[e]] = values[e];
  }
  return room;
}
