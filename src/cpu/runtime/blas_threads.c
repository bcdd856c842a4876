#include "blas_threads.h"

#include <cblas.h>
#include <omp.h>
#include <pthread.h>

/* The OpenMP build of OpenBLAS follows the calling thread's own setting. The pthreads build has one
 * for the process, which the first thread in takes over and the last one out gives back. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int confined_threads, process_setting;

int confine_blas(void) {
  const int setting = omp_get_max_threads();
  omp_set_num_threads(1);
  if (openblas_get_parallel() != OPENBLAS_THREAD) return setting;
  pthread_mutex_lock(&lock);
  if (confined_threads++ == 0) {
    process_setting = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }
  pthread_mutex_unlock(&lock);
  return setting;
}

void release_blas(int setting) {
  omp_set_num_threads(setting);
  if (openblas_get_parallel() != OPENBLAS_THREAD) return;
  pthread_mutex_lock(&lock);
  if (--confined_threads == 0) openblas_set_num_threads(process_setting);
  pthread_mutex_unlock(&lock);
}
