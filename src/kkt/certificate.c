/* Proofs that a singular system has no solution: null vectors that its side is not orthogonal to.
 * One on the rows shows that they conflict, and one on the variables is a ray. */
#include "column.h"

#include <float.h>
#include <string.h>

/* Of Kv, relative to its largest terms. */
#define NULL_ERROR (64 * DBL_EPSILON)
/* Of v'side, relative to its terms. */
#define LEAST_STRENGTH 1e-10
/* An entry of v below this may be the projection's error, where it would spoil exact zeros. */
#define LEAST_ENTRY 1e-12
/* Curvature of this size is the square of a rounding error. */
#define LEAST_CURVATURE 1e-28

/* Then the small entries of H are noise, and no ridge. */
static bool is_indefinite(const column *c) {
  for (int j = 0; j < c->f->n; j++) {
    if (has_negative_minor(c->f, c->system, j)) return true;
  }
  return false;
}

/* Whether d'Hd is no more than rounding the entries of a singular H would leave. The sum is in
 * extended precision, so that its own error does not count. */
static bool is_flat(const column *c) {
  long double curvature = 0;
  double terms = 0;
  for (int j = 0; j < c->f->n; j++) {
    const matrix_row row = row_of(c->f, c->system, j);
    for (int32_t e = row.first; e < row.end; e++) {
      const long double term = (long double)row.value[e] * c->v[j] * c->v[row.column[e]];
      curvature += term;
      terms += fabs((double)term);
    }
  }
  return curvature <= 2 * DBL_EPSILON * terms + LEAST_CURVATURE ||
         (curvature <= NULL_ERROR && is_indefinite(c));
}

static bool is_certificate(const column *c, bool rows) {
  const int n = c->f->n, size = c->f->size;
  const double *apart = c->system.apart;
  double *product = c->v + size;
  multiply_system(c->f, c->system, c->v, product);
  double strength = 0, doubt = 0, error = 0, length = 0;
  for (int k = 0; k < size; k++) {
    const double term = apart[k] ? -product[k] * c->u[k] : c->v[k] * c->right[k];
    strength += term;
    doubt += LEAST_STRENGTH * fabs(term) + (c->v[k] ? fabs(c->v[k]) * noise_in_side(c, k) : 0);
    error = apart[k] ? error : fmax(error, fabs(product[k]));
    length += c->v[k] * c->v[k];
  }
  /* With Kv not quite 0, a solution of ordinary size could account for a weak certificate. */
  doubt += 1e3 * (error + DBL_EPSILON) * (rows ? norm(c->right + n, size - n) : norm(c->right, n));
  return error <= NULL_ERROR * sqrt(length) && strength > doubt && (rows || is_flat(c));
}

static void normalize_block(const column *c, bool rows, double *v) {
  const int n = c->f->n, size = c->f->size;
  const double largest = (rows ? norm(v + n, size - n) : norm(v, n)) + 1e-300;
  for (int k = 0; k < size; k++) v[k] = (k >= n) == rows ? v[k] / largest : 0;
}

bool find_certificate(const column *c, bool rows) {
  double *v = c->scratch;
  const size_t bytes = (size_t)c->f->size * sizeof *v;
  find_residual(c);
  memcpy(v, c->v, bytes);
  for (int round = 0; round < 2; round++) {
    normalize_block(c, rows, v);
    project_on_null_space(c->f, c->system, v);
  }
  normalize_block(c, rows, v);
  const double sign = dot(v, c->v, c->f->size) < 0 ? -1 : 1;
  for (int k = 0; k < c->f->size; k++) v[k] = v[k] ? sign * v[k] : 0;
  for (int k = 0; k < c->f->size; k++) c->v[k] = fabs(v[k]) < LEAST_ENTRY ? 0 : v[k];
  if (is_certificate(c, rows)) return true;
  memcpy(c->v, v, bytes);
  return is_certificate(c, rows);
}
