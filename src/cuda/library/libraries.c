#include "libraries.h"

#include <string.h>

bool session_step(library_session *s, bopt_error error) {
  if (!s->error) s->error = error;
  return !s->error;
}

static int out_of_memory_status(const char *call) {
  if (strstr(call, "cublas")) return CUBLAS_STATUS_ALLOC_FAILED;
  if (strstr(call, "cusolver")) return CUSOLVER_STATUS_ALLOC_FAILED;
  return CUSPARSE_STATUS_ALLOC_FAILED;
}

/* All three have 0 for success. */
bool library_result(library_session *s, int status, const char *call) {
  if (!status) return true;
  const bool memory = status == out_of_memory_status(call);
  return session_step(s, gpu_fail(s->pool, memory ? BOPT_ERROR_MEMORY : BOPT_ERROR_DEVICE,
                                  "%s failed with status %d", call, status));
}

bool use_library(library_session *s, library_id id) {
  if (s->error || !load_library(s, id)) return false;
  /* The stream is set each time, as a solve on device arrays brings its own. */
  if (id == CUBLAS) {
    return (s->cublas || LIBRARY(s, cublasCreate, &s->cublas)) &&
           LIBRARY(s, cublasSetStream, s->cublas, s->stream);
  }
  if (id == CUSOLVER) {
    return (s->cusolver || LIBRARY(s, cusolverDnCreate, &s->cusolver)) &&
           LIBRARY(s, cusolverDnSetStream, s->cusolver, s->stream);
  }
  return (s->cusparse || LIBRARY(s, cusparseCreate, &s->cusparse)) &&
         LIBRARY(s, cusparseSetStream, s->cusparse, s->stream);
}

void close_libraries(library_session *s) {
  if (s->cublas) (void)s->cublasDestroy(s->cublas);
  if (s->cusolver) (void)s->cusolverDnDestroy(s->cusolver);
  if (s->cusparse) (void)s->cusparseDestroy(s->cusparse);
  gpu_drop(&s->pointers[0]);
  gpu_drop(&s->pointers[1]);
  gpu_drop(&s->info);
  gpu_drop(&s->sparse_work);
  gpu_drop(&s->sparse_result);
}
