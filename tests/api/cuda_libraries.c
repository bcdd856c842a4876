/* NVIDIA's own libraries have every function that the library executor asks them for. */
#include "cuda/library/libraries.h"

#include <criterion/criterion.h>

Test(cuda_libraries, load_without_a_driver) {
  static gpu_pool pool;
  library_session session = {.pool = &pool};
  for (library_id id = 0; id < LIBRARY_COUNT; id++) {
    cr_assert(load_library(&session, id), "%s", pool.message);
  }
  cr_assert_not_null(session.cusparseSpSM_solve);
}
