/* batch_algebra.h on cuBLAS and cuSOLVER, with our own kernel for what they lack in batches. */
#include "cuda/runtime/mapping.h"
#include "libraries.h"

static library_session *session_of(batch_algebra *algebra) { return (library_session *)algebra; }
static cublasOperation_t operation(orientation o) { return o == AS_IS ? CUBLAS_OP_N : CUBLAS_OP_T; }
static cublasFillMode_t fill_mode(triangle part) {
  return part == LOWER ? CUBLAS_FILL_MODE_LOWER : CUBLAS_FILL_MODE_UPPER;
}

void launch_algebra(library_session *s, algebra_launch launch) {
  if (s->error) return;
  session_step(s, launch_kernel(s->pool, algebra_kernel, s->algebra.count,
                                step_block_size(launch.rows), REDUCTION_CELLS * sizeof(double),
                                &launch, s->stream));
}

/* The routines without strides want an array of pointers on the device, which a kernel fills. */
static double **pointers_to(library_session *s, int which, block a) {
  if (!SESSION_RESERVE(s, s->pointers + which, s->algebra.count * (int64_t)sizeof(double *)))
    return NULL;
  double **pointers = (double **)s->pointers[which].data;
  launch_algebra(s, (algebra_launch){.kind = LIST_POINTERS, .a = a, .pointers = pointers});
  return pointers;
}

static int *device_info(library_session *s) {
  return SESSION_RESERVE(s, &s->info, s->algebra.count * (int64_t)sizeof(int)) ? (int *)s->info.data
                                                                               : NULL;
}

static void gemm(batch_algebra *self, orientation of_a, orientation of_b, int m, int n, int k,
                 double alpha, block a, block b, double beta, block c) {
  library_session *s = session_of(self);
  if (m == 0 || n == 0 || k == 0 || !use_library(s, CUBLAS)) return;
  (void)LIBRARY(s, cublasDgemmStridedBatched, s->cublas, operation(of_a), operation(of_b), m, n, k,
                &alpha, a.data, a.ld, a.stride, b.data, b.ld, b.stride, &beta, c.data, c.ld,
                c.stride, self->count);
}

static void trsm(batch_algebra *self, triangle part, orientation o, int m, int n, block a,
                 block b) {
  library_session *s = session_of(self);
  if (m == 0 || n == 0 || !use_library(s, CUBLAS)) return;
  double **as = pointers_to(s, 0, a), **bs = pointers_to(s, 1, b);
  const double one = 1;
  (void)LIBRARY(s, cublasDtrsmBatched, s->cublas, CUBLAS_SIDE_LEFT, fill_mode(part), operation(o),
                part == UNIT_UPPER ? CUBLAS_DIAG_UNIT : CUBLAS_DIAG_NON_UNIT, m, n, &one,
                (const double *const *)as, a.ld, bs, b.ld, self->count);
}

/* It destroys the other triangle too. */
static void potrf(batch_algebra *self, triangle part, int n, block a) {
  library_session *s = session_of(self);
  if (n == 0 || !use_library(s, CUSOLVER)) return;
  double **as = pointers_to(s, 0, a);
  int *info = device_info(s);
  (void)LIBRARY(s, cusolverDnDpotrfBatched, s->cusolver, fill_mode(part), n, as, a.ld, info,
                self->count);
  launch_algebra(s, (algebra_launch){.kind = MARK_FAILURES, .a = a, .integers = info});
}

/* A zero pivot stays on the diagonal, where the caller sees it. */
static void getrf(batch_algebra *self, int n, block a) {
  library_session *s = session_of(self);
  if (!use_library(s, CUBLAS)) return;
  double **as = pointers_to(s, 0, a);
  int *info = device_info(s);
  (void)LIBRARY(s, cublasDgetrfBatched, s->cublas, n, as, a.ld, self->pivots, info, self->count);
}

static void getrs(batch_algebra *self, int n, int columns, block a, block b) {
  library_session *s = session_of(self);
  if (!use_library(s, CUBLAS)) return;
  double **as = pointers_to(s, 0, a), **bs = pointers_to(s, 1, b);
  int info = 0; /* on the host, unlike getrf's */
  if (LIBRARY(s, cublasDgetrsBatched, s->cublas, CUBLAS_OP_N, n, columns, (const double *const *)as,
              a.ld, self->pivots, bs, b.ld, &info, self->count)) {
    library_result(s, info, "an argument of cublasDgetrsBatched");
  }
}

static void qr(batch_algebra *self, int m, int n, block a, block q, block work) {
  library_session *s = session_of(self);
  if (n > 0 && use_library(s, CUBLAS)) {
    double **as = pointers_to(s, 0, a), **taus = pointers_to(s, 1, work);
    int info = 0;
    if (LIBRARY(s, cublasDgeqrfBatched, s->cublas, m, n, as, a.ld, taus, &info, self->count)) {
      library_result(s, info, "an argument of cublasDgeqrfBatched");
    }
  }
  launch_algebra(
      s, (algebra_launch){.kind = FORM_Q, .rows = m, .columns = n, .a = a, .b = work, .c = q});
}

static void sytrf(batch_algebra *self, int n, block a, block work) {
  launch_algebra(
      session_of(self),
      (algebra_launch){
          .kind = PIVOTED_FACTOR, .rows = n, .a = a, .b = work, .integers = self->pivots});
}

static void sytrs(batch_algebra *self, int n, int columns, block a, block b) {
  launch_algebra(session_of(self), (algebra_launch){.kind = PIVOTED_SOLVE,
                                                    .rows = n,
                                                    .columns = columns,
                                                    .a = a,
                                                    .b = b,
                                                    .integers = self->pivots});
}

static void factor_sparse(batch_algebra *self, const job *job, block workspaces) {
  launch_algebra(session_of(self), (algebra_launch){.kind = SPARSE_FACTOR,
                                                    .rows = job->layout.order,
                                                    .a = workspaces,
                                                    .job = *job});
}

static void solve_sparse(batch_algebra *self, const job *job, int columns, block workspaces,
                         block b) {
  launch_algebra(session_of(self), (algebra_launch){.kind = SPARSE_SOLVE,
                                                    .rows = job->layout.order,
                                                    .columns = columns,
                                                    .a = workspaces,
                                                    .b = b,
                                                    .job = *job});
}

const algebra_functions cuda_algebra = {gemm,          trsm,         potrf,          getrf,
                                        getrs,         qr,           sytrf,          sytrs,
                                        factor_sparse, solve_sparse, solve_triangles};
