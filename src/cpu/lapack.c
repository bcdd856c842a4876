/* batch_algebra.h on the CPU, for batches of one. The threads share out the members above it. */
#include "cpu/model/host_scalar.h"

#include "cpu/model/dense_blas.h"

#include "algo/linalg/batch_algebra.h"

typedef int problem_group;
#include "algo/linalg/sparse_ldl.h"

#include <lapacke.h>

static enum CBLAS_TRANSPOSE operation(orientation o) {
  return o == AS_IS ? CblasNoTrans : CblasTrans;
}

static void gemm(batch_algebra *self, orientation of_a, orientation of_b, int m, int n, int k,
                 double alpha, block a, block b, double beta, block c) {
  (void)self;
  if (m == 0 || n == 0 || k == 0) return;
  cblas_dgemm(CblasColMajor, operation(of_a), operation(of_b), m, n, k, alpha, a.data, a.ld, b.data,
              b.ld, beta, c.data, c.ld);
}

static void trsm(batch_algebra *self, triangle part, orientation o, int m, int n, block a,
                 block b) {
  (void)self;
  cblas_dtrsm(CblasColMajor, CblasLeft, part == LOWER ? CblasLower : CblasUpper, operation(o),
              part == UNIT_UPPER ? CblasUnit : CblasNonUnit, m, n, 1, a.data, a.ld, b.data, b.ld);
}

static void potrf(batch_algebra *self, triangle part, int n, block a) {
  (void)self;
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, part == LOWER ? 'L' : 'U', n, a.data, a.ld))
    a.data[0] = NAN;
}

static void getrf(batch_algebra *self, int n, block a) {
  LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a.data, a.ld, self->pivots);
}

static void getrs(batch_algebra *self, int n, int columns, block a, block b) {
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, columns, a.data, a.ld, self->pivots, b.data, b.ld);
}

static void qr(batch_algebra *self, int m, int n, block a, block q, block work) {
  (void)self;
  double *tau = work.data, *rest = tau + m;
  const int room = (KKT_WORK_COLUMNS - 1) * m;
  LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, n, a.data, a.ld, tau, rest, room);
  LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', m, n, a.data, a.ld, q.data, q.ld);
  LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, m, n, q.data, q.ld, tau, rest, room);
}

static void sytrf(batch_algebra *self, int n, block a, block work) {
  LAPACKE_dsytrf_work(LAPACK_COL_MAJOR, 'L', n, a.data, a.ld, self->pivots, work.data,
                      KKT_WORK_COLUMNS * n);
}

static void sytrs(batch_algebra *self, int n, int columns, block a, block b) {
  LAPACKE_dsytrs_work(LAPACK_COL_MAJOR, 'L', n, columns, a.data, a.ld, self->pivots, b.data, b.ld);
}

static task task_on(const job *job, block workspace) {
  return (task){
      .job = job, .matrices = workspace.data, .vectors = workspace.data + job->layout.matrix_cells};
}

static void factor_sparse(batch_algebra *self, const job *job, block workspace) {
  (void)self;
  const task t = task_on(job, workspace);
  sparse_factor_values(&t);
}

static void solve_sparse(batch_algebra *self, const job *job, int columns, block workspace,
                         block b) {
  (void)self;
  const task t = task_on(job, workspace);
  const int order = job->layout.order;
  for (int c = 0; c < columns; c++) {
    double *v = block_at(b, 0, c).data;
    sparse_solve(&t, v, v, v + order, v + 2 * order);
  }
}

/* The diagonal entry ends a row of the lower triangle, and starts one of the upper. */
static void triangular_solves(batch_algebra *self, const sparse_triangles *t, int columns,
                              block b) {
  (void)self;
  for (int c = 0; c < columns; c++) {
    double *v = block_at(b, 0, c).data;
    for (int i = 0; i < t->order; i++) {
      const int32_t last = t->start[0][i + 1] - 1;
      for (int32_t e = t->start[0][i]; e < last; e++) v[i] -= t->value[0][e] * v[t->column[0][e]];
      v[i] /= t->value[0][last];
    }
    for (int i = t->order - 1; i >= 0; i--) {
      for (int32_t e = t->start[1][i] + 1; e < t->start[1][i + 1]; e++)
        v[i] -= t->value[1][e] * v[t->column[1][e]];
    }
  }
}

const algebra_functions lapack_algebra = {gemm,
                                          trsm,
                                          potrf,
                                          getrf,
                                          getrs,
                                          qr,
                                          sytrf,
                                          sytrs,
                                          factor_sparse,
                                          solve_sparse,
                                          triangular_solves};
