/* Estimates a market from prices or returns. */
#include "history.h"

#include "api/validate.h"
#include "cpu/runtime/executor.h"

#include <math.h>

int complete_periods(const bopt_history *history, double *returns) {
  const int64_t n = history->assets;
  int periods = 0;
  for (int row = history->are_prices ? 1 : 0; row < history->rows; row++) {
    const double *now = history->values + row * n, *before = history->are_prices ? now - n : now;
    bool complete = true;
    for (int j = 0; j < n; j++) complete &= !isnan(now[j]) && !isnan(before[j]);
    for (int j = 0; j < n && complete && returns; j++) {
      returns[periods * n + j] = history->are_prices ? now[j] / before[j] - 1 : now[j];
    }
    periods += complete;
  }
  return periods;
}

bopt_error import_history(bopt_solver *solver, const bopt_history *from, bopt_history *history) {
  TRY(IMPORT(solver, bopt_history, periods_per_year, from, history));
  TRY(check_option(solver, "the history's assets", history->assets, 1, 30000));
  TRY(check_option(solver, "the history's rows", history->rows, 2, 1e9));
  TRY(check_option(solver, "periods_per_year", history->periods_per_year, 0, 1e9));
  if (history->periods_per_year == 0) history->periods_per_year = 1;
  if (!history->values) return fail(solver, BOPT_ERROR_ARGUMENT, "the history's values are NULL");
  for (int64_t k = 0; k < (int64_t)history->rows * history->assets; k++) {
    const double value = history->values[k];
    if (!isinf(value) && !(history->are_prices && value <= 0)) continue;
    return fail(solver, BOPT_ERROR_ARGUMENT, "row %d of asset %d is %g, which is no %s",
                (int)(k / history->assets), (int)(k % history->assets), value,
                history->are_prices ? "price" : "return");
  }
  const int periods = complete_periods(history, NULL);
  if (periods >= 2) return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT,
              "a covariance needs two periods with a return for every asset, not %d", periods);
}

bopt_error bopt_estimate_market(bopt_solver *solver, const bopt_history *history,
                                bopt_estimate *estimate) {
  bopt_history in;
  bopt_estimate out;
  TRY(import_history(solver, history, &in));
  TRY(IMPORT(solver, bopt_estimate, shrinkage, estimate, &out));
  if (!out.mean || !out.covariance)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the estimate needs its two arrays");
  const int64_t n = in.assets;
  sampler s = {.kind = EVERY_PERIOD, .n = in.assets, .risky = in.assets, .shrink = in.shrink};
  TRY(reserve(solver, &solver->sweep, in.rows * n + sampler_scratch(&s), sizeof(double)));
  double *returns = solver->sweep.data;
  s.history = returns;
  out.periods = s.periods = s.history_periods = complete_periods(&in, returns);
  out.shrinkage = estimate_on_cpu(&s, out.mean, out.covariance, returns + in.rows * n);
  for (int64_t j = 0; j < n; j++) out.mean[j] *= in.periods_per_year;
  for (int64_t k = 0; k < n * n; k++) out.covariance[k] *= in.periods_per_year;
  export_struct(&out, sizeof out, estimate);
  return BOPT_OK;
}
