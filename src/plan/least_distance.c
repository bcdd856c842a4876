/* Eliminates H and the equalities once for a batch that shares its matrices. batch_analysis.h
 * defines the result. All matrices here are row-major, and so their transposes to LAPACK. */
#include "analysis.h"
#include "blocks.h"
#include "cpu/runtime/blas_threads.h"
#include "equalities.h"
#include "support/integers.h"
#include "thresholds.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* A row at a smaller angle to the equalities is taken to be one of their combinations. */
#define DEPENDENT_ROW 1e-9

enum { LAPACK_BLOCK = 32, MIRROR_BLOCK = 8, STRIP_ROWS = 96 };

/* The variables are divided by scale, which gives H a unit diagonal. */
typedef struct {
  int n, rank; /* of the equalities */
  const double *a;
  double *scale;   /* n */
  double *h;       /* n x n */
  double *factor;  /* n x n */
  double *product; /* n x n */
  double *basis;   /* n x n: R' in rank rows, and then Z' */
  double *rows;    /* N x n */
  double *length;  /* N */
  double *work;    /* (N + 1) x LAPACK_BLOCK */
  int32_t *order;  /* N */
  constraint_lists lists;
} elimination;

static size_t bytes_of(int64_t numbers) { return (size_t)numbers * sizeof(double); }

/* Sets h to the mean of H and its transpose, as loading does. Returns false for an H that loading
 * may refuse. */
static bool symmetrize(int64_t n, const double *given, double *h) {
  bool sound = true;
  for (int64_t i = 0; i < n; i++) {
    const double own = given[i * n + i];
    for (int64_t j = 0; j <= i; j++) {
      const double difference = given[j * n + i] - given[i * n + j];
      sound &= difference * difference <= (ASYMMETRY * ASYMMETRY) * fabs(own * given[j * n + j]);
      h[i * n + j] = h[j * n + i] = given[i * n + j] + 0.5 * difference;
    }
  }
  return sound;
}

/* A variable without curvature takes that of the others. Returns false if one has less than none.
 */
static bool scale_hessian(const elimination *e) {
  const int64_t n = e->n;
  double largest = 0, least = 0;
  for (int64_t j = 0; j < n; j++) {
    largest = fmax(largest, e->h[j * n + j]);
    least = fmin(least, e->h[j * n + j]);
  }
  if (!(largest > 1e-150) || least < -ROUNDED_DIAGONAL * largest) return false;
  for (int64_t j = 0; j < n; j++) {
    const double own = e->h[j * n + j];
    e->scale[j] = 1 / sqrt(own > ROUNDED_DIAGONAL * largest ? own : largest);
  }
  for (int64_t i = 0; i < n; i++) {
    for (int64_t j = 0; j < n; j++) e->h[i * n + j] *= e->scale[i] * e->scale[j];
  }
  return true;
}

/* Overwrites the lower triangle of a with L, where a = L L'. Returns whether all pivots exceed
 * least, or that share of their diagonal entries if relative. */
static bool cholesky(const elimination *e, int order, double *a, double least, bool relative) {
  for (int64_t j = 0; j < order; j++) e->length[j] = relative ? a[j * order + j] : 1;
  if (order > 0 && LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', order, a, order)) return false;
  for (int64_t j = 0; j < order; j++) {
    if (!(a[j * order + j] * a[j * order + j] > least * e->length[j])) return false;
  }
  return true;
}

/* The shift is smaller than that of the check for nonconvex, so what passes here passes there. */
static bool is_convex(const elimination *e) {
  const int64_t n = e->n;
  memcpy(e->factor, e->h, bytes_of(n * n));
  for (int64_t j = 0; j < n; j++)
    e->factor[j * n + j] += PROXIMAL_WEIGHT * fabs(e->h[j * n + j]) + ROUNDED_DIAGONAL;
  return cholesky(e, e->n, e->factor, 0, false);
}

/* Sets row to that of constraint k, in the scaled variables. Returns its squared length. */
static double scaled_row(const elimination *e, int k, double *row) {
  const int64_t n = e->n;
  if (k < n) {
    memset(row, 0, bytes_of(n));
    row[k] = e->scale[k];
    return row[k] * row[k];
  }
  for (int64_t j = 0; j < n; j++) row[j] = e->a[(k - n) * n + j] * e->scale[j];
  return cblas_ddot(e->n, row, 1, row, 1);
}

/* From E' = Q [T; 0], the basis becomes T^-1 Q' in its first rows, and the rest of Q'. The list of
 * equalities is cut down to independent ones. */
static void split_by_equalities(elimination *e) {
  const int n = e->n, count = e->lists.equalities, room = (n + count + 1) * LAPACK_BLOCK;
  double *tau = e->product, *triangle = e->factor;
  for (int i = 0; i < count; i++) {
    double *row = e->rows + (int64_t)i * n;
    e->length[i] = sqrt(scaled_row(e, e->lists.equality[i], row));
    cblas_dscal(n, 1 / e->length[i], row, 1);
    e->order[i] = 0;
  }
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, n, count, e->rows, n, e->order, tau, e->work, room);
  int rank = 0;
  while (rank < count && rank < n && fabs(e->rows[(int64_t)rank * (n + 1)]) > DEPENDENT_ROW) rank++;
  memcpy(triangle, e->rows, bytes_of((int64_t)rank * n));
  memcpy(e->basis, e->rows, bytes_of((int64_t)rank * n));
  LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, n, n, rank, e->basis, n, tau, e->work, room);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, rank, n, 1, triangle,
              n, e->basis, n);
  /* Back in the caller's order, the zeros of b stay together. */
  for (int i = 0; i < rank; i++) {
    cblas_dscal(n, 1 / e->length[e->order[i] - 1], e->basis + (int64_t)i * n, 1);
    memcpy(e->rows + (int64_t)(e->order[i] - 1) * n, e->basis + (int64_t)i * n, bytes_of(n));
    e->length[e->order[i] - 1] = -1;
  }
  e->rank = 0;
  for (int i = 0; i < count; i++) {
    if (e->length[i] >= 0) continue;
    memcpy(e->basis + (int64_t)e->rank * n, e->rows + (int64_t)i * n, bytes_of(n));
    e->lists.equality[e->rank++] = e->lists.equality[i];
  }
}

static void reverse(int64_t count, double *v) {
  for (int64_t i = 0; 2 * i < count; i++) {
    const double first = v[i];
    v[i] = v[count - 1 - i];
    v[count - 1 - i] = first;
  }
}

/* Z' = U^-1 for H = U U', which is Cholesky's factor from the last variable backwards. A row that
 * ends early, as those of a causal system do, then ends as early in C Z. Returns false if H is not
 * definite. */
static bool invert_factor(const elimination *e) {
  const int64_t n = e->n;
  memcpy(e->basis, e->h, bytes_of(n * n));
  reverse(n * n, e->basis);
  if (!cholesky(e, e->n, e->basis, DEFINITE_PIVOT, true)) return false;
  LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', e->n, e->basis, e->n);
  for (int64_t i = 0; i < n; i++) memset(e->basis + i * n + i + 1, 0, bytes_of(n - i - 1));
  reverse(n * n, e->basis);
  return true;
}

static int rows_in_strip(int count, int top) {
  return count - top < STRIP_ROWS ? count - top : STRIP_ROWS;
}

/* The columns up to the last in which a strip of rows has an entry. */
static int strip_width(const elimination *e, int count, int top, int columns) {
  int width = 0;
  for (int64_t k = top; k < top + rows_in_strip(count, top); k++) {
    int end = columns;
    while (end > width && e->rows[k * e->n + end - 1] == 0) end--;
    width = end;
  }
  return width;
}

/* Makes Z'H Z = I and Z'H R = 0. Returns false, with no change, if Z'H Z is not definite. */
static bool conjugate_basis(const elimination *e) {
  if (e->rank == 0) return invert_factor(e);
  const int n = e->n, rank = e->rank, free = n - rank;
  if (free == 0) return true;
  double *z = e->basis + (int64_t)rank * n, *zh = e->product, *l = e->factor;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, free, n, n, 1, z, n, e->h, n, 0, zh, n);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, free, free, n, 1, zh, n, z, n, 0, l, free);
  if (!cholesky(e, free, l, DEFINITE_PIVOT, false)) return false;
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, free, n, 1, l, free,
              z, n);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, free, n, 1, l, free,
              zh, n);
  double *overlap = e->factor;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rank, free, n, 1, e->basis, n, zh, n, 0,
              overlap, free);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rank, n, free, -1, overlap, free, z, n, 1,
              e->basis, n);
  return true;
}

/* Sets rows to C Z, without the constraints that the equalities leave no freedom. */
static void project_constraints(elimination *e) {
  const int n = e->n, free = n - e->rank, count = e->lists.others;
  const double *z = e->basis + (int64_t)e->rank * n;
  for (int k = 0; k < count; k++)
    e->length[k] = scaled_row(e, e->lists.other[k], e->rows + (int64_t)k * n);
  for (int top = 0; top < count && e->rank == 0; top += STRIP_ROWS) {
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit,
                rows_in_strip(count, top), strip_width(e, count, top, n), 1, z, n,
                e->rows + (int64_t)top * n, n);
  }
  if (e->rank == 0) return;
  e->lists.others = 0;
  for (int top = 0; top < count && free > 0; top += n) {
    const int rows = count - top < n ? count - top : n;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, free, n, 1,
                e->rows + (int64_t)top * n, n, z, n, 0, e->product, free);
    for (int k = top; k < top + rows; k++) {
      const double *row = e->product + (int64_t)(k - top) * free;
      if (cblas_ddot(free, row, 1, row, 1) <= DEPENDENT_ROW * DEPENDENT_ROW * e->length[k])
        continue;
      memcpy(e->rows + (int64_t)e->lists.others * n, row, bytes_of(free));
      e->lists.other[e->lists.others++] = e->lists.other[k];
    }
  }
}

static void append_gram(const elimination *e, batch_analysis *analysis) {
  least_distance_form *form = &analysis->form;
  const int64_t w = form->order;
  double *gram = append_numbers(analysis, w * w, &form->gram);
  double *norm = append_numbers(analysis, w, &form->norm);
  double *per_norm = append_numbers(analysis, w, &form->per_norm);
  int32_t *width = e->order;
  for (int top = 0; top < w; top += STRIP_ROWS) {
    width[top] = strip_width(e, form->order, top, e->n - e->rank);
    for (int left = 0; left <= top; left += STRIP_ROWS) {
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows_in_strip(form->order, top),
                  rows_in_strip(form->order, left), (int)least_of(width[top], width[left]), 1,
                  e->rows + (int64_t)top * e->n, e->n, e->rows + (int64_t)left * e->n, e->n, 0,
                  gram + top * w + left, form->order);
    }
  }
  for (int64_t top = 0; top < w; top += MIRROR_BLOCK) {
    for (int64_t j = top; j < w; j++) {
      for (int64_t i = top; i < top + MIRROR_BLOCK && i < j; i++) gram[i * w + j] = gram[j * w + i];
    }
  }
  for (int64_t k = 0; k < w; k++) {
    norm[k] = sqrt(gram[k * w + k]);
    per_norm[k] = 1 / norm[k];
  }
}

static void append_form(const elimination *e, batch_analysis *analysis) {
  least_distance_form *form = &analysis->form;
  const int n = e->n;
  form->equalities = e->rank;
  form->order = e->lists.others;
  while (form->bounds < form->order && e->lists.other[form->bounds] < n) form->bounds++;
  memcpy(append_indices(analysis, e->rank, &form->equality), e->lists.equality,
         (size_t)e->rank * sizeof(int32_t));
  memcpy(append_indices(analysis, form->order, &form->constraint), e->lists.other,
         (size_t)form->order * sizeof(int32_t));
  for (int64_t i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) e->basis[i * n + j] *= e->scale[j];
  }
  form->particular = append_matrix(analysis, e->rank, n, e->basis);
  form->basis = append_matrix(analysis, n - e->rank, n, e->basis + (int64_t)e->rank * n);
  append_gram(e, analysis);
  const double through_x =
      2 * block_work(analysis, &form->basis) + block_work(analysis, &analysis->rows);
  form->most_by_gram = most_active_by_gram(through_x, n + analysis->rows.rows, form->order);
  form->ready = true;
}

static void eliminate(elimination *e, job *job) {
  const bopt_qp *qp = &job->qp;
  const int n = e->n;
  batch_analysis *analysis = &job->analysis;
  if (!symmetrize(n, dense_form(qp->H.data, qp->H_format, qp->H_pattern, n, n, e->factor), e->h))
    return;
  analysis->hessian = append_matrix(analysis, n, n, e->h);
  if (!scale_hessian(e)) return;
  sort_constraints(job, &e->lists);
  if (e->lists.equalities > 0) split_by_equalities(e);
  const bool definite = conjugate_basis(e);
  const bool is_diagonal = job->layout.hessian == HESSIAN_DIAGONAL;
  if ((!definite || e->rank > 0) && !is_diagonal && !is_convex(e)) return;
  analysis->form.regularized = !definite;
  for (int64_t j = 0; j < n && !definite; j++) e->h[j * n + j] += PROXIMAL_WEIGHT;
  if (!definite && !conjugate_basis(e)) return;
  project_constraints(e);
  append_form(e, analysis);
}

bopt_error prepare_shared_pass(bopt_solver *solver, job *job) {
  const bopt_qp *qp = &job->qp;
  const int64_t n = qp->n, count = n + qp->m;
  const int64_t copied = qp->A_format == BOPT_DENSE ? 0 : qp->m * n;
  const int64_t work = (n + count + 1) * LAPACK_BLOCK;
  TRY(reserve(solver, &solver->analysis_scratch,
              copied + (4 * n + count + 1) * n + 4 * count + work, sizeof(double)));
  double *next = solver->analysis_scratch.data;
  elimination e = {.n = qp->n};
  e.a =
      dense_form(qp->A.data, qp->A_format, qp->A_pattern, qp->m, qp->n, take_cells(&next, copied));
  e.scale = take_cells(&next, n);
  e.h = take_cells(&next, n * n);
  e.factor = take_cells(&next, n * n);
  e.product = take_cells(&next, n * n);
  e.basis = take_cells(&next, n * n);
  e.rows = take_cells(&next, count * n);
  e.length = take_cells(&next, count);
  e.work = take_cells(&next, work);
  e.order = (int32_t *)take_cells(&next, count);
  e.lists.equality = (int32_t *)take_cells(&next, count);
  e.lists.other = (int32_t *)take_cells(&next, count);
  const int setting = confine_blas();
  eliminate(&e, job);
  release_blas(setting);
  return BOPT_OK;
}
