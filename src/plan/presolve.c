/* Finds the rows of a shared A that a method can do without: those with no entry or no limit, and
 * those that are multiples of a variable or of an earlier row. A wrong finding would cost time
 * alone, as every answer is checked on all rows. */
#include "analysis.h"
#include "blocks.h"

#include <math.h>
#include <string.h>

/* Rows that differ by this share of their largest entry are the same. */
#define SAME_ROW 1e-15

enum { DROPPED = -1 };

typedef struct {
  int target;         /* the constraint that it is a multiple of, or DROPPED */
  double scale;       /* the target's value over its own */
  double lead;        /* its first entry of at least a third of the largest */
  double fingerprint; /* a weighted sum of the entries, over the lead */
} row_finding;

static bool is_absent(bopt_array limit, int i, double sign) {
  return !limit.data || (!limit.stride && sign * limit.data[i] <= -BOPT_INFINITY);
}

/* Returns the sum of the row's magnitudes. */
static double inspect_row(int n, const double *row, const double *weight, int own,
                          row_finding *found) {
  double largest = 0, norm = 0, sum = 0;
  for (int j = 0; j < n; j++) {
    const double size = fabs(row[j]);
    largest = size > largest ? size : largest;
    norm += size;
    sum += row[j] * weight[j];
  }
  *found = (row_finding){.target = DROPPED};
  if (!(largest > 0 && isfinite(norm))) return norm;
  int lead = 0;
  while (fabs(row[lead]) < 0.3183 * largest) lead++;
  const bool single = norm - fabs(row[lead]) <= SAME_ROW * largest;
  *found = (row_finding){single ? lead : own, 1 / row[lead], row[lead], sum / row[lead]};
  return norm;
}

static bool is_multiple(int n, const double *row, double lead, const double *other, double scale) {
  for (int j = 0; j < n; j++) {
    if (!(fabs(scale * row[j] - other[j]) <= SAME_ROW * fabs(scale * lead))) return false;
  }
  return true;
}

/* Merges row i into one of the kept rows, if it can. */
static bool find_twin(int n, const double *a, row_finding *found, int i, const int32_t *kept,
                      int kept_count) {
  for (int c = 0; c < kept_count; c++) {
    const int other = kept[c];
    if (fabs(found[other].fingerprint - found[i].fingerprint) > 1e-12 * n) continue;
    const double scale = found[other].lead / found[i].lead;
    if (!is_multiple(n, a + (int64_t)i * n, found[i].lead, a + (int64_t)other * n, scale)) continue;
    found[i].target = n + other;
    found[i].scale = scale;
    return true;
  }
  return false;
}

/* Lists the merged rows by their targets, with a counting sort. place has room for N. */
static void list_merged_rows(job *job, const row_finding *found, int *place) {
  const int n = job->qp.n, m = job->qp.m;
  batch_analysis *analysis = &job->analysis;
  presolve_map *map = &analysis->presolve;
  memset(place, 0, (size_t)(n + m) * sizeof *place);
  int merged = 0;
  for (int i = 0; i < m; i++) {
    if (found[i].target == DROPPED || found[i].target == n + i) continue;
    map->targets += place[found[i].target]++ == 0;
    merged++;
  }
  int32_t *target = append_indices(analysis, map->targets, &map->target);
  int32_t *start = append_indices(analysis, map->targets + 1, &map->start);
  int32_t *row = append_indices(analysis, merged, &map->row);
  double *scale = append_numbers(analysis, merged, &map->scale);
  start[0] = 0;
  for (int k = 0, listed = 0; k < n + m; k++) {
    if (place[k] == 0) continue;
    target[listed] = k;
    start[listed + 1] = start[listed] + place[k];
    place[k] = start[listed++];
  }
  for (int i = 0; i < m; i++) {
    if (found[i].target == DROPPED || found[i].target == n + i) continue;
    const int e = place[found[i].target]++;
    row[e] = n + i;
    scale[e] = found[i].scale;
  }
}

static bopt_error reserve_analysis(bopt_solver *solver, job *job, bool has_form) {
  const int64_t n = job->qp.n, m = job->qp.m, count = n + m;
  const int64_t blocks = block_matrix_room(m, n) + (has_form ? 3 * block_matrix_room(n, n) : 0);
  const int64_t indices = blocks + 8 * count + 8;
  const int64_t numbers = blocks + 4 * count + (has_form ? count * count : 0);
  TRY(reserve(solver, &solver->batch_analysis, numbers + (indices + 1) / 2, sizeof(double)));
  const double *first = solver->batch_analysis.data;
  job->analysis = (batch_analysis){.numbers = first, .indices = (const int32_t *)(first + numbers)};
  return BOPT_OK;
}

bopt_error analyse_rows(bopt_solver *solver, job *job, bool has_form, bool *bounded) {
  const bopt_qp *qp = &job->qp;
  const int n = qp->n, m = qp->m;
  TRY(reserve_analysis(solver, job, has_form));
  const int64_t copied = qp->A_format == BOPT_DENSE ? 0 : (int64_t)m * n;
  TRY(reserve(solver, &solver->analysis_scratch, copied + 5 * (int64_t)m + 2 * (int64_t)n,
              sizeof(double)));
  double *scratch = solver->analysis_scratch.data;
  const double *a = dense_form(qp->A.data, qp->A_format, qp->A_pattern, m, n, scratch);
  double *weight = scratch + copied; /* any that are unlike each other */
  for (int j = 0; j < n; j++) weight[j] = (double)((j + 1) * 2654435761U >> 8) * 0x1p-24;
  row_finding *found = (row_finding *)(weight + n);
  batch_analysis *analysis = &job->analysis;
  int32_t *kept = append_indices(analysis, m, &analysis->presolve.kept);
  double *as_numbers = append_numbers(analysis, m, &analysis->presolve.kept_as_numbers);
  int kept_count = 0;
  bool has_bound = false;
  for (int i = 0; i < m; i++) {
    const double norm = inspect_row(n, a + (int64_t)i * n, weight, n + i, found + i);
    if (!isfinite(norm)) return BOPT_OK; /* loading will tell */
    analysis->largest_row_norm = fmax(analysis->largest_row_norm, norm);
    if (is_absent(qp->row_lower, i, 1) && is_absent(qp->row_upper, i, -1))
      found[i].target = DROPPED;
    has_bound |= found[i].target != DROPPED && found[i].target < n;
    if (found[i].target != n + i || find_twin(n, a, found, i, kept, kept_count)) continue;
    as_numbers[kept_count] = kept[kept_count] = i;
    kept_count++;
  }
  list_merged_rows(job, found, (int *)(found + m));
  analysis->rows = append_matrix(analysis, m, n, a);
  job->layout.shares_rows = true;
  job->layout.kept_rows = kept_count;
  *bounded |= has_bound;
  return BOPT_OK;
}
