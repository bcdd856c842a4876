/* Finds the rows of A that a method can do without: those with no entry or no limit, and those that
 * are multiples of a variable or of an earlier row. Where each member has its own A, that must hold
 * for all of them, but the factors may differ. A wrong finding would cost time alone, as every
 * answer is checked on all rows. */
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
  int column;         /* of its first entry of at least a third of the largest */
  double lead;        /* that entry */
  double fingerprint; /* a weighted sum of the entries, over the lead */
} row_finding;

static bool is_absent(bopt_array limit, int i, double sign) {
  return !limit.data || (!limit.stride && sign * limit.data[i] <= -BOPT_INFINITY);
}

static bool has_no_limit(const bopt_qp *qp, int i) {
  return is_absent(qp->row_lower, i, 1) && is_absent(qp->row_upper, i, -1);
}

/* Returns the sum of the row's magnitudes. */
static double inspect_row(int n, const double *row, const double *weight, int own,
                          row_finding *found) {
  double largest = 0, norm = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : norm, sum)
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
  *found = (row_finding){single ? lead : own, 1 / row[lead], lead, row[lead], sum / row[lead]};
  return norm;
}

static bool is_multiple(int n, const double *row, double lead, const double *other, double scale) {
  for (int j = 0; j < n; j++) {
    if (!(fabs(scale * row[j] - other[j]) <= SAME_ROW * fabs(scale * lead))) return false;
  }
  return true;
}

/* Merges row i into an earlier one, if it can. */
static void find_twin(int n, const double *a, row_finding *found, int i) {
  for (int other = 0; other < i; other++) {
    if (fabs(found[other].fingerprint - found[i].fingerprint) > 1e-12 * n) continue;
    if (found[other].target != n + other) continue;
    const double scale = found[other].lead / found[i].lead;
    if (!is_multiple(n, a + (int64_t)i * n, found[i].lead, a + (int64_t)other * n, scale)) continue;
    found[i].target = n + other;
    found[i].scale = scale;
    return;
  }
}

/* Whether row i of this A is what another member's was found to be. A member with a NaN has no say.
 */
static bool has_same_role(int n, const double *a, int i, const row_finding *found) {
  const double *row = a + (int64_t)i * n, lead = row[found->column];
  const double *other = found->target < n ? row : a + (int64_t)(found->target - n) * n;
  const double top = found->target < n ? 1 : other[found->column];
  const double share = found->target < n ? 0 : lead;
  double miss = 0; /* the sum of the magnitudes of top row - share other */
#pragma omp simd reduction(+ : miss)
  for (int j = 0; j < n; j++) miss += fabs(top * row[j] - share * other[j]);
  if (found->target == DROPPED) return !(miss > 0);
  if (found->target < n) miss -= fabs(lead);
  const double noise = (found->target < n ? 1 : n) * SAME_ROW * fabs(top * lead);
  return isnan(miss) || (miss <= noise && top * lead * found->scale > 0);
}

/* Keeps the rows whose role is not the same in all members. list has room for m. */
static void confirm_on_all_members(const bopt_qp *qp, row_finding *found, int *list, double *room) {
  const int n = qp->n;
  int listed = 0;
  for (int i = 0; i < qp->m; i++) {
    if (found[i].target != n + i && !has_no_limit(qp, i)) list[listed++] = i;
  }
  for (int64_t member = 0; member < qp->count && listed > 0; member++) {
    const double *a =
        dense_form(qp->A.data + member * qp->A.stride, qp->A_format, qp->A_pattern, qp->m, n, room);
    for (int c = listed - 1; c >= 0; c--) {
      const int i = list[c];
      if (has_same_role(n, a, i, found + i)) continue;
      found[i].target = n + i;
      list[c] = list[--listed];
    }
  }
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
  int32_t *column = append_indices(analysis, merged, &map->column);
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
    column[e] = found[i].column;
    scale[e] = found[i].scale;
  }
}

static bopt_error reserve_analysis(bopt_solver *solver, job *job, bool has_form) {
  const int64_t n = job->qp.n, m = job->qp.m, count = n + m;
  const int64_t blocks = (job->qp.A.stride ? 0 : block_matrix_room(m, n)) +
                         (has_form ? 3 * block_matrix_room(n, n) : 0);
  const int64_t indices = blocks + 8 * count + 8;
  const int64_t numbers = blocks + 4 * count + (has_form ? count * count : 0);
  TRY(reserve(solver, &solver->batch_analysis, numbers + (indices + 1) / 2, sizeof(double)));
  const double *first = solver->batch_analysis.data;
  job->analysis = (batch_analysis){.numbers = first, .indices = (const int32_t *)(first + numbers)};
  return BOPT_OK;
}

/* Returns the largest sum of a row's magnitudes, or NaN if an entry is not finite. */
static double inspect_rows(const bopt_qp *qp, const double *a, row_finding *found, double *weight) {
  const int n = qp->n;
  for (int j = 0; j < n; j++) weight[j] = (double)((j + 1) * 2654435761U >> 8) * 0x1p-24;
  double largest = 0;
  for (int i = 0; i < qp->m; i++) {
    const double norm = inspect_row(n, a + (int64_t)i * n, weight, n + i, found + i);
    if (!isfinite(norm)) return NAN;
    if (norm > largest) largest = norm;
    if (has_no_limit(qp, i)) found[i].target = DROPPED;
    if (found[i].target == n + i) find_twin(n, a, found, i);
  }
  return largest;
}

/* Returns their number. */
static int list_kept_rows(job *job, const row_finding *found) {
  batch_analysis *analysis = &job->analysis;
  int32_t *kept = append_indices(analysis, job->qp.m, &analysis->presolve.kept);
  double *as_numbers = append_numbers(analysis, job->qp.m, &analysis->presolve.kept_as_numbers);
  int count = 0;
  for (int i = 0; i < job->qp.m; i++) {
    if (found[i].target != job->qp.n + i) continue;
    as_numbers[count] = kept[count] = i;
    count++;
  }
  return count;
}

bopt_error analyse_rows(bopt_solver *solver, job *job, bool has_form, bool *bounded) {
  const bopt_qp *qp = &job->qp;
  const int n = qp->n, m = qp->m;
  TRY(reserve_analysis(solver, job, has_form));
  const int64_t copied = qp->A_format == BOPT_DENSE ? 0 : (int64_t)m * n;
  const int64_t findings = m * (int64_t)(sizeof(row_finding) / sizeof(double));
  TRY(reserve(solver, &solver->analysis_scratch, copied + findings + n + m, sizeof(double)));
  double *next = solver->analysis_scratch.data, *room = take_cells(&next, copied);
  row_finding *found = (row_finding *)take_cells(&next, findings);
  const double *a = NULL;
  double norm = NAN;
  for (int64_t member = 0; member < (qp->A.stride ? qp->count : 1) && isnan(norm); member++) {
    const double *values = member ? qp->A.data + member * qp->A.stride : qp->A.data;
    a = dense_form(values, qp->A_format, qp->A_pattern, m, n, room);
    norm = inspect_rows(qp, a, found, next);
  }
  if (isnan(norm)) return BOPT_OK; /* loading will tell */
  if (qp->A.stride) confirm_on_all_members(qp, found, (int *)next, room);
  job->layout.kept_rows = list_kept_rows(job, found);
  list_merged_rows(job, found, (int *)next);
  for (int i = 0; i < m; i++) *bounded |= found[i].target != DROPPED && found[i].target < n;
  if (qp->A.stride) return BOPT_OK;
  job->analysis.rows = append_matrix(&job->analysis, m, n, a);
  job->analysis.largest_row_norm = norm;
  job->layout.shares_rows = true;
  return BOPT_OK;
}
