/* Picks the assets' columns and names from a header of any number of rows. */
#include "history_table.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

typedef enum { NO_QUOTE, OPEN_HIGH_LOW, VOLUME, CLOSE, ADJUSTED, QUOTE_KINDS } quote_kind;

/* By its last word, as in "AAPL.Close", "PX_LAST" or "Adj Close**". */
static quote_kind kind_of(const char *heading) {
  size_t end = strlen(heading), start = 0;
  while (end > 0 && !isalpha((unsigned char)heading[end - 1])) end--;
  for (start = end; start > 0 && isalpha((unsigned char)heading[start - 1]);) start--;
  char word[16] = "";
  memcpy(word, heading + start, end - start < sizeof word ? end - start : 0);
  if (is_one_of(word, "open|high|low")) return OPEN_HIGH_LOW;
  if (is_one_of(word, "volume|vol")) return VOLUME;
  if (is_one_of(word, "adjusted|adjclose")) return ADJUSTED;
  if (!is_one_of(word, "close|last|price")) return NO_QUOTE;
  for (size_t i = 0; i < start; i++) {
    if (!strncasecmp(heading + i, "adj", 3)) return ADJUSTED;
  }
  return CLOSE;
}

static const char *heading(const history_table *found, size_t row, size_t column) {
  const bool shifted = found->t->row[row].width < found->width;
  return table_cell(found->t, row, column - shifted);
}

/* The prices to take if the row heads a table of quotes. OPEN and LOW alone are also tickers. */
static quote_kind wanted_quote(const history_table *found, size_t row) {
  int count[QUOTE_KINDS] = {0};
  for (size_t column = found->labelled; column < found->width; column++)
    count[kind_of(heading(found, row, column))]++;
  const bool quotes = count[VOLUME] || count[OPEN_HIGH_LOW] || (count[CLOSE] && count[ADJUSTED]);
  return !quotes ? NO_QUOTE : count[ADJUSTED] ? ADJUSTED : count[CLOSE] ? CLOSE : NO_QUOTE;
}

/* Of a table of quotes, only the closing prices are wanted. Returns their number. */
static int choose_columns(const history_table *found, bool prices, size_t *columns) {
  quote_kind wanted = NO_QUOTE;
  size_t row = found->header;
  for (; row < found->top && prices; row++) {
    wanted = wanted_quote(found, row);
    if (wanted) break;
  }
  int count = 0;
  for (size_t column = found->labelled; column < found->width; column++) {
    if (!wanted || kind_of(heading(found, row, column)) == wanted) columns[count++] = column;
  }
  if (wanted)
    add_note(found->h, found->t->path, found->t->row[row].line, "using the quotes under \"%s\"",
             heading(found, row, columns[0]));
  return count;
}

/* The first asset that a row gives no name of its own, or the count. */
static int first_unnamed(const history_table *found, size_t row, const size_t *columns, int count) {
  for (int j = 0; j < count; j++) {
    const char *name = heading(found, row, columns[j]);
    if (!*name) return j;
    for (int i = 0; i < j; i++) {
      if (!strcmp(name, heading(found, row, columns[i]))) return j;
    }
  }
  return count;
}

/* The row labelled as tickers, else that above the dates, else the nearest that names the most. */
static size_t choose_names(const history_table *found, const size_t *columns, int count,
                           int *named) {
  enum { MOST_HEADER_ROWS = 16 };
  size_t best = found->top;
  int best_rank = 0;
  for (size_t row = found->top; row-- > found->header && found->top - row <= MOST_HEADER_ROWS;) {
    const char *corner = table_cell(found->t, row, 0);
    const int reach = first_unnamed(found, row, columns, count);
    const bool dated = is_one_of(corner, DATE_HEADINGS) &&
                       (reach == count || (reach > 0 && row + 1 == found->top &&
                                           !kind_of(heading(found, row, columns[0]))));
    const int rank = reach == count && is_one_of(corner, "ticker|symbol") ? count + 2
                     : dated                                              ? count + 1
                                                                          : reach;
    if (rank <= best_rank) continue;
    best = row;
    best_rank = rank;
    *named = reach;
  }
  return best;
}

bool name_assets(const history_table *found, bool prices, market *m, size_t *columns,
                 io_error *error) {
  const table *t = found->t;
  if (found->width > MAX_ASSETS + 1)
    return io_fail(error, t->path, 0, "more than %d assets", MAX_ASSETS);
  const int count = choose_columns(found, prices, columns);
  if (count == 0)
    return io_fail(error, t->path, t->row[found->top].line, "there is no column of %s",
                   prices ? "prices" : "returns");
  if (!market_allocate(m, count)) return io_out_of_memory(error, t->path);
  int named = 0;
  const size_t best = choose_names(found, columns, count, &named);
  if (named == 0) {
    add_note(found->h, t->path, t->row[found->top].line,
             "no header names the %d assets; their data start here", count);
  }
  if (named == 0) return true;
  if (table_filled(t, best) > found->width) {
    return io_fail(error, t->path, t->row[best].line, "%zu cells, but line %ld has %zu",
                   table_filled(t, best), t->row[found->top].line, found->width);
  }
  if (named < count) {
    const char *name = heading(found, best, columns[named]);
    return *name ? io_fail(error, t->path, t->row[best].line, "the name \"%.60s\" appears twice",
                           name)
                 : io_fail(error, t->path, t->row[best].line, "column %zu: no name",
                           columns[named] + 1);
  }
  for (int j = 0; j < count; j++) {
    if (is_one_of(heading(found, best, columns[j]), DATE_HEADINGS "|Month|Quarter")) {
      return io_fail(
          error, t->path, t->row[best].line,
          "\"%s\" heads column %zu, but only the first column may hold dates; is a name missing?",
          heading(found, best, columns[j]), columns[j] + 1);
    }
    if (!market_rename(m, j, heading(found, best, columns[j])))
      return io_out_of_memory(error, t->path);
  }
  return true;
}
