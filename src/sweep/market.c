#include "market.h"

#include "algo/sample/moments.h"
#include "api/solve.h"
#include "api/validate.h"

#include <math.h>

bopt_error import_market(bopt_solver *solver, const bopt_market *from, bopt_market *market) {
  TRY(IMPORT(solver, bopt_market, max_exposure, from, market));
  const int64_t n = market->assets;
  if (n < 1) return fail(solver, BOPT_ERROR_ARGUMENT, "assets is %d; a market needs one", (int)n);
  TRY(check_option(solver, "groups", market->groups, 0, 1e6));
  const char *lacking = !market->mean                         ? "mean"
                        : !market->covariance                 ? "covariance"
                        : market->groups && !market->exposure ? "exposure"
                                                              : NULL;
  if (lacking) return fail(solver, BOPT_ERROR_ARGUMENT, "the market's %s is NULL", lacking);
  return check_size(solver, (int)n, market->groups + 2, (2 * n + market->groups) * n);
}

bopt_error lay_out_market(bopt_solver *solver, const bopt_market *market, int64_t spare_cells,
                          market_qp *q) {
  const int64_t n = market->assets, m = market->groups + 2;
  TRY(reserve(solver, &solver->sweep, (m + 4) * n + 2 * m + spare_cells, sizeof(double)));
  double *next = solver->sweep.data, *lower = take_cells(&next, n), *upper = take_cells(&next, n);
  *q = (market_qp){.market = *market, .rows = (int)m};
  q->A = take_cells(&next, m * n);
  q->row_lower = take_cells(&next, m);
  q->row_upper = take_cells(&next, m);
  q->minus_mean = take_cells(&next, n);
  q->vertex = take_cells(&next, n);
  q->spare = next;
  for (int64_t j = 0; j < n; j++) {
    lower[j] = entry_or(bopt_shared(market->min_weight), 0, j, 0);
    upper[j] = entry_or(bopt_shared(market->max_weight), 0, j, INFINITY);
    q->A[j] = 1;
    q->A[(m - 1) * n + j] = market->mean[j];
    q->minus_mean[j] = -market->mean[j];
  }
  for (int64_t i = 0; i < market->groups; i++) {
    for (int64_t j = 0; j < n; j++) q->A[(1 + i) * n + j] = market->exposure[i * n + j];
    q->row_lower[1 + i] = entry_or(bopt_shared(market->min_exposure), 0, i, -INFINITY);
    q->row_upper[1 + i] = entry_or(bopt_shared(market->max_exposure), 0, i, INFINITY);
  }
  q->row_lower[0] = q->row_upper[0] = 1;
  q->row_lower[m - 1] = q->row_upper[m - 1] = 0;
  q->market.min_weight = lower;
  q->market.max_weight = upper;
  return BOPT_OK;
}

bopt_qp limits_of(const market_qp *q, bool with_return) {
  return BOPT_QP(.count = 1, .n = q->market.assets, .m = q->rows - !with_return,
                 .A = bopt_shared(q->A), .row_lower = bopt_shared(q->row_lower),
                 .row_upper = bopt_shared(q->row_upper), .lower = bopt_shared(q->market.min_weight),
                 .upper = bopt_shared(q->market.max_weight));
}

double return_of(const bopt_market *market, const double *weights) {
  return weighted_sum(market->assets, market->mean, weights);
}

double variance_of(const bopt_market *market, const double *weights) {
  return portfolio_variance(market->assets, market->covariance, weights);
}

bopt_error solve_aside(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result,
                       monitor *monitor) {
  monitor_discount(monitor, qp->count);
  return solve_batch(solver, qp, result, qp->count, monitor);
}

bopt_error extreme_return(bopt_solver *solver, const market_qp *q, double sign, monitor *monitor,
                          bopt_status *status, double *value) {
  bopt_qp qp = limits_of(q, false);
  qp.g = bopt_shared(sign > 0 ? q->minus_mean : q->market.mean);
  /* The simplex method ends exactly on the vertex. The caller's choices are meant for the QPs. */
  const request simplex = {.method = BOPT_METHOD_SIMPLEX, .executor = BOPT_EXECUTOR_REFERENCE};
  job lp = {.qp = qp, .result = BOPT_RESULT(.status = status, .objective = value, .x = q->vertex)};
  monitor_discount(monitor, 1);
  TRY(solve_job(solver, simplex, &lp, 1, monitor));
  *value = *status == BOPT_OPTIMAL || *status == BOPT_UNBOUNDED ? 0 - sign * *value : NAN;
  return BOPT_OK;
}
