#include "doubles.h"

#include <cblas.h>
#include <cmath>
#include <cstring>
#include <dlfcn.h>
#include <vector>

#pragma GCC visibility push(default)
#include <cublas_v2.h>
#include <cusolverDn.h>
#pragma GCC visibility pop

using namespace emulator;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
extern "C" {
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);
void dgetrf_(const int *, const int *, double *, const int *, int *, int *);
void dgetrs_(const char *, const int *, const int *, const double *, const int *, const int *,
             double *, const int *, int *, size_t);
void dgeqr2_(const int *, const int *, double *, const int *, double *, double *, int *);

/* The doubles are in the program itself. */
void *__real_dlopen(const char *file, int mode);
void *__wrap_dlopen(const char *file, int mode) {
  if (!file || !strstr(file, "libcu")) return __real_dlopen(file, mode);
  const char *folder = setup.library_folder;
  const bool found = !folder || (*folder ? strstr(file, folder) == file : mode & RTLD_NOLOAD);
  return found ? __real_dlopen(nullptr, RTLD_NOW) : __real_dlopen("/absent/library.so", mode);
}
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

void require_shape(int rows, int columns, int ld, int count) {
  require(rows >= 0 && columns >= 0 && ld >= rows && ld >= 1, "a leading dimension is too small");
  require(count >= 1 && count <= 65535, "a batch is beyond the grid's limit");
}

size_t span(int rows, int columns, int ld) {
  return rows && columns ? (size_t)ld * (columns - 1) + rows : 0;
}

template <typename T> T *checked(T *matrix, int rows, int columns, int ld) {
  require_on_device(matrix, span(rows, columns, ld));
  return matrix;
}

CBLAS_TRANSPOSE operation(cublasOperation_t o) {
  return o == CUBLAS_OP_N ? CblasNoTrans : CblasTrans;
}

} // namespace

cublasStatus_t cublasCreate(cublasHandle_t *h) {
  EMULATED_CALL(CUBLAS_STATUS_ALLOC_FAILED);
  return create(h, handle{current_device, nullptr}), CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t h) { return destroy<handle>(h), CUBLAS_STATUS_SUCCESS; }
cublasStatus_t cublasSetStream(cublasHandle_t h, cudaStream_t stream) {
  return ((handle *)h)->stream = stream, CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t h, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k,
                                         const double *alpha, const double *A, int lda,
                                         long long strideA, const double *B, int ldb,
                                         long long strideB, const double *beta, double *C, int ldc,
                                         long long strideC, int batchCount) {
  EMULATED_CALL(CUBLAS_STATUS_EXECUTION_FAILED);
  const int a_rows = transa ? k : m, a_columns = transa ? m : k, b_rows = transb ? n : k,
            b_columns = transb ? k : n;
  require_shape(a_rows, a_columns, lda, batchCount);
  require_shape(b_rows, b_columns, ldb, batchCount);
  require_shape(m, n, ldc, batchCount);
  require(batchCount == 1 || (strideA && strideB && strideC >= (long long)span(m, n, ldc)),
          "outputs overlap, or a stride is 0");
  require_on_host(alpha);
  require_on_host(beta);
  defer(h, [=, a = *alpha, b = *beta] {
    for (int i = 0; i < batchCount; i++) {
      cblas_dgemm(CblasColMajor, operation(transa), operation(transb), m, n, k, a,
                  checked(A + i * strideA, a_rows, a_columns, lda), lda,
                  checked(B + i * strideB, b_rows, b_columns, ldb), ldb, b,
                  checked(C + i * strideC, m, n, ldc), ldc);
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemvStridedBatched(cublasHandle_t h, cublasOperation_t trans, int m, int n,
                                         const double *alpha, const double *A, int lda,
                                         long long strideA, const double *x, int incx,
                                         long long stridex, const double *beta, double *y, int incy,
                                         long long stridey, int batchCount) {
  require(incx == 1 && incy == 1, "the double has unit increments alone");
  const int rows = trans ? n : m, depth = trans ? m : n;
  return cublasDgemmStridedBatched(h, trans, CUBLAS_OP_N, rows, 1, depth, alpha, A, lda, strideA, x,
                                   depth, stridex, beta, y, rows, stridey, batchCount);
}

cublasStatus_t cublasDtrsmBatched(cublasHandle_t h, cublasSideMode_t side, cublasFillMode_t uplo,
                                  cublasOperation_t trans, cublasDiagType_t diag, int m, int n,
                                  const double *alpha, const double *const A[], int lda,
                                  double *const B[], int ldb, int batchCount) {
  EMULATED_CALL(CUBLAS_STATUS_EXECUTION_FAILED);
  require(side == CUBLAS_SIDE_LEFT, "the double solves from the left alone");
  require_shape(m, m, lda, batchCount);
  require_shape(m, n, ldb, batchCount);
  require_on_host(alpha);
  require_on_device(A, batchCount);
  require_on_device(B, batchCount);
  defer(h, [=, a = *alpha] {
    for (int i = 0; i < batchCount; i++) {
      cblas_dtrsm(CblasColMajor, CblasLeft,
                  uplo == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper, operation(trans),
                  diag == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, m, n, a,
                  checked(A[i], m, m, lda), lda, checked(B[i], m, n, ldb), ldb);
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgetrfBatched(cublasHandle_t h, int n, double *const A[], int lda, int *P,
                                   int *info, int batchSize) {
  EMULATED_CALL(CUBLAS_STATUS_EXECUTION_FAILED);
  require_shape(n, n, lda, batchSize);
  require_on_device(A, batchSize);
  require_on_device(P, (size_t)n * batchSize);
  require_on_device(info, batchSize);
  defer(h, [=] {
    for (int i = 0; i < batchSize; i++)
      dgetrf_(&n, &n, checked(A[i], n, n, lda), &lda, P + (size_t)i * n, info + i);
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgetrsBatched(cublasHandle_t h, cublasOperation_t trans, int n, int nrhs,
                                   const double *const Aarray[], int lda, const int *devIpiv,
                                   double *const Barray[], int ldb, int *info, int batchSize) {
  EMULATED_CALL(CUBLAS_STATUS_EXECUTION_FAILED);
  require_shape(n, n, lda, batchSize);
  require_shape(n, nrhs, ldb, batchSize);
  require_on_device(Aarray, batchSize);
  require_on_device(Barray, batchSize);
  require_on_device(devIpiv, (size_t)n * batchSize);
  require_on_host(info);
  *info = 0;
  defer(h, [=] {
    for (int i = 0, unused = 0; i < batchSize; i++) {
      dgetrs_(trans ? "T" : "N", &n, &nrhs, checked(Aarray[i], n, n, lda), &lda,
              devIpiv + (size_t)i * n, checked(Barray[i], n, nrhs, ldb), &ldb, &unused, 1);
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgeqrfBatched(cublasHandle_t h, int m, int n, double *const Aarray[], int lda,
                                   double *const TauArray[], int *info, int batchSize) {
  EMULATED_CALL(CUBLAS_STATUS_EXECUTION_FAILED);
  require_shape(m, n, lda, batchSize);
  require_on_device(Aarray, batchSize);
  require_on_device(TauArray, batchSize);
  require_on_host(info);
  *info = 0;
  defer(h, [=] {
    std::vector<double> work(n + 1);
    for (int i = 0, unused = 0; i < batchSize; i++) {
      dgeqr2_(&m, &n, checked(Aarray[i], m, n, lda), &lda,
              checked(TauArray[i], 1, m < n ? m : n, 1), work.data(), &unused);
    }
  });
  return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *h) {
  EMULATED_CALL(CUSOLVER_STATUS_ALLOC_FAILED);
  return create(h, handle{current_device, nullptr}), CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t h) {
  return destroy<handle>(h), CUSOLVER_STATUS_SUCCESS;
}
cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t h, cudaStream_t stream) {
  return ((handle *)h)->stream = stream, CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t h, cublasFillMode_t uplo, int n,
                                         double *Aarray[], int lda, int *infoArray, int batchSize) {
  EMULATED_CALL(CUSOLVER_STATUS_EXECUTION_FAILED);
  require_shape(n, n, lda, batchSize);
  require_on_device(Aarray, batchSize);
  require_on_device(infoArray, batchSize);
  const bool lower = uplo == CUBLAS_FILL_MODE_LOWER;
  defer(h, [=] {
    for (int b = 0; b < batchSize; b++) {
      dpotrf_(lower ? "L" : "U", &n, checked(Aarray[b], n, n, lda), &lda, infoArray + b, 1);
      for (size_t j = 0; j < (size_t)n; j++) { /* the other triangle is its workspace */
        for (size_t i = 0; i < j; i++) Aarray[b][lower ? i + j * lda : j + i * lda] = NAN;
      }
    }
  });
  return CUSOLVER_STATUS_SUCCESS;
}
