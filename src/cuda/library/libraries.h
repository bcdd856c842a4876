/* cuBLAS, cuSOLVER and cuSPARSE. Together they are a gigabyte, so each loads when it is first
 * needed. */
#pragma once

#include "algo/linalg/batch_algebra.h"
#include "cuda/runtime/device.h"

#define DISABLE_CUSPARSE_DEPRECATED
#include <cublas_v2.h>
#include <cusolverDn.h>
#include <cusparse.h>

// clang-format off
#define CUBLAS_FUNCTIONS(X)                                                                        \
  X(cublasCreate) X(cublasDestroy) X(cublasSetStream) X(cublasDgemmStridedBatched)                 \
  X(cublasDgemvStridedBatched) X(cublasDtrsmBatched) X(cublasDgetrfBatched)                        \
  X(cublasDgetrsBatched) X(cublasDgeqrfBatched)
#define CUSOLVER_FUNCTIONS(X)                                                                      \
  X(cusolverDnCreate) X(cusolverDnDestroy) X(cusolverDnSetStream) X(cusolverDnDpotrfBatched)
#define CUSPARSE_FUNCTIONS(X)                                                                      \
  X(cusparseCreate) X(cusparseDestroy) X(cusparseSetStream) X(cusparseCreateCsr)                   \
  X(cusparseDestroySpMat) X(cusparseSpMatSetAttribute) X(cusparseCreateDnVec)                      \
  X(cusparseDestroyDnVec) X(cusparseCreateDnMat) X(cusparseDestroyDnMat)                           \
  X(cusparseSpMV_bufferSize) X(cusparseSpMV) X(cusparseSpSM_createDescr)                           \
  X(cusparseSpSM_destroyDescr) X(cusparseSpSM_bufferSize) X(cusparseSpSM_analysis)                 \
  X(cusparseSpSM_solve)
// clang-format on
#define FUNCTION_POINTER(name) __typeof__(name) *name;

typedef enum { CUBLAS, CUSOLVER, CUSPARSE, LIBRARY_COUNT } library_id;

/* The libraries on one stream of one GPU. After an error nothing more is enqueued, so a sequence of
 * calls needs one look at error, at its end. It starts as zeros. */
typedef struct library_session {
  batch_algebra algebra; /* first, so that its functions can find the rest */
  gpu_pool *pool;
  cudaStream_t stream;
  bopt_error error;
  bool loaded[LIBRARY_COUNT];
  cublasHandle_t cublas;
  cusolverDnHandle_t cusolver;
  cusparseHandle_t cusparse;
  gpu_buffer pointers[2], info, sparse_work, sparse_result;
  CUBLAS_FUNCTIONS(FUNCTION_POINTER)
  CUSOLVER_FUNCTIONS(FUNCTION_POINTER)
  CUSPARSE_FUNCTIONS(FUNCTION_POINTER)
} library_session;

/* Only opens the file and finds the functions. */
bool load_library(library_session *s, library_id id);
/* Also makes the handle, on the session's stream. Returns false after any error. */
bool use_library(library_session *s, library_id id);
void close_libraries(library_session *s);

/* Record a first error, and return whether there is none. */
bool session_step(library_session *s, bopt_error error);
bool library_result(library_session *s, int status, const char *call);
#define LIBRARY(s, name, ...) (!(s)->error && library_result(s, (int)(s)->name(__VA_ARGS__), #name))
#define SESSION_CUDA(s, call) (!(s)->error && session_step(s, gpu_check((s)->pool, (call), #call)))
#define SESSION_RESERVE(s, buffer, bytes)                                                          \
  (!(s)->error && session_step(s, gpu_reserve((s)->pool, buffer, bytes)))

extern const algebra_functions cuda_algebra;

/* A block for each member of the session's batch. */
void launch_algebra(library_session *s, algebra_launch launch);
/* out = a v, for one matrix in compressed rows. */
void sparse_product(library_session *s, int rows, int columns, int entries, const int32_t *start,
                    const int32_t *column, double *values, double *v, double *out);
void solve_triangles(batch_algebra *algebra, const sparse_triangles *t, int columns, block b);
