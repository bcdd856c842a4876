#include "verify.h"

#include <criterion/criterion.h>
#include <math.h>

typedef long double wide;

typedef struct {
  wide sum, size; /* of the terms, and of their magnitudes */
} total;

static const wide certificate_tolerance = 1e-9L;

static void add(total *t, wide term) {
  t->sum += term;
  t->size += fabsl(term);
}

/* Keeps a NaN, unlike fmax. */
static wide worst(wide a, wide b) { return a > b || isnan(a) ? a : b; }

static wide entry(bopt_array array, int64_t problem, int64_t index, wide absent) {
  return array.data ? array.data[problem * array.stride + index] : absent;
}

static total dot(bopt_array array, int64_t problem, int64_t first, int64_t step, const double *v,
                 int length) {
  total t = {0, 0};
  for (int j = 0; j < length; j++) add(&t, entry(array, problem, first + j * step, 0) * v[j]);
  return t;
}

static total hessian_row(const bopt_qp *qp, int64_t i, int j, const double *v) {
  if (qp->H_format == BOPT_DIAGONAL) return dot(qp->H, i, j, 1, v + j, 1);
  return dot(qp->H, i, (int64_t)j * qp->n, 1, v, qp->n);
}

static total column(const bopt_qp *qp, int64_t i, int j, const double *y) {
  return dot(qp->A, i, j, qp->n, y, qp->m);
}

/* Constraint k is a variable below n, and a row from there on. */
static total constraint(const bopt_qp *qp, int64_t i, int k, const double *v) {
  if (k < qp->n) return (total){v[k], fabs(v[k])};
  return dot(qp->A, i, (int64_t)(k - qp->n) * qp->n, 1, v, qp->n);
}

static wide lower_of(const bopt_qp *qp, int64_t i, int k) {
  const wide limit =
      k < qp->n ? entry(qp->lower, i, k, -INFINITY) : entry(qp->row_lower, i, k - qp->n, -INFINITY);
  return limit <= -BOPT_INFINITY ? -INFINITY : limit;
}

static wide upper_of(const bopt_qp *qp, int64_t i, int k) {
  const wide limit =
      k < qp->n ? entry(qp->upper, i, k, INFINITY) : entry(qp->row_upper, i, k - qp->n, INFINITY);
  return limit >= BOPT_INFINITY ? INFINITY : limit;
}

/* The sum of each multiplier times the limit that its sign selects. */
static total support(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  total t = {0, 0};
  for (int k = 0; k < qp->n + qp->m; k++) {
    const wide weight = k < qp->n ? out->z[i * qp->n + k] : out->y[i * qp->m + k - qp->n];
    if (weight != 0) add(&t, weight * (weight > 0 ? lower_of(qp, i, k) : upper_of(qp, i, k)));
  }
  return t;
}

static wide infeasibility(const bopt_qp *qp, int64_t i, const double *x) {
  wide violation = 0, size = 0;
  for (int k = 0; k < qp->n + qp->m; k++) {
    const wide value = constraint(qp, i, k, x).sum;
    violation = worst(violation, worst(lower_of(qp, i, k) - value, value - upper_of(qp, i, k)));
    size = worst(size, fabsl(value));
  }
  return violation / (1 + size);
}

double kkt_error(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  const double *x = out->x + i * qp->n, *y = out->y + i * qp->m, *z = out->z + i * qp->n;
  wide quadratic = 0, linear = 0, dual = 0, dual_size = 0;
  for (int j = 0; j < qp->n; j++) {
    const wide hx = hessian_row(qp, i, j, x).sum, g = entry(qp->g, i, j, 0);
    const wide aty = column(qp, i, j, y).sum;
    dual = worst(dual, fabsl(hx + g - aty - z[j]));
    dual_size = worst(dual_size, worst(worst(fabsl(hx), fabsl(g)), fabsl(aty)));
    quadratic += hx * x[j];
    linear += g * x[j];
  }
  const wide size = 1 + worst(fabsl(quadratic), fabsl(linear));
  wide error = fabsl(quadratic + linear - support(qp, out, i).sum) / size;
  if (out->objective)
    error = worst(error, fabsl(out->objective[i] - quadratic / 2 - linear) / size);
  return (double)worst(error, worst(infeasibility(qp, i, x), dual / (1 + dual_size)));
}

bool proves_infeasible(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  for (int k = 0; k < qp->n + qp->m; k++) {
    if (lower_of(qp, i, k) > upper_of(qp, i, k)) return true;
  }
  for (int j = 0; j < qp->n; j++) {
    total t = column(qp, i, j, out->y + i * qp->m);
    add(&t, out->z[i * qp->n + j]);
    if (!(fabsl(t.sum) <= certificate_tolerance * t.size)) return false;
  }
  const total t = support(qp, out, i);
  return t.sum > 1e-11L * t.size;
}

bool proves_unbounded(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  const double *ray = out->ray + i * qp->n;
  for (int k = 0; k < qp->n + qp->m; k++) {
    const total change = constraint(qp, i, k, ray);
    const wide allowed = certificate_tolerance * change.size;
    if (isfinite(lower_of(qp, i, k)) && !(change.sum >= -allowed)) return false;
    if (isfinite(upper_of(qp, i, k)) && !(change.sum <= allowed)) return false;
  }
  for (int j = 0; j < qp->n; j++) {
    const total curve = hessian_row(qp, i, j, ray);
    if (!(fabsl(curve.sum) <= certificate_tolerance * curve.size)) return false;
  }
  const total slope = dot(qp->g, i, 0, 1, ray, qp->n);
  return slope.sum < -1e-11L * slope.size && infeasibility(qp, i, out->x + i * qp->n) <= 1e-7L;
}

void expect_near(const double *actual, const double *expected, int count, double tolerance) {
  for (int j = 0; j < count; j++) {
    if (fabs(actual[j] - expected[j]) <= tolerance) continue;
    cr_assert_fail("entry %d is %.12g, expected %.12g", j, actual[j], expected[j]);
  }
}
