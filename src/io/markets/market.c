/* Markets and targets from CSV files. */
#include "market.h"

#include "io/tables/figures.h"
#include "io/tables/table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool market_rename(market *m, int asset, const char *name) {
  char *copy = strdup(name);
  if (!copy) return false;
  free(m->names[asset]);
  m->names[asset] = copy;
  return true;
}

bool market_allocate(market *m, int assets) {
  const size_t n = (size_t)assets;
  *m = (market){assets, calloc(n, sizeof(char *)), calloc(n, sizeof(double)),
                calloc(n * n, sizeof(double))};
  bool allocated = m->names && m->mean && m->covariance;
  for (int j = 0; j < assets && allocated; j++) {
    char name[24];
    snprintf(name, sizeof name, "asset%d", j + 1);
    allocated = market_rename(m, j, name);
  }
  if (!allocated) market_free(m);
  return allocated;
}

void market_free(market *m) {
  for (int j = 0; j < m->assets && m->names; j++) free(m->names[j]);
  free(m->names);
  free(m->mean);
  free(m->covariance);
  memset(m, 0, sizeof *m);
}

/* Whether a table has a row of labels on top, and a column of them on the left. */
typedef struct {
  size_t top, left;
} margins;

/* Integers may be tickers or a data frame's index, but only on other evidence. */
static bool are_labels(const table *t, bool along_top, size_t first, bool integers_count) {
  size_t integers = 0;
  const size_t end = along_top ? t->columns : t->rows;
  for (size_t i = first; i < end; i++) {
    const size_t row = along_top ? 0 : i, column = along_top ? i : 0;
    if (!table_is_number(t, row, column)) return true;
    integers += is_integer(table_cell(t, row, column));
  }
  return integers_count && integers == end - first;
}

static bool fits(const table *t, margins g, size_t rows, size_t columns) {
  if (rows == 0 || t->rows != rows + g.top || t->columns != columns + g.left) return false;
  const bool corner = g.top && g.left;
  if (corner && table_is_number(t, 0, 0)) return false;
  return (!g.top || are_labels(t, true, g.left, corner)) &&
         (!g.left || are_labels(t, false, g.top, corner));
}

static const margins all_margins[] = {{1, 1}, {1, 0}, {0, 1}, {0, 0}};
enum { MARGIN_CHOICES = sizeof all_margins / sizeof *all_margins };

int find_asset(const market *m, int end, const char *name) {
  for (int j = 0; j < end; j++) {
    if (!strcmp(m->names[j], name)) return j;
  }
  return -1;
}

static bool take_name(const table *t, size_t row, size_t column, market *m, int asset,
                      io_error *error) {
  const char *name = table_cell(t, row, column);
  if (!*name) return io_fail(error, t->path, t->row[row].line, "column %zu: no name", column + 1);
  if (find_asset(m, asset, name) >= 0) {
    return io_fail(error, t->path, t->row[row].line, "the name \"%.60s\" appears twice", name);
  }
  return market_rename(m, asset, name) || io_out_of_memory(error, t->path);
}

static bool check_covariance_row(const table *t, margins g, const market *m, size_t i,
                                 io_error *error) {
  const size_t n = (size_t)m->assets;
  const double *c = m->covariance;
  const long line = t->row[g.top + i].line;
  if (c[i * n + i] < 0) {
    return io_fail(error, t->path, line, "the variance of %.60s is negative", m->names[i]);
  }
  for (size_t j = 0; j < i; j++) {
    if (fabs(c[i * n + j] - c[j * n + i]) > 1e-8 * sqrt(c[i * n + i]) * sqrt(c[j * n + j])) {
      return io_fail(error, t->path, line,
                     "not symmetric: column %zu has %.12g, but line %ld, column %zu has %.12g",
                     g.left + j + 1, c[i * n + j], t->row[g.top + j].line, g.left + i + 1,
                     c[j * n + i]);
    }
  }
  return true;
}

static bool take_covariance(const table *t, market *m, bool *named, io_error *error) {
  const margins *g = all_margins;
  const bool names_on_left =
      t->rows > 1 && are_labels(t, false, t->rows - 1, false) && are_labels(t, true, 1, false);
  while (!fits(t, *g, t->rows - g->top, t->rows - g->top) || (names_on_left && !g->left)) {
    if (++g < all_margins + MARGIN_CHOICES) continue;
    return io_fail(error, t->path, 0,
                   "%zu rows of %zu cells are not a square matrix, with or without names", t->rows,
                   t->columns);
  }
  const size_t n = t->rows - g->top;
  if (n > MAX_ASSETS) return io_fail(error, t->path, 0, "more than %d assets", MAX_ASSETS);
  if (!market_allocate(m, (int)n)) return io_out_of_memory(error, t->path);
  *named = g->top || g->left;
  for (size_t i = 0; i < n; i++) {
    const size_t row = g->top + i;
    if (*named && !take_name(t, g->top ? 0 : row, g->top ? g->left + i : 0, m, (int)i, error)) {
      return false;
    }
    if (g->left && strcmp(table_cell(t, row, 0), m->names[i]) != 0) {
      return io_fail(error, t->path, t->row[row].line,
                     "the row is \"%.60s\", but its column \"%.60s\"", table_cell(t, row, 0),
                     m->names[i]);
    }
    for (size_t j = 0; j < n; j++) {
      if (!table_number(t, row, g->left + j, m->covariance + i * n + j, error)) return false;
    }
    if (!check_covariance_row(t, *g, m, i, error)) return false;
  }
  return true;
}

/* Where both files have names, they decide which mean is whose. */
static bool take_means(const table *t, margins g, bool across, market *m, bool named,
                       io_error *error) {
  for (int j = 0; j < m->assets; j++) m->mean[j] = NAN;
  for (int j = 0; j < m->assets; j++) {
    const size_t row = g.top + (across ? 0 : j), column = g.left + (across ? j : 0);
    const size_t name_row = across ? 0 : row, name_column = across ? column : 0;
    const bool has_name = across ? g.top : g.left;
    const char *name = table_cell(t, name_row, name_column);
    const int asset = has_name && named ? find_asset(m, m->assets, name) : j;
    if (asset < 0 || !isnan(m->mean[asset])) {
      return io_fail(error, t->path, t->row[name_row].line, "the name \"%.60s\" %s", name,
                     asset < 0 ? "is not in the covariance file" : "appears twice");
    }
    if (has_name && !named && !take_name(t, name_row, name_column, m, j, error)) return false;
    if (!table_number(t, row, column, m->mean + asset, error)) return false;
  }
  return true;
}

static bool find_means(const table *t, market *m, bool named, io_error *error) {
  const size_t n = (size_t)m->assets;
  for (const margins *g = all_margins; g < all_margins + MARGIN_CHOICES; g++) {
    /* Two rows of two cells fit names on top and on the left alike; the numbers tell which. */
    const bool down = fits(t, *g, n, 1), across = fits(t, *g, 1, n);
    if ((down || across) &&
        (table_is_number(t, g->top, g->left) || n != 2 || t->rows != t->columns)) {
      return take_means(t, *g, !down, m, named, error);
    }
  }
  return io_fail(error, t->path, 0,
                 "%zu rows of %zu cells are not one mean for each of the covariance's %zu assets",
                 t->rows, t->columns, n);
}

bool read_mean_and_covariance(const char *mean_path, const char *covariance_path, market *m,
                              io_error *error) {
  *m = (market){0};
  table means = {0}, covariance = {0};
  bool named = false;
  const bool read =
      table_read(mean_path, &means, error) && table_read(covariance_path, &covariance, error) &&
      take_covariance(&covariance, m, &named, error) && find_means(&means, m, named, error);
  table_free(&means);
  table_free(&covariance);
  if (!read) market_free(m);
  return read;
}

bool read_targets(const char *path, double **targets, size_t *count, io_error *error) {
  table t;
  if (!table_read(path, &t, error)) return false;
  *count = t.rows;
  *targets = malloc(t.rows * sizeof **targets);
  bool read = *targets || io_out_of_memory(error, path);
  if (read && t.columns != 1) {
    read = io_fail(error, path, t.row[0].line, "%zu cells; expected one return a line", t.columns);
  }
  for (size_t i = 0; i < t.rows && read; i++) read = table_number(&t, i, 0, *targets + i, error);
  table_free(&t);
  if (!read) {
    free(*targets);
    *targets = NULL;
  }
  return read;
}
