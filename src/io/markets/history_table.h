/* Where the first table of observations lies in a file. */
#pragma once

#include "history.h"
#include "io/tables/table.h"
#include "market.h"

typedef struct {
  const table *t;
  size_t header, top, end; /* the rows of the header, and those of the data */
  size_t width;
  bool labelled; /* the first column has dates or other labels */
  history *h;
} history_table;

#define DATE_HEADINGS "date|dates|datum|fecha|datetime|timestamp|time|yyyymm|yyyymmdd"
#define PERIOD_HEADINGS "week|month|quarter|year|period"

#define add_note(h, ...) io_describe((h)->notes + (h)->note_count++, __VA_ARGS__)

bool locate_table(history_table *found, io_error *error);
/* Allocates the market and names its assets. columns, of the table's width, receives theirs. */
bool name_assets(const history_table *found, bool prices, market *m, size_t *columns,
                 io_error *error);
/* Fills order with the rows, oldest first. */
bool order_rows(const history_table *found, size_t *order, io_error *error);

/* Whether a cell is one of the words, which are separated by bars, in any letter case. */
bool is_one_of(const char *cell, const char *words);
