/* Limits on the weights of assets and of groups, from CSV files. */
#include "io/tables/table.h"
#include "market.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NAME, LEAST, MOST, MEMBERS };

/* A header has words where the limits go. */
static size_t header_rows(const table *t) {
  const bool words = *table_cell(t, 0, LEAST) && *table_cell(t, 0, MOST) &&
                     !table_is_number(t, 0, LEAST) && !table_is_number(t, 0, MOST);
  return words && !strpbrk(table_cell(t, 0, LEAST), "0123456789");
}

static bool take_range(const table *t, size_t row, double *least, double *most, io_error *error) {
  const char *heading = table_cell(t, 0, LEAST);
  if (!strncasecmp(heading, "max", 3) || !strncasecmp(heading, "up", 2) ||
      !strncasecmp(heading, "great", 5)) {
    return io_fail(error, t->path, t->row[0].line,
                   "the least weight must come before the greatest");
  }
  if (*table_cell(t, row, LEAST) && !table_number(t, row, LEAST, least, error)) return false;
  if (*table_cell(t, row, MOST) && !table_number(t, row, MOST, most, error)) return false;
  return *least <= *most ||
         io_fail(error, t->path, t->row[row].line,
                 "the least weight, %g, is above the greatest, %g", *least, *most);
}

/* seen has a number for each asset, which is 0 until it has appeared. */
static bool take_asset(const table *t, size_t row, size_t column, const market *m, double *seen,
                       int *asset, io_error *error) {
  const char *name = table_cell(t, row, column);
  *asset = find_asset(m, m->assets, name);
  if (*asset < 0 || seen[*asset] != 0) {
    return io_fail(error, t->path, t->row[row].line, "column %zu: \"%.60s\" %s", column + 1, name,
                   *asset < 0 ? "is no asset of the market" : "appears twice");
  }
  seen[*asset] = 1;
  return true;
}

bool read_weight_limits(const char *path, const market *m, double *min_weight, double *max_weight,
                        io_error *error) {
  table t;
  if (!table_read(path, &t, error)) return false;
  double *seen = calloc((size_t)m->assets, sizeof *seen);
  bool read = seen || io_out_of_memory(error, path);
  if (read && (t.row[0].width < MEMBERS || t.columns > MEMBERS)) {
    read = io_fail(error, path, t.row[0].line,
                   "expected three cells: asset, least weight, greatest weight");
  }
  for (size_t row = header_rows(&t); row < t.rows && read; row++) {
    int asset = 0;
    read = take_asset(&t, row, NAME, m, seen, &asset, error) &&
           take_range(&t, row, min_weight + asset, max_weight + asset, error);
  }
  free(seen);
  table_free(&t);
  return read;
}

static bool take_group(const table *t, size_t row, const market *m, group_limits *groups,
                       io_error *error) {
  const int i = groups->count++;
  groups->least[i] = -INFINITY;
  groups->most[i] = INFINITY;
  if (table_filled(t, row) <= MEMBERS) {
    return io_fail(error, t->path, t->row[row].line,
                   "expected a group, its least and greatest weight, and its members");
  }
  for (size_t column = MEMBERS; column < t->row[row].width; column++) {
    int asset = 0;
    if (*table_cell(t, row, column) &&
        !take_asset(t, row, column, m, groups->exposure + (size_t)i * (size_t)m->assets, &asset,
                    error))
      return false;
  }
  return take_range(t, row, groups->least + i, groups->most + i, error);
}

bool read_groups(const char *path, const market *m, group_limits *groups, io_error *error) {
  table t;
  *groups = (group_limits){0};
  if (!table_read_ragged(path, &t, error)) return false;
  bool read = t.rows <= MAX_ASSETS || io_fail(error, path, 0, "more than %d groups", MAX_ASSETS);
  if (read) groups->exposure = calloc(t.rows, ((size_t)m->assets + 2) * sizeof(double));
  read = read && (groups->exposure || io_out_of_memory(error, path));
  if (read) {
    groups->least = groups->exposure + t.rows * (size_t)m->assets;
    groups->most = groups->least + t.rows;
  }
  for (size_t row = header_rows(&t); row < t.rows && read; row++)
    read = take_group(&t, row, m, groups, error);
  table_free(&t);
  return read;
}
