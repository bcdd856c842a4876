/* Draws random families on CPU threads. */
#include "cpu/model/host_scalar.h"

#include "algo/sample/family.h"
#include "cpu/runtime/executor.h"

#include <omp.h>

void generate_on_cpu(const family_shape *shape, int64_t first, int64_t count, int threads,
                     double *shared, double *members, double *scratch) {
  draw_shared_record(shape, shared, scratch);
#pragma omp parallel for num_threads(threads) schedule(guided)
  for (int64_t i = 0; i < count; i++) {
    draw_member(shape, first + i, shared, members + i * shape->member_size,
                scratch + omp_get_thread_num() * shape->scratch_size);
  }
}
