/* The numbers of a file of prices or returns. */
#include "history_file.h"

#include "history_table.h"
#include "io/tables/figures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  history_table found;
  size_t *columns, *order;
  int assets;
  int percent; /* 1 or -1, once a figure other than zero had the sign or lacked it */
} reader;

/* A figure that only one mark can read settles it. Otherwise every mark has three digits after it.
 * Those are decimals, unless other figures have no mark, as they would below a thousand. */
static bool find_mark(const reader *r, char *mark, io_error *error) {
  const table *t = r->found.t;
  const char *marked[2] = {NULL, NULL};
  bool whole = false;
  long line = 0;
  for (size_t row = r->found.top; row < r->found.end; row++) {
    for (int j = 0; j < r->assets; j++) {
      const char *cell = table_cell(t, row, r->columns[j]);
      double as_point = 0, as_comma = 0;
      const bool point = parse_figure(cell, '.', &as_point),
                 comma = parse_figure(cell, ',', &as_comma);
      if ((point && as_point == -99.99) || (comma && as_comma == -999) || (!point && !comma))
        continue;
      *mark = point ? '.' : ',';
      if (point != comma) return true;
      whole |= as_point == as_comma;
      if (as_point != as_comma) marked[strchr(cell, ',') != NULL] = cell, line = t->row[row].line;
    }
  }
  *mark = marked[1] && t->delimiter != ',' ? ',' : '.';
  if (t->delimiter == ',' || whole + (marked[0] != NULL) + (marked[1] != NULL) < 2) return true;
  return io_fail(error, t->path, line,
                 "\"%.40s\" may have a decimal mark or a thousands separator; give --decimal point "
                 "or --decimal comma",
                 marked[marked[1] != NULL]);
}

static bool is_missing_code(double value, bool percent) {
  return percent ? value == -0.9999 || value == -9.99 : value == -99.99 || value == -999;
}

static bool take_value(reader *r, size_t row, size_t column, bool prices, char mark, double *value,
                       io_error *error) {
  const table *t = r->found.t;
  const char *cell = table_cell(t, row, column), *fault = NULL;
  const bool absent = is_missing_word(cell) || !strcmp(cell, "-99.99");
  if (!absent && !parse_figure(cell, mark, value)) {
    fault = !is_figure(cell) ? "is not a number"
            : mark == '.'    ? "does not fit the file's decimal point"
                             : "does not fit the file's decimal comma";
  } else if (absent || is_missing_code(*value, strchr(cell, '%'))) {
    *value = NAN;
  } else if (prices && (*value <= 0 || strchr(cell, '%'))) {
    fault = "is not a positive price; for returns, give --returns";
  } else if (*value != 0) {
    const int percent = strchr(cell, '%') ? 1 : -1;
    if (r->percent == -percent)
      fault = percent > 0 ? "has a percent sign, unlike other figures"
                          : "lacks the percent sign of other figures";
    r->percent = percent;
  }
  return !fault || io_fail(error, t->path, t->row[row].line, "column %zu: \"%.40s\" %s", column + 1,
                           cell, fault);
}

static bool take_values(reader *r, bool prices, char mark, market *m, io_error *error) {
  history *h = r->found.h;
  const size_t rows = r->found.end - r->found.top;
  r->columns = calloc(r->found.width + 1, sizeof *r->columns);
  r->order = calloc(rows, sizeof *r->order);
  h->values = calloc(rows, (r->found.width + 1) * sizeof *h->values);
  if (!r->columns || !r->order || !h->values) return io_out_of_memory(error, r->found.t->path);
  if (!name_assets(&r->found, prices, m, r->columns, error) ||
      !order_rows(&r->found, r->order, error))
    return false;
  r->assets = m->assets;
  h->rows = (int)rows;
  if (!mark && !find_mark(r, &mark, error)) return false;
  double *value = h->values;
  for (size_t i = 0; i < rows; i++) {
    for (int j = 0; j < r->assets; j++) {
      if (!take_value(r, r->order[i], r->columns[j], prices, mark, value++, error)) return false;
    }
  }
  return true;
}

bool read_history(const char *path, bool prices, char mark, market *m, history *h,
                  io_error *error) {
  *m = (market){0};
  *h = (history){0};
  table t;
  if (!table_read_ragged(path, &t, error)) return false;
  reader r = {.found = {.t = &t, .h = h}};
  const bool read = locate_table(&r.found, error) && take_values(&r, prices, mark, m, error);
  free(r.columns);
  free(r.order);
  table_free(&t);
  return read;
}
