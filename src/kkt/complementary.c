/* The active set of a maximally complementary solution, whichever solution the method returned.
 *
 * The critical cone holds the directions d that keep the active limits and respect the weak ones.
 * A weak limit that no such d leaves has a multiplier for some optimal y, and is active. One that a
 * d with Hd = 0 leaves has room for some optimal x, and is inactive. */
#include "factors.h"

#include <stdlib.h>
#include <string.h>

/* The rates of change of the limits are of order 1. A smaller one is an error of the projection. */
#define LEAST_RATE 1e-6

/* The projection on the cone, as a QP whose rows are those of H, then those of A. */
typedef struct {
  bopt_qp qp;
  double *g, *lower, *upper; /* the limits of the variables, of the rows of H, and of those of A */
  double *d, *product;       /* N each */
  double *kept;              /* N: weak, or 0 once a direction has left that limit */
} cone;

static void set_limits(const bopt_factors *f, kkt_system s, cone *c, bool flat) {
  const int n = f->n;
  for (int k = 0; k < f->size; k++) {
    const bool active = (s.apart[k] != 0) == (k < n);
    const int place = k < n ? k : n + k;
    c->lower[place] = active || s.weak[k] > 0 ? 0 : -INFINITY;
    c->upper[place] = active || s.weak[k] < 0 ? 0 : INFINITY;
    c->kept[k] = s.weak[k];
  }
  for (int j = 0; j < n; j++) {
    c->lower[n + j] = flat ? 0 : -INFINITY;
    c->upper[n + j] = flat ? 0 : INFINITY;
  }
}

/* Projects the sum of the kept limits' normals on the cone, until that leaves none of them. Returns
 * whether the projections were solved. */
static bool leave_limits(const bopt_factors *f, kkt_system s, cone *c, bopt_solver *solver) {
  const int n = f->n;
  for (bool left = true; left && norm(c->kept, f->size) > 0;) {
    for (int k = 0; k < f->size; k++) c->d[k] = k < n ? 0 : c->kept[k];
    multiply_system(f, s, c->d, c->product);
    for (int j = 0; j < n; j++) c->g[j] = -c->product[j] - c->kept[j];
    bopt_status status = BOPT_OPTIMAL;
    memset(c->d, 0, (size_t)f->size * sizeof *c->d);
    if (bopt_solve_qp(solver, &c->qp, &BOPT_RESULT(.status = &status, .x = c->d)) ||
        status != BOPT_OPTIMAL)
      return false;
    multiply_system(f, s, c->d, c->product);
    left = false;
    for (int k = 0; k < f->size; k++) {
      if (c->kept[k] * (k < n ? c->d[k] : c->product[k]) <= LEAST_RATE) continue;
      c->kept[k] = 0;
      left = true;
    }
  }
  return true;
}

/* The values of H and A already follow each other. start has room for the columns behind it. */
static bopt_pattern stack_patterns(const bopt_factors *f, kkt_system s, int32_t *start) {
  int32_t *column = start + f->size + 1;
  start[0] = 0;
  for (int k = 0; k < f->size; k++) {
    const matrix_row row = row_of(f, s, k);
    start[k + 1] = start[k] + row.end - row.first;
    memcpy(column + start[k], row.column + row.first,
           (size_t)(row.end - row.first) * sizeof *column);
  }
  return (bopt_pattern){start, column};
}

static void resolve(const bopt_factors *f, kkt_system s, bopt_solver *solver, double *cells,
                    int32_t *indices) {
  const int n = f->n, size = f->size;
  double *ones = take_cells(&cells, n);
  cone c = {.g = take_cells(&cells, n)};
  c.lower = take_cells(&cells, n + size);
  c.upper = take_cells(&cells, n + size);
  c.d = take_cells(&cells, size);
  c.product = take_cells(&cells, size);
  c.kept = take_cells(&cells, size);
  for (int j = 0; j < n; j++) ones[j] = 1;
  c.qp = BOPT_QP(.count = 1, .n = n, .m = size, .H = bopt_shared(ones), .H_format = BOPT_DIAGONAL,
                 .g = bopt_shared(c.g), .A = bopt_shared(s.h), .A_format = BOPT_CSR,
                 .A_pattern = stack_patterns(f, s, indices), .lower = bopt_shared(c.lower),
                 .upper = bopt_shared(c.upper), .row_lower = bopt_shared(c.lower + n),
                 .row_upper = bopt_shared(c.upper + n));
  for (int flat = 0; flat < 2; flat++) {
    set_limits(f, s, &c, flat);
    const bool solved = leave_limits(f, s, &c, solver);
    for (int k = 0; k < size; k++) {
      if (!flat && c.kept[k] && solved) s.apart[k] = k < n;
      if (flat ? !c.kept[k] : c.kept[k] && solved) s.weak[k] = 0;
    }
  }
}

bool resolve_weak_limits(const bopt_factors *f, kkt_system s, bopt_solver **helper) {
  if (norm(s.weak, f->size) == 0) return true;
  if (!*helper) *helper = bopt_create();
  const size_t size = (size_t)f->size;
  double *cells = malloc(9 * size * sizeof *cells);
  int32_t *indices = malloc((size + 1 + (size_t)(s.scale - s.h)) * sizeof *indices);
  const bool fine = *helper && cells && indices;
  if (fine) {
    bopt_set_device(*helper, BOPT_DEVICE_CPU);
    bopt_set_threads(*helper, 1);
    resolve(f, s, *helper, cells, indices);
  }
  free(cells);
  free(indices);
  return fine;
}
