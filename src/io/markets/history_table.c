/* Finds the data among titles, headers and notes. */
#include "history_table.h"

#include "io/tables/dates.h"
#include "io/tables/figures.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

bool is_one_of(const char *cell, const char *words) {
  for (size_t length = 0; *words; words += length + (words[length] == '|')) {
    length = strcspn(words, "|");
    if (length == strlen(cell) && !strncasecmp(cell, words, length)) return true;
  }
  return false;
}

static const char *label(const table *t, size_t row) { return table_cell(t, row, 0); }
static bool is_value(const char *cell) { return is_missing_word(cell) || is_figure(cell); }
static bool is_spelled_date(const char *cell) { return is_date(cell) && !is_figure(cell); }

/* Whether the cells after the first are figures rather than words. With all, none may be a word. */
static bool has_figures(const table *t, size_t row, bool all) {
  size_t figures = 0, words = 0;
  for (size_t column = t->row[row].width > 1; column < t->row[row].width; column++) {
    const char *cell = table_cell(t, row, column);
    if (!is_missing_word(cell)) ++*(is_figure(cell) ? &figures : &words);
  }
  return figures > 0 && (all ? words == 0 : figures >= words);
}

/* The first row of figures that the next is like. Numeric tickers give themselves away by a word or
 * nothing above the dates. */
static size_t find_anchor(const table *t) {
  for (size_t row = 0; row < t->rows; row++) {
    if (!has_figures(t, row, true)) continue;
    if (row + 1 == t->rows) return row;
    const char *own = label(t, row), *next = label(t, row + 1);
    const bool heading = !strpbrk(own, "0123456789") &&
                         (is_date(next) || (is_integer(next) && (!*own || !is_value(own))));
    if (!heading && (t->row[row + 1].width == t->row[row].width || is_date(own) || is_figure(own)))
      return row;
  }
  return t->rows;
}

/* What the figures of the first column have in common. */
typedef struct {
  size_t count;
  bool whole, dates, monotone, consecutive;
  double first;
} column_traits;

static column_traits first_column(const table *t, size_t anchor) {
  column_traits c = {0, true, true, true, true, 0};
  double value = 0, last = 0, last_step = 0;
  for (size_t row = anchor; row < t->rows && is_figure(label(t, row)); row++, c.count++) {
    c.whole &= is_integer(label(t, row)) && parse_number(label(t, row), &value);
    c.dates &= is_date(label(t, row));
    const double step = c.count ? value - last : 0;
    c.monotone &= c.count == 0 || (step != 0 && step * last_step >= 0);
    c.consecutive &= c.count == 0 || step == 1 || step == -1;
    c.first = c.count ? c.first : value;
    last = value;
    last_step = step;
  }
  c.monotone &= c.whole;
  c.consecutive &= c.monotone;
  return c;
}

/* Figures are labels on the evidence of their heading or their pattern. T and Index are also
 * assets, and four digits may as well be a price as a year. */
static bool has_labels(const table *t, size_t anchor) {
  if (t->row[anchor].width == 1) return false;
  if (!is_value(label(t, anchor))) return true;
  const bool has_header = anchor > 0 && t->row[anchor - 1].width == t->row[anchor].width;
  const char *heading = has_header ? label(t, anchor - 1) : "?";
  const column_traits c = first_column(t, anchor);
  if (!*heading || is_one_of(heading, DATE_HEADINGS)) return true;
  if (is_one_of(heading, PERIOD_HEADINGS) && c.whole) return true;
  if (is_one_of(heading, "day|t|index|id|unnamed: 0") && c.monotone) return true;
  if (c.dates && c.count > 1) return strlen(label(t, anchor)) > 4 || c.consecutive;
  return c.count > 3 && c.monotone && (c.first >= 9e8 || (c.consecutive && c.first <= 1));
}

typedef enum { BY_DATE, BY_NUMBER, BY_FIGURES } row_test;

static bool is_data(const table *t, size_t row, row_test test) {
  const char *first = label(t, row);
  if (is_one_of(first, "total|sum|average|mean|median|min|max|std|stdev|sd|count")) return false;
  if (test == BY_DATE)
    return is_date(first) || (isdigit((unsigned char)*first) && has_figures(t, row, false));
  return test == BY_NUMBER
             ? is_figure(first) || (is_missing_word(first) && has_figures(t, row, false))
             : has_figures(t, row, false);
}

static bool check_widths(history_table *found, io_error *error) {
  const table *t = found->t;
  const size_t model =
      found->end - found->top > 2 && t->row[found->top + 1].width == t->row[found->top + 2].width
          ? found->top + 1
          : found->top;
  const size_t width = t->row[model].width;
  size_t filled = 0;
  for (size_t row = found->top; row < found->end; row++) {
    if (t->row[row].width < width || table_filled(t, row) > width) {
      return io_fail(error, t->path, t->row[row].line, "%zu cells, but line %ld has %zu",
                     t->row[row].width, t->row[model].line, width);
    }
    if (table_filled(t, row) > filled) filled = table_filled(t, row);
  }
  const size_t named = found->top > 0 ? table_filled(t, found->top - 1) : 0;
  found->width = named > filled && named <= width ? named : filled;
  return true;
}

/* What follows the data may be a note or another table, but not a damaged row of this one. */
static bool judge_rest(history_table *found, row_test test, io_error *error) {
  const table *t = found->t;
  const size_t end = found->end;
  if (end == t->rows) return true;
  const bool adjacent = t->row[end].line == t->row[end - 1].line + 1;
  const bool resumes = end + 1 < t->rows && is_data(t, end + 1, test);
  if (adjacent && resumes && (has_figures(t, end, false) || table_filled(t, end) < 2)) {
    return io_fail(error, t->path, t->row[end].line, "column 1: \"%.40s\" is not a %s",
                   label(t, end), test == BY_DATE ? "date" : "number");
  }
  bool another = false;
  for (size_t row = end + 1; row < t->rows && !another; row++)
    another = is_data(t, row, test) && has_figures(t, row, true);
  add_note(found->h, t->path, 0, "%s lines %ld to %ld",
           another ? "there are several tables; using the first, on"
                   : "ignoring what follows the data on",
           t->row[found->top].line, t->row[end - 1].line);
  return true;
}

static bool explain_no_table(const table *t, io_error *error) {
  for (size_t row = 0; row < t->rows; row++) {
    size_t word = 0, figures = 0;
    for (size_t column = t->row[row].width; column-- > 0;) {
      figures += is_figure(table_cell(t, row, column));
      if (column > 0 && !is_value(table_cell(t, row, column))) word = column;
    }
    if (word == 0 || (figures == 0 && !is_date(label(t, row)))) continue;
    return io_fail(
        error, t->path, t->row[row].line,
        "column %zu: \"%.40s\" is not a number; only the first column may hold dates or labels",
        word + 1, table_cell(t, row, word));
  }
  return io_fail(error, t->path, 0, "no table of numbers was found");
}

bool locate_table(history_table *found, io_error *error) {
  const table *t = found->t;
  const size_t anchor = find_anchor(t);
  if (anchor == t->rows) return explain_no_table(t, error);
  found->labelled = has_labels(t, anchor);
  const char *first = label(t, anchor);
  const bool dated =
      found->labelled && (is_spelled_date(first) || (is_date(first) && strlen(first) > 4));
  const row_test test = dated ? BY_DATE : is_value(first) ? BY_NUMBER : BY_FIGURES;
  found->top = anchor;
  while (found->top > 0 && t->row[found->top - 1].width > 1 && test != BY_FIGURES &&
         (dated ? is_date(label(t, found->top - 1)) : is_figure(label(t, found->top - 1))))
    found->top--;
  for (found->end = anchor + 1; found->end < t->rows && is_data(t, found->end, test);) found->end++;
  if (!check_widths(found, error) || !judge_rest(found, test, error)) return false;
  /* A header may lack the cell above the labels. */
  for (found->header = found->top; found->header > 0; found->header--) {
    if (t->row[found->header - 1].width + found->labelled < found->width) break;
  }
  return true;
}
