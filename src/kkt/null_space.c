/* Vectors in the null space of a singular system, from the factor of its shifted matrix. */
#include "factors.h"

enum { PROJECTION_ROUNDS = 4 };

/* This is refinement on Kv = 0. A round multiplies the part with the eigenvalue l by
 * shift / (l + shift), and the factor's own errors do not stay in the result. */
void project_on_null_space(const bopt_factors *f, kkt_system s, double *v) {
  double *step = v + f->size;
  for (int round = 0; round < PROJECTION_ROUNDS; round++) {
    multiply_system(f, s, v, step);
    for (int k = 0; k < f->size; k++) step[k] = s.apart[k] ? 0 : step[k];
    solve_on_host(f, s, 1, step);
    for (int k = 0; k < f->size; k++) v[k] -= step[k];
  }
}

void draw_vector(const bopt_factors *f, kkt_system s, uint32_t *state, double *v) {
  for (int k = 0; k < f->size; k++) {
    *state = *state * 1664525 + 1013904223;
    v[k] = s.apart[k] ? 0 : *state * 0x1p-31 - 1;
  }
}
