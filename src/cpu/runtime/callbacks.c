#include "callbacks.h"

#include <math.h>
#include <string.h>

/* Relative steps that balance truncation and rounding: for exact operands, and for differences. */
#define FINE_STEP 6e-6
#define COARSE_STEP 3e-4

typedef void function(const call *c, double *out);

int64_t call_cells(int n, int m) {
  return n + m + 3 * (1 + (int64_t)m) + 2 * (1 + (int64_t)m) * n + (int64_t)n * n + 2 * n;
}

static const double *of_problem(bopt_array array, int64_t problem) {
  return array.data ? array.data + problem * array.stride : NULL;
}

call open_call(const job *job, int64_t problem, double *room) {
  const int n = job->qp.n, m = job->qp.m;
  call c = {.callbacks = &job->nlp.callbacks,
            .parameters = of_problem(job->nlp.parameters, problem),
            .lower = of_problem(job->qp.lower, problem),
            .upper = of_problem(job->qp.upper, problem)};
  c.x = room;
  c.y = c.x + n;
  c.values = c.y + m;
  c.gradients = c.values + 1 + m;
  c.hessian = c.gradients + (1 + m) * n;
  c.scratch = c.hessian + n * n;
  return c;
}

static void set_all(double *to, int count, double value) {
  for (int i = 0; i < count; i++) to[i] = value;
}

void call_for_values(const call *c, double *values) {
  const nlp_callbacks *f = c->callbacks;
  set_all(values, 1 + f->m, 0);
  if (f->values(f->context, c->x, c->parameters, values, values + 1))
    set_all(values, 1 + f->m, NAN);
}

/* Fills column j of the length x n matrix out with the derivative of f, to second order. Near a
 * bound the difference is one-sided. room holds 2 length doubles. */
static void difference(const call *c, function *f, int length, int j, double relative_step,
                       double *room, double *out) {
  const int n = c->callbacks->n;
  const double x = c->x[j], low = c->lower ? c->lower[j] : -INFINITY;
  const double high = c->upper ? c->upper[j] : INFINITY;
  const double wanted = relative_step * fmax(fabs(x), fmin(1, high - low));
  const bool central = x - wanted >= low && x + wanted <= high;
  const double h = central              ? wanted
                   : high - x > x - low ? fmin(wanted, (high - x) / 2)
                                        : -fmin(wanted, (x - low) / 2);
  static const double offsets[2][3] = {{1, 2, 0}, {1, -1}},
                      weights[2][3] = {{2, -0.5, -1.5}, {0.5, -0.5}};
  double *sum = room + length;
  set_all(sum, length, 0);
  for (int k = 0; k < 3 - central && h != 0; k++) {
    c->x[j] = fmin(high, fmax(low, x + offsets[central][k] * h));
    f(c, room);
    for (int i = 0; i < length; i++) sum[i] += weights[central][k] * room[i];
  }
  c->x[j] = x;
  for (int i = 0; i < length; i++) out[i * n + j] = h != 0 ? sum[i] / h : 0;
}

void difference_values(const call *c, double *gradients) {
  for (int j = 0; j < c->callbacks->n; j++)
    difference(c, call_for_values, 1 + c->callbacks->m, j, FINE_STEP, c->scratch, gradients);
}

void call_for_gradients(const call *c, double *gradients) {
  const nlp_callbacks *f = c->callbacks;
  const int count = (1 + f->m) * f->n;
  set_all(gradients, count, 0);
  if (!f->gradients) {
    difference_values(c, gradients);
  } else if (f->gradients(f->context, c->x, c->parameters, gradients, gradients + f->n)) {
    set_all(gradients, count, NAN);
  }
}

static void lagrangian_gradient(const call *c, double *out) {
  const int n = c->callbacks->n, m = c->callbacks->m;
  double *gradients = c->scratch + 2 * (1 + m);
  call_for_gradients(c, gradients);
  memcpy(out, gradients, (size_t)n * sizeof *out);
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < n; j++) out[j] -= c->y[i] * gradients[(1 + i) * n + j];
  }
}

/* Copies the lower triangle to the upper one, after mixing in this share of that. */
static void mirror(double *hessian, int n, double share) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i; j++) {
      if (share > 0) hessian[i * n + j] += share * (hessian[j * n + i] - hessian[i * n + j]);
      hessian[j * n + i] = hessian[i * n + j];
    }
  }
}

void difference_gradients(const call *c, double *hessian) {
  const int n = c->callbacks->n, m = c->callbacks->m;
  const double step = c->callbacks->gradients ? FINE_STEP : COARSE_STEP;
  for (int j = 0; j < n; j++)
    difference(c, lagrangian_gradient, n, j, step, c->scratch + (1 + m) * (2 + n), hessian);
  mirror(hessian, n, 0.5);
}

static bool is_within_bounds(const call *c, const double *v, double step) {
  for (int j = 0; j < c->callbacks->n; j++) {
    const double x = c->x[j] + step * v[j];
    if ((c->lower && x < c->lower[j]) || (c->upper && x > c->upper[j])) return false;
  }
  return true;
}

bool difference_along(const call *c, const double *v, double reach, double *product) {
  const int n = c->callbacks->n, m = c->callbacks->m;
  const double h = FINE_STEP * reach;
  const double ahead = is_within_bounds(c, v, h) ? h : 0, back = is_within_bounds(c, v, -h) ? h : 0;
  if (!(ahead + back > 0 && isfinite(h))) return false;
  call moved = *c;
  moved.x = c->scratch + (1 + m) * (2 + n);
  double *behind = moved.x + n, sum = 0;
  for (int j = 0; j < n; j++) moved.x[j] = c->x[j] + ahead * v[j];
  lagrangian_gradient(&moved, product);
  for (int j = 0; j < n; j++) moved.x[j] = c->x[j] - back * v[j];
  lagrangian_gradient(&moved, behind);
  for (int j = 0; j < n; j++) sum += product[j] = (product[j] - behind[j]) / (ahead + back);
  return isfinite(sum);
}

void call_for_hessian(const call *c, double *hessian) {
  const nlp_callbacks *f = c->callbacks;
  if (!f->hessian) {
    difference_gradients(c, hessian);
    return;
  }
  set_all(hessian, f->n * f->n, 0);
  if (f->hessian(f->context, c->x, c->parameters, c->y, hessian))
    set_all(hessian, f->n * f->n, NAN);
  mirror(hessian, f->n, 0);
}
