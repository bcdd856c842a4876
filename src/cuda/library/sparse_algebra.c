/* Products and triangular solves on cuSPARSE. */
#include "libraries.h"

static const double one = 1, zero = 0;

static bool describe_rows(library_session *s, cusparseSpMatDescr_t *matrix, int rows, int columns,
                          int entries, const void *start, const void *column, void *values) {
  return LIBRARY(s, cusparseCreateCsr, matrix, rows, columns, entries, (void *)start,
                 (void *)column, values, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                 CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
}

/* CSR_ALG2 gives the same bits each time, as long as nothing is transposed. The product goes
 * through a buffer of zeros: cuSPARSE before 12.5 needs it aligned to 16 bytes, and none promises
 * to ignore a NaN there. */
void sparse_product(library_session *s, int rows, int columns, int entries, const int32_t *start,
                    const int32_t *column, double *values, double *v, double *out) {
  const cusparseOperation_t plain = CUSPARSE_OPERATION_NON_TRANSPOSE;
  cusparseSpMatDescr_t matrix = NULL;
  cusparseDnVecDescr_t x = NULL, y = NULL;
  size_t bytes = 0;
  const size_t out_bytes = (size_t)rows * sizeof *out;
  gpu_buffer *product = &s->sparse_result;
  if (use_library(s, CUSPARSE) && SESSION_RESERVE(s, product, (int64_t)out_bytes) &&
      SESSION_CUDA(s, cudaMemsetAsync(product->data, 0, out_bytes, s->stream)) &&
      describe_rows(s, &matrix, rows, columns, entries, start, column, values) &&
      LIBRARY(s, cusparseCreateDnVec, &x, columns, v, CUDA_R_64F) &&
      LIBRARY(s, cusparseCreateDnVec, &y, rows, product->data, CUDA_R_64F) &&
      LIBRARY(s, cusparseSpMV_bufferSize, s->cusparse, plain, &one, matrix, x, &zero, y, CUDA_R_64F,
              CUSPARSE_SPMV_CSR_ALG2, &bytes) &&
      SESSION_RESERVE(s, &s->sparse_work, (int64_t)bytes) &&
      LIBRARY(s, cusparseSpMV, s->cusparse, plain, &one, matrix, x, &zero, y, CUDA_R_64F,
              CUSPARSE_SPMV_CSR_ALG2, s->sparse_work.data)) {
    (void)SESSION_CUDA(
        s, cudaMemcpyAsync(out, product->data, out_bytes, cudaMemcpyDeviceToDevice, s->stream));
  }
  if (matrix) (void)s->cusparseDestroySpMat(matrix);
  if (x) (void)s->cusparseDestroyDnVec(x);
  if (y) (void)s->cusparseDestroyDnVec(y);
}

/* Copies an array to the next aligned place in a buffer. */
static void *upload(library_session *s, char **next, const void *from, int64_t bytes) {
  char *to = *next;
  *next += divide_up(bytes, 256) * 256;
  (void)SESSION_CUDA(s,
                     cudaMemcpyAsync(to, from, (size_t)bytes, cudaMemcpyHostToDevice, s->stream));
  return to;
}

static void solve_triangle(library_session *s, const sparse_triangles *t, int upper, int columns,
                           block from, block to) {
  const cusparseOperation_t plain = CUSPARSE_OPERATION_NON_TRANSPOSE;
  const cusparseSpSMAlg_t usual = CUSPARSE_SPSM_ALG_DEFAULT;
  const int64_t order = t->order, entries = t->start[upper][order];
  if (!use_library(s, CUSPARSE) ||
      !SESSION_RESERVE(s, s->pointers, 12 * entries + 4 * order + 1024))
    return;
  char *next = s->pointers[0].data;
  void *start = upload(s, &next, t->start[upper], 4 * (order + 1)),
       *column = upload(s, &next, t->column[upper], 4 * entries);
  void *values = upload(s, &next, t->value[upper], 8 * entries);
  cusparseFillMode_t fill = upper ? CUSPARSE_FILL_MODE_UPPER : CUSPARSE_FILL_MODE_LOWER;
  cusparseDiagType_t diagonal = CUSPARSE_DIAG_TYPE_NON_UNIT; /* the ones are stored */
  cusparseSpMatDescr_t matrix = NULL;
  cusparseDnMatDescr_t b = NULL, c = NULL;
  cusparseSpSMDescr_t plan = NULL;
  size_t bytes = 0;
  if (describe_rows(s, &matrix, t->order, t->order, (int)entries, start, column, values) &&
      LIBRARY(s, cusparseSpMatSetAttribute, matrix, CUSPARSE_SPMAT_FILL_MODE, &fill, sizeof fill) &&
      LIBRARY(s, cusparseSpMatSetAttribute, matrix, CUSPARSE_SPMAT_DIAG_TYPE, &diagonal,
              sizeof diagonal) &&
      LIBRARY(s, cusparseCreateDnMat, &b, order, columns, from.ld, from.data, CUDA_R_64F,
              CUSPARSE_ORDER_COL) &&
      LIBRARY(s, cusparseCreateDnMat, &c, order, columns, to.ld, to.data, CUDA_R_64F,
              CUSPARSE_ORDER_COL) &&
      LIBRARY(s, cusparseSpSM_createDescr, &plan) &&
      LIBRARY(s, cusparseSpSM_bufferSize, s->cusparse, plain, plain, &one, matrix, b, c, CUDA_R_64F,
              usual, plan, &bytes) &&
      SESSION_RESERVE(s, &s->sparse_work, (int64_t)bytes) &&
      LIBRARY(s, cusparseSpSM_analysis, s->cusparse, plain, plain, &one, matrix, b, c, CUDA_R_64F,
              usual, plan, s->sparse_work.data) &&
      LIBRARY(s, cusparseSpSM_solve, s->cusparse, plain, plain, &one, matrix, b, c, CUDA_R_64F,
              usual, plan)) {
    (void)SESSION_CUDA(s, cudaStreamSynchronize(s->stream)); /* the plan must outlive the solve */
  }
  if (plan) (void)s->cusparseSpSM_destroyDescr(plan);
  if (matrix) (void)s->cusparseDestroySpMat(matrix);
  if (b) (void)s->cusparseDestroyDnMat(b);
  if (c) (void)s->cusparseDestroyDnMat(c);
}

void solve_triangles(batch_algebra *algebra, const sparse_triangles *t, int columns, block b) {
  library_session *s = (library_session *)algebra;
  if (!SESSION_RESERVE(s, &s->sparse_result, (int64_t)sizeof(double) * t->order * columns)) return;
  const block between = {(double *)s->sparse_result.data, t->order, 0};
  solve_triangle(s, t, 0, columns, b, between);
  solve_triangle(s, t, 1, columns, between, b);
}
