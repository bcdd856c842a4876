/* Whether a point solves its system. docs/kkt.md gives the rule.
 *
 * The scales are powers of two, so dividing by them gives back the caller's own numbers. */
#include "column.h"

#include <float.h>
#include <string.h>

#define ROUNDING (4 * DBL_EPSILON)
/* The most that rounding may excuse, relative to the data: a far-out point has huge terms. */
#define MOST_EXCUSED 1e-6

static double relative_residual(const column *c) {
  const int n = c->f->n, m = c->f->m;
  /* Without a solution, u grows along the null space, and must not excuse the residual. */
  const double trust = c->system.state->found.zero ? 1e-7 : 1, x = trust * norm(c->u, n);
  double g = norm(c->right, n), b = norm(c->right + n, m);
  for (int j = 0; j < n; j++) b = fmax(b, c->system.apart[j] * fabs(c->u[j]));
  g += trust < 1 ? b : 0;
  const double dual = norm(c->v, n) / (g + x + trust * norm(c->u + n, m) + 1e-300);
  return dual + norm(c->v + n, m) / (b + x + 1e-4 * g + 1e-300);
}

double find_residual(const column *c) {
  double *product = c->v + c->f->size;
  multiply_system(c->f, c->system, c->u, product);
  for (int k = 0; k < c->f->size; k++) c->v[k] = c->system.apart[k] ? 0 : c->right[k] - product[k];
  return relative_residual(c);
}

/* Of row k of H or A, in the caller's units. */
static double largest_entry(const column *c, int k) {
  const matrix_row row = row_of(c->f, c->system, k);
  double largest = 0;
  for (int32_t e = row.first; e < row.end; e++)
    largest = fmax(largest, fabs(row.value[e]) / c->system.scale[row.column[e]]);
  return largest / c->system.scale[k];
}

double noise_in_side(const column *c, int k) {
  if (!c->as_qp) return 0;
  const double largest = largest_entry(c, k);
  const double noise = NEGLIGIBLE * c->system.scale[k] * (largest > 0 || k < c->f->n ? largest : 1);
  return fabs(c->right[k]) <= noise ? noise : 0;
}

/* Fills terms with |K||u|, and returns max(|Hx|, |g|) in the caller's units. */
static double find_terms(const column *c, double *terms) {
  const int n = c->f->n;
  double gradient = 0;
  for (int k = 0; k < c->f->size; k++) {
    const matrix_row row = row_of(c->f, c->system, k);
    double sum = 0, size = 0;
    for (int32_t e = row.first; e < row.end; e++) {
      const double term = row.value[e] * c->u[row.column[e]];
      sum += term;
      size += fabs(term);
      if (k >= n) terms[row.column[e]] += fabs(row.value[e] * c->u[k]);
    }
    terms[k] = size;
    if (k < n) gradient = fmax(gradient, fmax(fabs(sum), fabs(c->right[k])) / c->system.scale[k]);
  }
  return gradient;
}

/* Far out, the terms can cancel to 0 by luck. So this sum is in extended precision. */
static double precise_residual(const column *c, int k) {
  const analysis *a = &c->f->analysis;
  const matrix_row row = row_of(c->f, c->system, k);
  long double sum = -c->right[k];
  for (int32_t e = row.first; e < row.end; e++)
    sum += (long double)row.value[e] * c->u[row.column[e]];
  if (k >= c->f->n) return fabs((double)sum);
  for (int32_t e = array_in(a, AT_START)[k]; e < array_in(a, AT_START)[k + 1]; e++) {
    sum +=
        (long double)c->system.a[array_in(a, AT_ENTRY)[e]] * c->u[c->f->n + array_in(a, AT_ROW)[e]];
  }
  return fabs((double)sum);
}

static double objective_of(const column *c) {
  const int n = c->f->n, m = c->f->m;
  const double *product = c->v + n + m;
  return (dot(c->u, product, n) - dot(c->u + n, product + n, m)) / 2 - dot(c->u, c->right, n);
}

static double gap_of(const column *c) {
  const int n = c->f->n;
  return fabs(dot(c->u + n, c->v + n, c->f->m) - dot(c->u, c->v, n));
}

/* Most points pass with room for a crude bound on the rounding, which needs no product. */
static bool meets_tolerance_easily(const column *c) {
  double length = 0;
  for (int k = 0; k < c->f->size; k++) length += fabs(c->u[k]);
  const double rounding = ROUNDING * c->system.state->largest * length;
  for (int k = 0; k < c->f->size; k++) {
    const double value = fabs(k < c->f->n ? c->right[k] : c->v[c->f->size + k]);
    if (!(fabs(c->v[k]) + rounding <= c->tolerance * (c->system.scale[k] + value))) return false;
  }
  return gap_of(c) <= c->tolerance * (1 + fabs(objective_of(c)));
}

/* The residuals and the gap in the caller's units. */
static bool meets_tolerance(const column *c) {
  const int n = c->f->n, size = c->f->size;
  const double *scale = c->system.scale, *product = c->v + size;
  double *terms = c->v + 2 * size;
  const double gradient = find_terms(c, terms);
  double limit = 0, gap_terms = 0;
  for (int k = n; k < size; k++) limit = fmax(limit, fabs(c->right[k]) / scale[k]);
  for (int k = 0; k < size; k++) {
    const double value = k < n ? gradient : fabs(product[k]) / scale[k];
    const double allowed = c->tolerance * (1 + value), rounding = ROUNDING * terms[k] / scale[k];
    if (!(fabs(c->v[k]) / scale[k] + rounding <= allowed)) {
      const double residual = (precise_residual(c, k) + (double)LDBL_EPSILON * terms[k]) / scale[k];
      const double most = MOST_EXCUSED * (1 + value + limit + largest_entry(c, k));
      if (!(residual <= allowed + fmin(rounding, most))) return false;
    }
    gap_terms += fabs(c->u[k]) * terms[k];
  }
  return gap_of(c) <= c->tolerance * (1 + fabs(objective_of(c))) + ROUNDING * gap_terms;
}

/* Where all the sides are noise, the residual is not small beside them. */
static bool is_noise(const column *c) {
  double *kept = c->v + 2 * c->f->size;
  const size_t bytes = (size_t)c->f->size * sizeof *kept;
  memcpy(kept, c->v, bytes);
  for (int k = 0; k < c->f->size; k++) {
    if (fabs(c->v[k]) <= noise_in_side(c, k)) c->v[k] = 0;
  }
  const bool small = relative_residual(c) <= c->tolerance;
  memcpy(c->v, kept, bytes);
  return small;
}

bool is_beyond_tolerance(const column *c) {
  double *terms = c->v + 2 * c->f->size, size = 0;
  find_terms(c, terms);
  for (int k = 0; k < c->f->size; k++) size += fabs(c->v[k]) * fmax(terms[k], fabs(c->right[k]));
  return dot(c->v, c->right, c->f->size) > c->tolerance * size;
}

bool is_solved(const column *c) {
  const bool small =
      find_residual(c) <= c->tolerance || (c->as_qp && c->system.state->found.zero && is_noise(c));
  return small && (!c->as_qp || meets_tolerance_easily(c) || meets_tolerance(c));
}
