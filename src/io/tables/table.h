/* A CSV file as rows of cells, without its empty rows. */
#pragma once

#include "io/text.h"

typedef struct {
  size_t first, width; /* its cells */
  long line;
} table_row;

typedef struct {
  const char *path;
  size_t rows, columns; /* columns is for a rectangle */
  char *characters;
  size_t *start; /* of each cell in characters */
  table_row *row;
  char delimiter, mark; /* mark is the decimal one that table_number takes */
} table;

/* A rectangle. Cells may be separated by commas, semicolons, tabs or, between numbers, spaces. */
bool table_read(const char *path, table *t, io_error *error);
/* Rows of any widths, among which there may be prose. */
bool table_read_ragged(const char *path, table *t, io_error *error);
void table_free(table *t);

/* A cell beyond its row is empty. */
const char *table_cell(const table *t, size_t row, size_t column);
/* The cells of a row, without the empty ones at its end. */
size_t table_filled(const table *t, size_t row);
bool table_is_number(const table *t, size_t row, size_t column);
/* Fails with the cell's place. */
bool table_number(const table *t, size_t row, size_t column, double *value, io_error *error);
