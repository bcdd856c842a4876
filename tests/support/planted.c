#include "planted.h"

#include <math.h>
#include <stdlib.h>

double uniform(rng *r) {
  r->state = r->state * 6364136223846793005ULL + 1442695040888963407ULL;
  const uint64_t mixed = (r->state ^ r->state >> 29) * 0xbf58476d1ce4e5b9ULL;
  return (double)(mixed >> 11) * 0x1p-53;
}

int below(rng *r, int end) { return (int)(uniform(r) * end); }
static double signed_unit(rng *r) { return 2 * uniform(r) - 1; }
static double positive(rng *r) { return 0.1 + uniform(r); }

double inner_product(const double *a, const double *b, int n) {
  double sum = 0;
  for (int j = 0; j < n; j++) sum += a[j] * b[j];
  return sum;
}

double *row_of(member p, int i) { return p.A + (size_t)i * p.n; }

double value_of(member p, int k, const double *x) {
  return k < p.n ? x[k] : inner_product(row_of(p, k - p.n), x, p.n);
}

void add_normal(member p, int k, double weight, double *v) {
  if (k < p.n) v[k] += weight;
  for (int j = 0; j < p.n && k >= p.n; j++) v[j] += weight * row_of(p, k - p.n)[j];
}

/* Entry 0 of the ray is 1, so this makes v orthogonal to it. */
static void flatten(double *v, const double *ray, int n) {
  v[0] = -inner_product(v + 1, ray + 1, n - 1);
}

static void draw_hessian(member p, traits t, rng *r, const double *ray) {
  const int n = p.n;
  for (int j = 0; j < n && p.form == DIAGONAL_H; j++) {
    p.H[j] = (ray && ray[j] != 0) || (t.singular && below(r, 2)) ? 0 : positive(r);
  }
  if (p.form != DENSE_H) return;
  double *v = allocate(n, sizeof *v);
  for (int rank = t.singular ? below(r, n) : 2 * n; rank > 0; rank--) {
    for (int j = 0; j < n; j++) v[j] = signed_unit(r);
    if (ray) flatten(v, ray, n);
    for (int j = 0; j < n * n; j++) p.H[j] += v[j / n] * v[j % n] / n;
  }
  free(v);
}

static void draw_rows(member p, traits t, rng *r, const double *ray) {
  for (int i = 0; i < p.m; i++) {
    const int twin = t.degenerate && i > 0 && below(r, 5) == 0 ? below(r, i) : -1;
    for (int j = 0; j < p.n; j++) {
      const double fresh = t.sparse && below(r, p.n) > 2 ? 0 : signed_unit(r);
      row_of(p, i)[j] = twin >= 0 ? -2 * row_of(p, twin)[j] : fresh;
    }
    if (ray && below(r, 2)) flatten(row_of(p, i), ray, p.n);
  }
}

/* Draws limits that x satisfies, and returns a multiplier that fits them. */
static double draw_limits(member p, int k, traits t, rng *r, const double *x) {
  const double value = value_of(p, k, x);
  const double absent = t.huge_limits && below(r, 2) ? 1e15 : INFINITY;
  p.lower[k] = below(r, 2) ? value - positive(r) : -absent;
  p.upper[k] = below(r, 2) ? value + positive(r) : absent;
  const double size = t.degenerate && below(r, 3) == 0 ? 0 : positive(r);
  const double active_share = (t.degenerate ? 1.0 : 0.5) * p.n / (p.n + p.m);
  if (uniform(r) >= active_share) return 0;
  const int kind = below(r, 5);
  if (kind <= 2) p.lower[k] = value;
  if (kind >= 2) p.upper[k] = value;
  return kind < 2 || (kind == 2 && below(r, 2)) ? size : -size;
}

/* Makes the last row ask for less than the active limits before it imply. */
static void contradict(member p, rng *r, const double *x, const double *multiplier) {
  const int last = p.n + p.m - 1;
  double *a = row_of(p, p.m - 1);
  for (int j = 0; j < p.n; j++) a[j] = 0;
  for (int k = 0; k < last; k++) add_normal(p, k, below(r, 2) * multiplier[k], a);
  p.upper[last] = inner_product(a, x, p.n) - pow(10, -3 * uniform(r));
  p.lower[last] = below(r, 2) ? p.upper[last] : -INFINITY;
}

static void open_up(member p, rng *r, const double *ray) {
  for (int k = 0; k < p.n + p.m; k++) {
    const double change = value_of(p, k, ray);
    if (change > 1e-12) p.upper[k] = INFINITY;
    if (change < -1e-12) p.lower[k] = -INFINITY;
  }
  flatten(p.g, ray, p.n);
  p.g[0] -= positive(r);
}

double plant(member p, traits t, rng *r, double *x) {
  const int n = p.n, count = p.n + p.m;
  double *multiplier = allocate(count, sizeof(double));
  double *ray = t.status == BOPT_UNBOUNDED ? allocate(n, sizeof(double)) : NULL;
  for (int j = 0; j < n; j++) {
    x[j] = t.degenerate && below(r, 4) == 0 ? 0 : 2 * signed_unit(r);
    if (ray) ray[j] = j == 0 ? 1 : below(r, 2) * signed_unit(r);
  }
  draw_hessian(p, t, r, ray);
  draw_rows(p, t, r, ray);
  for (int k = 0; k < count; k++) {
    multiplier[k] = draw_limits(p, k, t, r, x);
    add_normal(p, k, multiplier[k], p.g);
  }
  double quadratic = 0;
  for (int j = 0; j < n && p.H; j++) {
    const double hx =
        p.form == DIAGONAL_H ? p.H[j] * x[j] : inner_product(p.H + (size_t)j * n, x, n);
    p.g[j] -= hx;
    quadratic += hx * x[j];
  }
  if (t.status == BOPT_INFEASIBLE) contradict(p, r, x, multiplier);
  if (ray) open_up(p, r, ray);
  free(multiplier);
  free(ray);
  return quadratic / 2 + inner_product(p.g, x, n);
}

static double factor(double decades, rng *r) { return pow(10, decades * signed_unit(r)); }

void scale_rows(member p, double decades, rng *r) {
  for (int i = 0; i < p.m; i++) {
    const double f = factor(decades, r);
    for (int j = 0; j < p.n; j++) row_of(p, i)[j] *= f;
    p.row_lower[i] *= f;
    p.row_upper[i] *= f;
  }
}

void scale_variables(member p, double decades, rng *r, double *x) {
  for (int j = 0; j < p.n; j++) {
    const double f = factor(decades, r);
    if (p.form == DIAGONAL_H) p.H[j] *= f * f;
    for (int i = 0; i < p.n && p.form == DENSE_H; i++) {
      p.H[i * p.n + j] *= f;
      p.H[j * p.n + i] *= f;
    }
    for (int i = 0; i < p.m; i++) row_of(p, i)[j] *= f;
    p.g[j] *= f;
    p.lower[j] /= f;
    p.upper[j] /= f;
    x[j] /= f;
  }
}

double scale_objective(member p, double decades, rng *r) {
  const double f = factor(decades, r);
  for (int j = 0; j < p.n; j++) p.g[j] *= f;
  const int entries = p.form == DENSE_H ? p.n * p.n : p.form == DIAGONAL_H ? p.n : 0;
  for (int j = 0; j < entries; j++) p.H[j] *= f;
  return f;
}
