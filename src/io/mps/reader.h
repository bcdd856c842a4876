/* The state of reading one MPS file. mps.c cuts the lines into fields, sections.c takes their
 * meaning, and build.c makes the model. */
#pragma once

#include "mps_model.h"

typedef enum {
  NO_SECTION,
  NAME,
  OBJSENSE,
  OBJNAME,
  ROWS,
  COLUMNS,
  RHS,
  RANGES,
  BOUNDS,
  QUADOBJ,
  QMATRIX,
  ENDATA
} section;

enum { OBJECTIVE_ROW = -1, FREE_ROW = -2, MAX_FIELDS = 6 };

typedef struct {
  char kind;         /* L, G or E */
  double rhs, range; /* NaN until given */
} mps_row;

typedef struct {
  const char *name;
  double cost, lower, upper;
  bool has_lower;
} mps_column;

typedef struct {
  int32_t row, column, line;
  double value;
} mps_entry;

typedef struct {
  mps_entry *items;
  size_t count, room;
} entry_list;

typedef struct {
  mps_model *model;
  io_error *error;
  bool fixed;
  section section;
  void *row_names, *column_names; /* search trees of named_index */
  mps_row *rows;
  mps_column *columns;
  size_t row_room, column_room;
  entry_list a, h;
  const char *objective;
  bool has_objective, in_integers, both_triangles;
  int column;              /* the last in COLUMNS */
  const char *set[ENDATA]; /* the first named in each section */
} mps_reader;

#define mps_fail(r, ...)                                                                           \
  io_fail((r)->error, (r)->model->source.path, (r)->model->source.line, __VA_ARGS__)
#define mps_note(r, line, ...)                                                                     \
  (*(r)->model->note.message                                                                       \
       ? (void)0                                                                                   \
       : io_describe(&(r)->model->note, (r)->model->source.path, line, __VA_ARGS__))

/* Takes one data line of the current section. */
bool mps_take(mps_reader *r, char **fields, int count);
bool mps_build(mps_reader *r);
void mps_forget_names(void **tree);
