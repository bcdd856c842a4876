/* Estimates from histories, and the statistics of the scenarios. */
#include "cpu/runtime/executor.h"
#include "support/planted.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

Test(estimate, prices_with_a_gap) {
  const double prices[] = {100, 50, 110, 50, 99, 55, NAN, 60, 100, 40, 120, 44};
  double mean[2], covariance[4];
  bopt_solver *solver = bopt_create();
  bopt_history history = BOPT_HISTORY(.assets = 2, .rows = 6, .values = prices, .are_prices = 1,
                                      .periods_per_year = 3);
  bopt_estimate e = BOPT_ESTIMATE(.mean = mean, .covariance = covariance);
  cr_assert_eq(bopt_estimate_market(solver, &history, &e), BOPT_OK);
  /* The returns are (0.1, 0), (-0.1, 0.1) and (0.2, 0.1). */
  const double expected[] = {0.2, 0.2, 0.07, -0.005, -0.005, 0.01};
  for (int k = 0; k < 6; k++)
    cr_assert_float_eq(k < 2 ? mean[k] : covariance[k - 2], expected[k], 1e-14);
  cr_assert_eq(e.periods, 3);
  history.rows = 2;
  cr_assert_eq(bopt_estimate_market(solver, &history, &e), BOPT_ERROR_ARGUMENT);
  history.values = (const double[]){1, 2, 0, 4};
  cr_assert(bopt_estimate_market(solver, &history, &e) &&
            strstr(bopt_error_message(solver), "row 1 of asset 0"));
  bopt_destroy(solver);
}

/* S = diag(8, 0.5), so the target is 4.25 I at a squared distance of 28.125. The squared errors of
 * the four outer products sum to 257, and the weight is 257 / 16 / 28.125. */
Test(estimate, ledoit_wolf) {
  const double returns[] = {4, 0, -4, 0, 0, 1, 0, -1}, weight = 257.0 / 16 / 28.125;
  double mean[2], covariance[4];
  bopt_solver *solver = bopt_create();
  bopt_estimate e = BOPT_ESTIMATE(.mean = mean, .covariance = covariance);
  cr_assert_eq(
      bopt_estimate_market(
          solver, &BOPT_HISTORY(.assets = 2, .rows = 4, .values = returns, .shrink = 1), &e),
      BOPT_OK);
  cr_assert_float_eq(e.shrinkage, weight, 1e-14);
  cr_assert_float_eq(covariance[0], (1 - weight) * 8 + weight * 4.25, 1e-13);
  bopt_destroy(solver);
}

/* For normal returns, the mean has the variance C/T, and entry ij of the covariance has the mean
 * Cij and the variance (Cij^2 + Cii Cjj) / (T - 1), even where T is below the number of assets. */
Test(estimate, scenarios_have_the_sampling_law) {
  enum { N = 3, DRAWS = 40000 };
  const double root[N * N] = {2, 1, 0, 0, 1, 1, 0, 0, 1}, c[N * N] = {4, 2, 0, 2, 2, 1, 0, 1, 2},
                        centre[N] = {1, 2, 3};
  for (int trial = 0; trial < 4; trial++) {
    sampler s = {.kind = trial % 2 ? WISHART : NORMAL_PERIODS,
                 .n = N,
                 .risky = N,
                 .periods = trial < 2 ? 3 : 9,
                 .mean = centre,
                 .root = root};
    double mean[N], covariance[N * N], scratch[32], sums[N * N] = {0}, squares[N * N] = {0},
                                                             mean_square = 0;
    for (s.seed = 0; s.seed < DRAWS; s.seed++) {
      estimate_on_cpu(&s, mean, covariance, scratch);
      mean_square += (mean[1] - 2) * (mean[1] - 2) / DRAWS;
      for (int k = 0; k < N * N; k++) {
        sums[k] += covariance[k] / DRAWS;
        squares[k] += (covariance[k] - c[k]) * (covariance[k] - c[k]) / DRAWS;
      }
    }
    cr_assert_float_eq(mean_square * s.periods, 2, 0.06);
    for (int k = 0; k < N * N; k++) {
      cr_assert_float_eq(sums[k], c[k], 0.08);
      cr_assert_float_eq(squares[k] * (s.periods - 1) /
                             (c[k] * c[k] + c[k / N * (N + 1)] * c[k % N * (N + 1)]),
                         1, 0.06);
    }
  }
}

Test(estimate, failed_scenarios_are_counted_and_left_out) {
  enum { N = 6, POINTS = 5 };
  double returns[30 * N], mean[N], covariance[N * N], weights[POINTS * N];
  rng r = {1};
  for (int k = 0; k < 30 * N; k++) returns[k] = uniform(&r);
  bopt_solver *solver = bopt_create();
  const bopt_history history = BOPT_HISTORY(.assets = N, .rows = 30, .values = returns);
  bopt_estimate_market(solver, &history, &BOPT_ESTIMATE(.mean = mean, .covariance = covariance));
  bopt_spreads spreads = BOPT_SPREADS(.failed = 300);
  for (int limit = 1; spreads.failed == 300 && limit < 20; limit++) {
    bopt_set_max_iterations(solver, limit);
    cr_assert_eq(
        bopt_resample(solver, &BOPT_MARKET(.assets = N, .mean = mean, .covariance = covariance),
                      &BOPT_RESAMPLING(.scenarios = 300, .points = POINTS, .history = &history),
                      &BOPT_PORTFOLIOS(.weights = weights), &spreads),
        BOPT_OK);
  }
  cr_assert(spreads.failed > 0 && spreads.failed < 300 && spreads.failure == BOPT_ITERATION_LIMIT,
            "%d", (int)spreads.failed);
  for (int point = 0; point < POINTS; point++) {
    double sum = 0;
    for (int j = 0; j < N; j++) sum += weights[point * N + j];
    cr_assert_float_eq(sum, 1, 1e-9);
  }
  bopt_destroy(solver);
}
