/* The best Sharpe ratio as a QP in y = k w and k >= 0: minimize y'Sy with (mean - rate)'y = 1, and
 * with every limit multiplied by k. */
#include "sharpe.h"

#include "api/solve.h"
#include "api/validate.h"

#include <math.h>
#include <string.h>

typedef struct {
  int n, m; /* n with k */
  double *A, *row_lower, *row_upper;
} cone;

static bool is_absent(double limit) { return fabs(limit) >= BOPT_INFINITY; }

/* Appends 0 <= sign (a'y - limit k) <= slack, where a is a row, or else unit vector j. */
static void add_row(cone *c, const double *a, int j, double sign, double limit, double slack) {
  if (sign * limit <= -BOPT_INFINITY) return;
  double *row = c->A + (int64_t)c->m * c->n;
  for (int i = 0; i < c->n - 1; i++) row[i] = sign * (a ? a[i] : i == j);
  row[c->n - 1] = -sign * limit;
  c->row_lower[c->m] = 0;
  c->row_upper[c->m++] = slack;
}

static bool needs_row(double bound) { return bound != 0 && !is_absent(bound); }

static void add_limits(cone *c, const market_qp *q) {
  const bopt_market *market = &q->market;
  for (int i = 0; i < q->rows - 1; i++) {
    const double *a = q->A + (int64_t)i * market->assets;
    const bool equal = q->row_lower[i] == q->row_upper[i];
    add_row(c, a, 0, 1, q->row_lower[i], equal ? 0 : INFINITY);
    if (!equal) add_row(c, a, 0, -1, q->row_upper[i], INFINITY);
  }
  for (int j = 0; j < market->assets; j++) {
    if (needs_row(market->min_weight[j])) add_row(c, NULL, j, 1, market->min_weight[j], INFINITY);
    if (needs_row(market->max_weight[j])) add_row(c, NULL, j, -1, market->max_weight[j], INFINITY);
  }
}

bopt_error solve_sharpe(bopt_solver *solver, const market_qp *q, double rate, monitor *monitor,
                        bopt_status *status, double *weights) {
  const bopt_market *market = &q->market;
  const int64_t assets = market->assets, n = assets + 1;
  int64_t rows = 2 * (int64_t)q->rows;
  for (int j = 0; j < assets; j++)
    rows += needs_row(market->min_weight[j]) + needs_row(market->max_weight[j]);
  TRY(check_size(solver, (int)n, (int)rows, (n + rows) * n));
  TRY(reserve(solver, &solver->line, (n + rows + 3) * n + 2 * rows, sizeof(double)));
  double *next = solver->line.data, *h = take_cells(&next, n * n), *y = take_cells(&next, n);
  double *lower = take_cells(&next, n), *upper = take_cells(&next, n);
  cone c = {.n = (int)n,
            .m = 1,
            .A = take_cells(&next, rows * n),
            .row_lower = next,
            .row_upper = next + rows};
  memset(h, 0, (size_t)(n * n) * sizeof *h);
  for (int64_t j = 0; j < n; j++) {
    const bool asset = j < assets;
    if (asset) memcpy(h + j * n, market->covariance + j * assets, (size_t)assets * sizeof *h);
    c.A[j] = asset ? market->mean[j] - rate : 0;
    lower[j] = !asset || market->min_weight[j] == 0 ? 0 : -INFINITY;
    upper[j] = asset && market->max_weight[j] == 0 ? 0 : INFINITY;
  }
  c.row_lower[0] = c.row_upper[0] = 1;
  add_limits(&c, q);
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = c.n, .m = c.m, .H = bopt_shared(h), .A = bopt_shared(c.A),
              .row_lower = bopt_shared(c.row_lower), .row_upper = bopt_shared(c.row_upper),
              .lower = bopt_shared(lower), .upper = bopt_shared(upper));
  TRY(solve_batch(solver, &qp, &BOPT_RESULT(.status = status, .x = y), 1, monitor));
  double gross = 0;
  for (int j = 0; j < assets; j++) {
    gross += fabs(y[j]);
    weights[j] = fmin(fmax(y[j] / y[assets], market->min_weight[j]), market->max_weight[j]);
  }
  if (*status == BOPT_OPTIMAL && !(y[assets] > 1e-7 * gross)) *status = BOPT_UNBOUNDED;
  return BOPT_OK;
}
