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

static total dual_residual(const bopt_qp *qp, const bopt_result *out, int64_t i, int j) {
  total r = hessian_row(qp, i, j, out->x + i * qp->n);
  const total aty = column(qp, i, j, out->y + i * qp->m);
  r.sum -= aty.sum;
  r.size += aty.size;
  add(&r, entry(qp->g, i, j, 0));
  add(&r, -out->z[i * qp->n + j]);
  return r;
}

bool meets_the_rule(const bopt_qp *qp, const bopt_result *out, int64_t i, double tolerance) {
  const wide rounding = 1.5e-15L; /* the solver's allowance, and the error of its own sums */
  const double *x = out->x + i * qp->n;
  wide largest = 0, gradient = 0, objective = 0, gap = 0;
  for (int k = 0; k < qp->n + qp->m; k++) {
    largest = worst(largest, fabsl(constraint(qp, i, k, x).sum));
    if (k >= qp->n) continue;
    const wide hx = hessian_row(qp, i, k, x).sum, g = entry(qp->g, i, k, 0);
    gradient = worst(gradient, worst(fabsl(hx), fabsl(g)));
    objective += (hx / 2 + g) * x[k];
  }
  for (int k = 0; k < qp->n + qp->m; k++) {
    const total v = constraint(qp, i, k, x);
    const wide low = lower_of(qp, i, k), high = upper_of(qp, i, k);
    const wide size = fminl(1 + largest, 10 + 10 * fabsl(v.sum));
    if (!(worst(low - v.sum, v.sum - high) <= tolerance * size + rounding * v.size)) return false;
    const wide w = k < qp->n ? out->z[i * qp->n + k] : out->y[i * qp->m + k - qp->n];
    if (w != 0) gap += fabsl(w) * worst(fabsl(v.sum - (w > 0 ? low : high)) - rounding * v.size, 0);
    if (k >= qp->n) continue;
    const total r = dual_residual(qp, out, i, k);
    const wide excess = worst(fabsl(r.sum) - rounding * r.size, 0);
    if (!(excess <= tolerance * (1 + gradient))) return false;
    gap += fabs(x[k]) * excess;
  }
  return gap <= tolerance * (1 + fabsl(objective));
}

static wide noise_in(bopt_array matrix, int64_t i, int64_t entries) {
  wide largest = 0;
  for (int64_t e = 0; e < entries; e++) largest = worst(largest, fabsl(entry(matrix, i, e, 0)));
  return 1e-14L * largest;
}

static wide sum_of_magnitudes(const double *v, int count) {
  total t = {0, 0};
  for (int j = 0; j < count; j++) add(&t, v[j]);
  return t.size;
}

static bool is_farkas(const bopt_qp *qp, const bopt_result *out, int64_t i, wide noise) {
  for (int k = 0; k < qp->n + qp->m; k++) {
    if (lower_of(qp, i, k) > upper_of(qp, i, k) + noise) return true;
  }
  noise *= qp->n * sum_of_magnitudes(out->y + i * qp->m, qp->m);
  for (int j = 0; j < qp->n; j++) {
    total t = column(qp, i, j, out->y + i * qp->m);
    add(&t, out->z[i * qp->n + j]);
    if (!(fabsl(t.sum) <= certificate_tolerance * t.size + noise)) return false;
  }
  const total t = support(qp, out, i);
  return t.sum > 1e-12L * t.size;
}

static bool is_ray(const bopt_qp *qp, const bopt_result *out, int64_t i, wide in_a, wide in_h) {
  const double *ray = out->ray + i * qp->n;
  const wide length = sum_of_magnitudes(ray, qp->n);
  for (int k = 0; k < qp->n + qp->m; k++) {
    const total change = constraint(qp, i, k, ray);
    const wide allowed = certificate_tolerance * change.size + (k < qp->n ? 0 : in_a * length);
    if (isfinite(lower_of(qp, i, k)) && !(change.sum >= -allowed)) return false;
    if (isfinite(upper_of(qp, i, k)) && !(change.sum <= allowed)) return false;
  }
  for (int j = 0; j < qp->n; j++) {
    const total curve = hessian_row(qp, i, j, ray);
    if (!(fabsl(curve.sum) <= certificate_tolerance * curve.size + in_h * length)) return false;
  }
  const total slope = dot(qp->g, i, 0, 1, ray, qp->n);
  return slope.sum < -1e-11L * slope.size && infeasibility(qp, i, out->x + i * qp->n) <= 1e-7L;
}

bool proves_but_for_noise(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  const wide in_a = noise_in(qp->A, i, (int64_t)qp->m * qp->n);
  if (out->status[i] == BOPT_INFEASIBLE) return is_farkas(qp, out, i, in_a);
  return is_ray(qp, out, i, in_a, noise_in(qp->H, i, (int64_t)qp->n * qp->n));
}

bool proves_infeasible(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  return is_farkas(qp, out, i, 0);
}

bool proves_unbounded(const bopt_qp *qp, const bopt_result *out, int64_t i) {
  return is_ray(qp, out, i, 0, 0);
}

void expect_near(const double *actual, const double *expected, int count, double tolerance) {
  for (int j = 0; j < count; j++) {
    if (fabs(actual[j] - expected[j]) <= tolerance) continue;
    cr_assert_fail("entry %d is %.12g, expected %.12g", j, actual[j], expected[j]);
  }
}
