/* Puts the rows in the order of time. */
#include "history_table.h"
#include "io/tables/dates.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  int64_t key;
  size_t row;
} dated_row;

static int by_key(const void *a, const void *b) {
  const dated_row *first = a, *second = b;
  return first->key != second->key ? (first->key > second->key) - (first->key < second->key)
                                   : (first->row > second->row) - (first->row < second->row);
}

/* DATE_ORDERS reads whole numbers, such as an index or a spreadsheet's count of days. */
static int64_t key_in(const char *cell, date_order order) {
  if (order < DATE_ORDERS) return date_key(cell, order);
  double number = 0;
  return parse_number(cell, &number) && number >= 0 && number < 1e15 ? (int64_t)(1000 * number)
                                                                     : -1;
}

/* Returns how many rows have a key, from the first on. */
static size_t read_keys(const history_table *found, date_order order, dated_row *rows) {
  size_t count = 0;
  for (size_t row = found->top; row < found->end; row++, count++) {
    rows[count] = (dated_row){key_in(table_cell(found->t, row, 0), order), row};
    if (rows[count].key < 0) break;
  }
  return count;
}

/* 1 if the keys never fall, -1 if they never rise, or else 0. */
static int direction_of(const dated_row *rows, size_t count) {
  bool rises = false, falls = false;
  for (size_t i = 1; i < count; i++) {
    rises |= rows[i].key > rows[i - 1].key;
    falls |= rows[i].key < rows[i - 1].key;
  }
  return falls ? rises - 1 : 1;
}

/* Day and month may be read either way round, as long as the rows then have one order. */
static bool choose_reading(const history_table *found, dated_row *rows, int *reading,
                           io_error *error) {
  const table *t = found->t;
  const size_t count = found->end - found->top;
  size_t furthest = 0;
  int direction = 0;
  bool doubtful = false;
  uint64_t chosen_sum = 0;
  *reading = -1;
  for (date_order order = 0; order <= DATE_ORDERS && (order < YEAR_FIRST || direction == 0);
       order++) {
    const size_t read = read_keys(found, order, rows);
    if (read > furthest) furthest = read;
    if (read < count || (order == DATE_ORDERS && *reading >= 0)) continue;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) sum = 31 * sum + (uint64_t)rows[i].key;
    const int own = direction_of(rows, count);
    if (*reading < 0 || (direction == 0 && own != 0)) {
      *reading = (int)order, direction = own, chosen_sum = sum, doubtful = false;
    } else {
      doubtful |= direction != 0 ? own == -direction : order < YEAR_FIRST && sum != chosen_sum;
    }
  }
  if (doubtful)
    return io_fail(error, t->path, t->row[found->top].line,
                   "the dates may have the day or the month first, and that changes their order; "
                   "write them as YYYY-MM-DD");
  if (*reading >= 0 || (furthest == 0 && !is_date(table_cell(t, found->end - 1, 0)))) return true;
  const size_t row = found->top + furthest;
  return io_fail(error, t->path, t->row[row].line,
                 "column 1: \"%.40s\" is not a date like the others", table_cell(t, row, 0));
}

/* The first run of four digits or more, or 0. */
static long full_year(const char *cell) {
  for (; *cell; cell++) {
    if (strspn(cell, "0123456789") >= 4)
      return strtol((const char[]){cell[0], cell[1], cell[2], cell[3], 0}, NULL, 10);
  }
  return 0;
}

/* Labels that are no dates may still show their years. */
static void order_by_years(const history_table *found, size_t *order) {
  const table *t = found->t;
  const long first = full_year(table_cell(t, found->top, 0)),
             last = full_year(table_cell(t, found->end - 1, 0));
  const bool reversed = last > 0 && first > last;
  for (size_t i = 0; reversed && i < found->end - found->top; i++) order[i] = found->end - 1 - i;
  add_note(found->h, t->path, t->row[found->top].line,
           "\"%.40s\" is no date in a known form; this row is taken to be the %s",
           table_cell(t, found->top, 0), reversed ? "newest" : "oldest");
}

static bool refuse_disorder(const table *t, const dated_row *rows, size_t count, io_error *error) {
  size_t turn = 2;
  while (turn + 1 < count && direction_of(rows, turn + 1) != 0) turn++;
  return io_fail(error, t->path, t->row[rows[turn].row].line,
                 "column 1: \"%.40s\" is out of order; only dates with whole years are sorted",
                 table_cell(t, rows[turn].row, 0));
}

static bool sort_rows(const history_table *found, dated_row *rows, size_t *order, io_error *error) {
  const table *t = found->t;
  const size_t count = found->end - found->top;
  int reading = -1;
  if (!choose_reading(found, rows, &reading, error)) return false;
  if (reading < 0) return order_by_years(found, order), true;
  read_keys(found, (date_order)reading, rows);
  if (direction_of(rows, count) == 0) {
    if (reading == DATE_ORDERS || !full_year(table_cell(t, found->top, 0)))
      return refuse_disorder(t, rows, count, error);
    add_note(found->h, t->path, 0, "the rows were out of order, and have been sorted by date");
  }
  qsort(rows, count, sizeof *rows, by_key);
  for (size_t i = 0; i < count; i++) {
    order[i] = rows[i].row;
    if (i == 0 || rows[i].key != rows[i - 1].key) continue;
    return io_fail(error, t->path, t->row[rows[i].row].line,
                   "the date \"%.40s\" is also on line %ld", table_cell(t, rows[i].row, 0),
                   t->row[rows[i - 1].row].line);
  }
  return true;
}

bool order_rows(const history_table *found, size_t *order, io_error *error) {
  const size_t count = found->end - found->top;
  for (size_t i = 0; i < count; i++) order[i] = found->top + i;
  if (!found->labelled) return true;
  dated_row *rows = calloc(count + 1, sizeof *rows);
  const bool sorted =
      rows ? sort_rows(found, rows, order, error) : io_out_of_memory(error, found->t->path);
  free(rows);
  return sorted;
}
