/* The meaning of a data line in each section. */
#include "reader.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name;
  int index;
} named_index;

static int by_name(const void *a, const void *b) {
  return strcmp(((const named_index *)a)->name, ((const named_index *)b)->name);
}

void mps_forget_names(void **tree) {
  while (*tree) {
    named_index *root = *(named_index **)*tree;
    tdelete(root, tree, by_name);
    free(root);
  }
}

static bool look_up(void *const *tree, const char *name, int *index) {
  named_index *const *found = tfind(&(named_index){name, 0}, tree, by_name);
  if (found) *index = (*found)->index;
  return found;
}

static bool add_name(mps_reader *r, void **tree, const char *name, int index) {
  named_index *entry = malloc(sizeof *entry);
  if (entry) *entry = (named_index){name, index};
  if (entry && tsearch(entry, tree, by_name))
    return true; // NOLINT(clang-analyzer-unix.Malloc): the tree has it
  free(entry);
  return mps_fail(r, "out of memory");
}

static bool find_row(mps_reader *r, const char *name, int *row) {
  return look_up(&r->row_names, name, row) || mps_fail(r, "there is no row \"%.60s\"", name);
}

static bool find_column(mps_reader *r, const char *name, int *column) {
  return look_up(&r->column_names, name, column) ||
         mps_fail(r, "there is no column \"%.60s\"", name);
}

static bool parse_value(const char *word, bool may_be_infinite, double *value) {
  const char *body = word + (*word == '+' || *word == '-');
  if (may_be_infinite && (is_keyword(body, "INF") || is_keyword(body, "INFINITY"))) {
    *value = *word == '-' ? -INFINITY : INFINITY;
    return true;
  }
  char copy[64];
  const size_t exponent = strcspn(word, "dD"), length = strlen(word);
  if (exponent == length || length >= sizeof copy) return parse_number(word, value);
  memcpy(copy, word, length + 1);
  copy[exponent] = 'e'; /* Fortran's */
  return parse_number(copy, value);
}

static bool take_value(mps_reader *r, const char *word, double *value) {
  return parse_value(word, r->section >= RHS && r->section <= BOUNDS, value) ||
         mps_fail(r, "\"%.40s\" is not a finite number", word);
}

static bool add_entry(mps_reader *r, entry_list *list, int row, int column, double value) {
  if (!grow(&list->items, &list->room, list->count, sizeof *list->items))
    return mps_fail(r, "out of memory");
  list->items[list->count++] = (mps_entry){row, column, (int32_t)r->model->source.line, value};
  return true;
}

static bool take_sense(mps_reader *r, const char *word) {
  r->model->maximize =
      is_keyword(word, "MAX") || is_keyword(word, "MAXIMIZE") || is_keyword(word, "MAXIMISE");
  return r->model->maximize || is_keyword(word, "MIN") || is_keyword(word, "MINIMIZE") ||
         is_keyword(word, "MINIMISE") ||
         mps_fail(r, "the sense is MIN or MAX, not \"%.40s\"", word);
}

static bool take_row(mps_reader *r, char **fields, int count) {
  const char kind = (char)(fields[0][0] & ~0x20);
  if (count != 2 || fields[0][1] || !kind || !strchr("NLGE", kind)) {
    return mps_fail(r, "expected N, L, G or E, and a name");
  }
  const char *name = fields[1];
  int index = 0;
  if (look_up(&r->row_names, name, &index)) return mps_fail(r, "a second row \"%.60s\"", name);
  if (kind == 'N') {
    if (!r->objective) r->objective = name;
    const bool objective = !strcmp(name, r->objective);
    r->has_objective |= objective;
    return add_name(r, &r->row_names, name, objective ? OBJECTIVE_ROW : FREE_ROW);
  }
  if (!grow(&r->rows, &r->row_room, (size_t)r->model->m, sizeof *r->rows))
    return mps_fail(r, "out of memory");
  r->rows[r->model->m] = (mps_row){kind, NAN, NAN};
  return add_name(r, &r->row_names, name, r->model->m++);
}

static void mark_integer(mps_reader *r, int column) {
  if (r->model->integer_variable) return;
  r->model->integer_variable = r->columns[column].name;
  r->model->integer_line = r->model->source.line;
}

static bool select_column(mps_reader *r, const char *name) {
  if (look_up(&r->column_names, name, &r->column)) return true;
  r->column = r->model->n;
  if (!grow(&r->columns, &r->column_room, (size_t)r->column, sizeof *r->columns))
    return mps_fail(r, "out of memory");
  r->columns[r->model->n++] = (mps_column){.name = name, .upper = INFINITY};
  if (r->in_integers) mark_integer(r, r->column);
  return add_name(r, &r->column_names, name, r->column);
}

/* A file may hold several sets of right-hand sides, ranges or bounds, of which the first counts. */
static bool is_first_set(mps_reader *r, const char *name) {
  if (!r->set[r->section]) r->set[r->section] = name;
  if (!strcmp(r->set[r->section], name)) return true;
  mps_note(r, r->model->source.line, "the set \"%.60s\" is ignored, as it is not the first", name);
  return false;
}

static bool take_pair(mps_reader *r, const char *name, const char *word) {
  int row = 0;
  double value = 0;
  if (!find_row(r, name, &row) || !take_value(r, word, &value)) return false;
  if (row >= 0 && r->section == COLUMNS) return add_entry(r, &r->a, row, r->column, value);
  if (row >= 0) {
    double *place = r->section == RHS ? &r->rows[row].rhs : &r->rows[row].range;
    if (!isnan(*place) && *place != value)
      return mps_fail(r, "a second value for row \"%.60s\"", name);
    *place = value;
  }
  if (row == OBJECTIVE_ROW && r->section == COLUMNS) r->columns[r->column].cost += value;
  if (row == OBJECTIVE_ROW && r->section == RHS) r->model->constant = -value;
  return isfinite(r->model->constant) || mps_fail(r, "the objective's constant is infinite");
}

static bool take_marker(mps_reader *r, const char *kind) {
  r->in_integers = is_keyword(kind, "'INTORG'") || is_keyword(kind, "INTORG");
  return r->in_integers || is_keyword(kind, "'INTEND'") || is_keyword(kind, "INTEND") ||
         mps_fail(r, "the marker %.40s is not supported", kind);
}

/* Pairs of a row and a value. The name before them may be left blank, to repeat the last. */
static bool take_pairs(mps_reader *r, char **fields, int count) {
  if (r->section == COLUMNS && count >= 2 && is_keyword(fields[count - 2], "'MARKER'")) {
    return take_marker(r, fields[count - 1]);
  }
  if (count > 5 || (count == 1 && r->section != COLUMNS)) {
    return mps_fail(r, "expected a name, then one or two pairs of a row and a value");
  }
  if (count % 2 && r->section != COLUMNS && !is_first_set(r, fields[0])) return true;
  if (count % 2 && r->section == COLUMNS && !select_column(r, fields[0])) return false;
  if (r->section == COLUMNS && r->column < 0) return mps_fail(r, "the column has no name");
  for (int i = count % 2; i < count; i += 2) {
    if (!take_pair(r, fields[i], fields[i + 1])) return false;
  }
  return true;
}

typedef enum { LO, UP, FX, LI, UI, FR, MI, PL, BV, BOUND_KINDS } bound_kind;

static void set_bound(mps_reader *r, mps_column *c, bound_kind kind, double value) {
  if ((kind == UP || kind == UI) && value < 0 && !c->has_lower) {
    c->lower = -INFINITY;
    mps_note(r, r->model->source.line,
             "the negative upper bound of %.60s removes its lower bound of 0", c->name);
  }
  if (kind != UP && kind != UI && kind != PL) {
    c->lower = kind == FR || kind == MI ? -INFINITY : kind == BV ? 0 : value;
    c->has_lower = true;
  }
  if (kind != LO && kind != LI && kind != MI) {
    c->upper = kind == FR || kind == PL ? INFINITY : kind == BV ? 1 : value;
  }
}

static bool take_bound(mps_reader *r, char **fields, int count) {
  static const char *const names[BOUND_KINDS] = {"LO", "UP", "FX", "LI", "UI",
                                                 "FR", "MI", "PL", "BV"};
  bound_kind kind = 0;
  while (kind < BOUND_KINDS && !is_keyword(fields[0], names[kind])) kind++;
  if (kind == BOUND_KINDS)
    return mps_fail(r, "the bound type \"%.40s\" is not supported", fields[0]);
  int column = 0;
  double value = 0;
  /* The set's name may be blank, and a type that needs no value may have one. */
  const bool has_value = kind < FR || count == 4 ||
                         (count == 3 && !look_up(&r->column_names, fields[2], &column) &&
                          parse_value(fields[2], true, &value));
  const int name = count - 1 - has_value;
  if (name < 1 || name > 2) return mps_fail(r, "expected a type, a set, a column and a value");
  if (!find_column(r, fields[name], &column) ||
      (has_value && !take_value(r, fields[name + 1], &value)))
    return false;
  if (name == 2 && !is_first_set(r, fields[1])) return true;
  if (kind == LI || kind == UI || kind == BV) mark_integer(r, column);
  set_bound(r, r->columns + column, kind, value);
  return true;
}

static bool take_quadratic(mps_reader *r, char **fields, int count) {
  int i = 0, j = 0;
  double value = 0;
  if (count != 3 && count != 5) return mps_fail(r, "expected two columns and a value");
  for (int k = 1; k < count; k += 2) {
    if (!find_column(r, fields[0], &i) || !find_column(r, fields[k], &j) ||
        !take_value(r, fields[k + 1], &value))
      return false;
    /* An entry of a whole matrix gives half to each triangle, which makes it symmetric. */
    if (r->section == QMATRIX && i != j) value /= 2;
    if (!add_entry(r, &r->h, i, j, value) || (i != j && !add_entry(r, &r->h, j, i, value)))
      return false;
  }
  return true;
}

bool mps_take(mps_reader *r, char **fields, int count) {
  switch (r->section) {
  case OBJSENSE: return take_sense(r, fields[0]);
  case OBJNAME:
    if (r->row_names) return mps_fail(r, "OBJNAME must come before ROWS");
    r->objective = fields[0];
    return true;
  case ROWS: return take_row(r, fields, count);
  case BOUNDS: return take_bound(r, fields, count);
  case QUADOBJ:
  case QMATRIX: return take_quadratic(r, fields, count);
  default: return take_pairs(r, fields, count);
  }
}
