#include "table.h"

#include "figures.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  table *table;
  io_error *error;
  bool failed, drops_empty_cells;
  long line;
  size_t used, cells, row_start; /* characters and cells so far, and those before this row */
  size_t character_room, cell_room, row_room;
} builder;

static void add_cell(void *data, size_t length, void *context) {
  builder *b = context;
  table *t = b->table;
  const char *cell = data;
  while (length > 0 && strchr(" \t", cell[length - 1])) length--;
  while (length > 0 && strchr(" \t", *cell)) cell++, length--;
  if (b->failed || (length == 0 && b->drops_empty_cells)) return;
  if (!grow(&t->characters, &b->character_room, b->used + length, 1) ||
      !grow(&t->start, &b->cell_room, b->cells, sizeof *t->start)) {
    b->failed = !io_out_of_memory(b->error, t->path);
    return;
  }
  t->start[b->cells++] = b->used;
  if (length > 0) memcpy(t->characters + b->used, cell, length);
  b->used += length;
  t->characters[b->used++] = 0;
}

static void end_row(int terminator, void *context) {
  (void)terminator;
  builder *b = context;
  table *t = b->table;
  if (b->failed) return;
  const size_t first = b->row_start, width = b->cells - first;
  if (width == 0 || b->used - t->start[first] == width) { /* only the cells' NULs */
    b->cells = first;
  } else if (!grow(&t->row, &b->row_room, t->rows, sizeof *t->row)) {
    b->failed = !io_out_of_memory(b->error, t->path);
  } else {
    t->row[t->rows++] = (table_row){first, width, b->line};
    b->row_start = b->cells;
  }
}

/* The lines that are mostly digits vote, as a title or a name may hold any punctuation. Commas
 * yield to the others, since they may be decimal marks. */
static char find_delimiter(const char *data) {
  static const char candidates[] = ";\t, ";
  long votes[4] = {0}, voters = 0;
  for (const char *c = data; *c; c += *c == '\n') {
    long digits = 0, letters = 0;
    bool quoted = false, seen[4] = {false};
    for (c += strspn(c, " "); *c && *c != '\n'; c++) {
      const char *candidate =
          quoted || (*c == ' ' && strchr(" \n", c[1])) ? NULL : strchr(candidates, *c);
      if (candidate) seen[candidate - candidates] = true;
      quoted ^= *c == '"';
      digits += *c >= '0' && *c <= '9';
      letters += (*c | 32) >= 'a' && (*c | 32) <= 'z';
    }
    const long weight = digits > letters ? 1000 : digits + letters > 0;
    for (int i = 0; i < 4; i++) votes[i] += seen[i] * (i < 3 || digits > letters ? weight : 0);
    voters += weight;
  }
  for (int i = 0; i < 4; i++) {
    if (2 * votes[i] > voters) return candidates[i];
  }
  return ',';
}

/* add_cell trims instead, as the library would take a tab or a space between cells for padding. */
static int is_never_padding(unsigned char c) { return (void)c, 0; }

static bool parse(const text *source, bool strict, table *t, io_error *error) {
  const char delimiter = t->delimiter = find_delimiter(source->data);
  builder b = {.table = t, .error = error, .drops_empty_cells = delimiter == ' '};
  struct csv_parser parser;
  csv_init(&parser, (strict ? CSV_STRICT : 0) | CSV_STRICT_FINI);
  csv_set_delim(&parser, (unsigned char)delimiter);
  csv_set_blk_size(&parser, source->length + 1);
  if (delimiter == ' ' || delimiter == '\t') csv_set_space_func(&parser, is_never_padding);
  bool parsed = true;
  for (const char *line = source->data; *line && parsed && !b.failed;) {
    size_t length = strcspn(line, "\n");
    length += line[length] == '\n';
    b.line++;
    parsed = csv_parse(&parser, line, length, add_cell, end_row, &b) == length;
    line += length;
  }
  parsed = parsed && csv_fini(&parser, add_cell, end_row, &b) == 0;
  const bool no_memory = csv_error(&parser) == CSV_ENOMEM;
  csv_free(&parser);
  if (b.failed) return false;
  if (no_memory) return io_out_of_memory(error, t->path);
  if (!parsed) return io_fail(error, t->path, b.line, "a quotation mark is misplaced or unclosed");
  return t->rows > 0 || io_fail(error, t->path, 0, "the file holds no data");
}

/* A comma needs a figure that speaks for it, and none that only a point can read. */
static char find_mark(const table *t) {
  bool comma = false;
  for (size_t cell = 0; cell < t->row[t->rows - 1].first + t->row[t->rows - 1].width; cell++) {
    const char *word = t->characters + t->start[cell];
    double value = 0;
    const bool by_point = parse_figure(word, '.', &value),
               by_comma = parse_figure(word, ',', &value);
    if (by_point && !by_comma) return '.';
    comma |= by_comma && strchr(word, ',') && (!by_point || t->delimiter != ',');
  }
  return comma ? ',' : '.';
}

static bool read_rows(const char *path, bool strict, table *t, io_error *error) {
  *t = (table){.path = path};
  text source;
  if (!text_read(path, &source, error)) return false;
  const bool parsed = parse(&source, strict, t, error);
  text_free(&source);
  if (parsed) t->mark = find_mark(t);
  if (!parsed) table_free(t);
  return parsed;
}

bool table_read_ragged(const char *path, table *t, io_error *error) {
  return read_rows(path, false, t, error);
}

/* Spreadsheets leave separators at the ends of lines, so the last columns may be empty. */
bool table_read(const char *path, table *t, io_error *error) {
  if (!read_rows(path, true, t, error)) return false;
  for (size_t row = 0; row < t->rows; row++) {
    if (table_filled(t, row) > t->columns) t->columns = table_filled(t, row);
    if (t->row[row].width == t->row[0].width) continue;
    io_describe(error, path, t->row[row].line, "%zu cells, but line %ld has %zu", t->row[row].width,
                t->row[0].line, t->row[0].width);
    table_free(t);
    return false;
  }
  return true;
}

void table_free(table *t) {
  free(t->characters);
  free(t->start);
  free(t->row);
  *t = (table){.path = t->path};
}

const char *table_cell(const table *t, size_t row, size_t column) {
  return column < t->row[row].width ? t->characters + t->start[t->row[row].first + column] : "";
}

size_t table_filled(const table *t, size_t row) {
  size_t width = t->row[row].width;
  while (width > 0 && !*table_cell(t, row, width - 1)) width--;
  return width;
}

static bool read_cell(const table *t, const char *cell, double *value) {
  return (t->mark == '.' && parse_number(cell, value)) || parse_figure(cell, t->mark, value);
}

bool table_is_number(const table *t, size_t row, size_t column) {
  double value = 0;
  return read_cell(t, table_cell(t, row, column), &value);
}

bool table_number(const table *t, size_t row, size_t column, double *value, io_error *error) {
  const char *cell = table_cell(t, row, column);
  return read_cell(t, cell, value) ||
         io_fail(error, t->path, t->row[row].line, "column %zu: \"%.40s\" is not a finite number",
                 column + 1, cell);
}
