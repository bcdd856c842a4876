/* The generalized conjugate residual method of Eisenstat, Elman and Schultz, with the factor as its
 * preconditioner.
 *
 * Refinement stalls on an eigenvalue below the shift, as nearly dependent rows have. This method
 * needs about one step for each of those. */
#include "column.h"

#include <string.h>

/* Short cycles come first: a long one goes on into rounding errors, and drifts in the null space.
 */
enum { SHORT_CYCLES = 6, CYCLES = 10, SHORT_LENGTH = 8 };

static void add_multiple(double *to, double factor, const double *from, int count) {
  for (int k = 0; k < count; k++) to[k] += factor * from[k];
}

/* Minimizes the residual in v over directions p, whose images q = Kp are orthogonal. */
static void run_cycle(const column *c, int length) {
  const int size = c->f->size;
  double *r = c->v, squares[KRYLOV_VECTORS];
  const double start = dot(r, r, size);
  for (int i = 0; i < length && dot(r, r, size) > 1e-20 * start; i++) {
    double *p = c->scratch + 2 * (int64_t)i * size, *q = p + size;
    memcpy(p, r, (size_t)size * sizeof *p);
    solve_on_host(c->f, c->system, 1, p);
    multiply_system(c->f, c->system, p, q);
    for (int k = 0; k < size; k++) q[k] = c->system.apart[k] ? 0 : q[k];
    for (int j = 0; j < i; j++) {
      const double *earlier = c->scratch + 2 * (int64_t)j * size;
      add_multiple(p, -dot(q, earlier + size, size) / squares[j], earlier, 2 * size);
    }
    squares[i] = dot(q, q, size);
    const double step = dot(r, q, size) / squares[i];
    if (!isfinite(step)) return;
    add_multiple(c->u, step, p, size);
    add_multiple(r, -step, q, size);
  }
}

bool accelerate(const column *c) {
  find_residual(c);
  for (int cycle = 0; cycle < CYCLES; cycle++) {
    run_cycle(c, cycle < SHORT_CYCLES ? SHORT_LENGTH : KRYLOV_VECTORS);
    /* The norm is that of the large entries. Plain steps also mend the small ones. */
    for (int round = 0; round < 2; round++) {
      if (is_solved(c)) return true;
      solve_on_host(c->f, c->system, 1, c->v);
      add_multiple(c->u, 1, c->v, c->f->size);
    }
    if (is_solved(c)) return true;
  }
  return false;
}
