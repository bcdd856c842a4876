/* Checks the caller's patterns, and indexes them by columns too. */
#include "analysis.h"
#include "support/try.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bopt_error analysis_fail(analysis *a, bopt_error error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(a->message, sizeof a->message, format, arguments);
  va_end(arguments);
  return error;
}

void analysis_free(analysis *a) {
  free(a->block);
  a->block = NULL;
  a->pattern = (sparse_pattern){0};
  a->n = a->m = 0;
  a->has_factor = false;
}

bopt_error append_array(analysis *a, pattern_name name, int64_t length) {
  const int64_t used = a->pattern.offset[name];
  if (used + length >= INT32_MAX) {
    return analysis_fail(a, BOPT_ERROR_ARGUMENT, "the sparse factor needs over 2^31 indices");
  }
  int32_t *block = realloc(a->block, (size_t)(used + length + 1) * sizeof *block);
  if (!block) return analysis_fail(a, BOPT_ERROR_MEMORY, "out of memory for the sparsity pattern");
  memset(block + used, 0, (size_t)length * sizeof *block);
  a->pattern.indices = a->block = block;
  for (int later = (int)name + 1; later <= PATTERN_ARRAYS; later++) {
    a->pattern.offset[later] = (int32_t)(used + length);
  }
  return BOPT_OK;
}

/* One of the caller's matrices. */
typedef struct {
  const char *name;
  bool present;
  bopt_format format;
  bopt_pattern csr;
  int rows, columns;
} source;

static int64_t start_of(source s, int row) {
  if (!s.present) return 0;
  if (s.format == BOPT_CSR) return s.csr.row_start[row];
  return s.format == BOPT_DIAGONAL ? row : (int64_t)row * s.columns;
}

static int32_t column_of(source s, int64_t entry) {
  return s.format == BOPT_CSR ? s.csr.column[entry] : (int32_t)(s.columns ? entry % s.columns : 0);
}

static bool is_indexed(const analysis *a, source s, pattern_name starts) {
  const int32_t *start = array_in(a, starts), *column = array_in(a, starts + 1);
  for (int i = 0; i <= s.rows; i++) {
    if (start[i] != start_of(s, i)) return false;
  }
  for (int32_t e = 0; e < start[s.rows]; e++) {
    if (column[e] != column_of(s, e)) return false;
  }
  return true;
}

/* seen has an entry for each column. */
static bopt_error copy_pattern(analysis *a, source s, pattern_name starts, int32_t *seen) {
  TRY(append_array(a, starts, s.rows + 1));
  TRY(append_array(a, starts + 1, start_of(s, s.rows)));
  int32_t *start = array_in(a, starts), *column = array_in(a, starts + 1);
  memset(seen, 0, (size_t)s.columns * sizeof *seen);
  for (int i = 0; i < s.rows; i++) {
    start[i + 1] = (int32_t)start_of(s, i + 1);
    for (int32_t e = start[i]; e < start[i + 1]; e++) {
      const int32_t j = column[e] = column_of(s, e);
      const bool outside = j < 0 || j >= s.columns;
      if (outside || seen[j] == i + 1) {
        return analysis_fail(a, BOPT_ERROR_ARGUMENT, "row %d of %s has column %d%s", i, s.name, j,
                             outside ? ", which is out of range" : " twice");
      }
      seen[j] = i + 1;
    }
  }
  return BOPT_OK;
}

/* by_column starts as zeros. */
static void transpose(int rows, int columns, const int32_t *start, const int32_t *column,
                      int32_t *by_column, int32_t *row, int32_t *entry) {
  for (int32_t e = 0; e < start[rows]; e++) by_column[column[e]]++;
  for (int j = 0; j < columns; j++) by_column[j + 1] += by_column[j];
  for (int i = rows - 1; i >= 0; i--) {
    for (int32_t e = start[i]; e < start[i + 1]; e++) {
      const int32_t place = --by_column[column[e]];
      row[place] = i;
      entry[place] = e;
    }
  }
}

static bopt_error mirror_hessian(analysis *a, int n, int32_t *entry_at) {
  const int32_t entries = array_in(a, H_START)[n];
  TRY(append_array(a, H_MIRROR, entries));
  TRY(append_array(a, H_DIAGONAL, n));
  TRY(append_array(a, A_START, n + 1 + 2 * (int64_t)entries)); /* scratch, until A replaces it */
  const int32_t *start = array_in(a, H_START), *column = array_in(a, H_COLUMN);
  int32_t *by_column = array_in(a, A_START), *row = by_column + n + 1, *entry = row + entries;
  transpose(n, n, start, column, by_column, row, entry);
  memset(entry_at, -1, (size_t)n * sizeof *entry_at);
  for (int j = 0; j < n; j++) {
    for (int32_t e = start[j]; e < start[j + 1]; e++) entry_at[column[e]] = e;
    array_in(a, H_DIAGONAL)[j] = entry_at[j] >= start[j] ? entry_at[j] : -1;
    for (int32_t k = by_column[j]; k < by_column[j + 1]; k++) {
      if (entry_at[row[k]] < start[j]) {
        return analysis_fail(a, BOPT_ERROR_ARGUMENT,
                             "H has an entry at (%d, %d) but none at (%d, %d); give both triangles",
                             row[k], j, j, row[k]);
      }
      array_in(a, H_MIRROR)[entry[k]] = entry_at[row[k]];
    }
  }
  return BOPT_OK;
}

static bopt_error build(analysis *a, source h, source rows, int32_t *scratch) {
  const int n = h.rows, m = rows.rows;
  TRY(copy_pattern(a, h, H_START, scratch));
  TRY(mirror_hessian(a, n, scratch));
  TRY(copy_pattern(a, rows, A_START, scratch));
  const int32_t entries = array_in(a, A_START)[m];
  TRY(append_array(a, AT_START, n + 1));
  TRY(append_array(a, AT_ROW, entries));
  TRY(append_array(a, AT_ENTRY, entries));
  transpose(m, n, array_in(a, A_START), array_in(a, A_COLUMN), array_in(a, AT_START),
            array_in(a, AT_ROW), array_in(a, AT_ENTRY));
  a->n = n;
  a->m = m;
  return BOPT_OK;
}

bopt_error index_matrices(analysis *a, const bopt_qp *qp) {
  const source h = {"H", qp->H.data != NULL, qp->H_format, qp->H_pattern, qp->n, qp->n};
  const source rows = {"A", qp->A.data != NULL, qp->A_format, qp->A_pattern, qp->m, qp->n};
  if (a->block && a->n == qp->n && a->m == qp->m && is_indexed(a, h, H_START) &&
      is_indexed(a, rows, A_START)) {
    return BOPT_OK;
  }
  analysis_free(a);
  int32_t *scratch = malloc(((size_t)qp->n + 1) * sizeof *scratch);
  if (!scratch)
    return analysis_fail(a, BOPT_ERROR_MEMORY, "out of memory for the sparsity pattern");
  const bopt_error error = build(a, h, rows, scratch);
  free(scratch);
  if (error) analysis_free(a);
  return error;
}
