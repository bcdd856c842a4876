/* The five-asset market, whose answers were computed without this library. */
#include "suite.h"

#include <stdlib.h>
#include <string.h>

enum { ASSETS = 5 };

static const double mean[ASSETS] = {15.10, 12.50, 14.70, 9.02, 17.68};
static const double covariance[ASSETS][ASSETS] = {{2.30, 0.93, 0.62, 0.74, -0.23},
                                                  {0.93, 1.40, 0.22, 0.56, 0.26},
                                                  {0.62, 0.22, 1.80, 0.78, -0.27},
                                                  {0.74, 0.56, 0.78, 3.40, -0.56},
                                                  {-0.23, 0.26, -0.27, -0.56, 2.60}};

typedef struct {
  bopt_status status[5];
  double weights[5][ASSETS], returns[5], variance[5];
} points;

static bopt_market five_assets(void) {
  return BOPT_MARKET(.assets = ASSETS, .mean = mean, .covariance = covariance[0]);
}

static points trace(bopt_solver *solver, bopt_market market, int count, const double *targets) {
  points p;
  const bopt_portfolios out = BOPT_PORTFOLIOS(.status = p.status, .weights = (double *)p.weights,
                                              .expected_return = p.returns, .variance = p.variance);
  cr_assert_eq(bopt_solve_frontier(solver, &market, count, targets, &out), BOPT_OK);
  return p;
}

CONFORMANCE(portfolio, exact_targets) {
  bopt_solver *solver = open_solver(s);
  const points p = trace(solver, five_assets(), 5, VALUES(10, 9.02, 17.68, 9.01, 17.69));
  expect_near(p.weights[0], VALUES(0, 0.2816092, 0, 0.7183908, 0), ASSETS, 1e-6);
  expect_near(p.variance, VALUES(2.0922975, 3.4, 2.6), 3, 1e-6);
  expect_near(p.returns, VALUES(10, 9.02, 17.68), 3, 1e-6);
  cr_assert(p.status[3] == BOPT_INFEASIBLE && p.status[4] == BOPT_INFEASIBLE);
  cr_assert(isnan(p.variance[3]) && isnan(p.weights[4][0]));
  bopt_destroy(solver);
}

CONFORMANCE(portfolio, points_span_the_efficient_part) {
  bopt_solver *solver = open_solver(s);
  const points p = trace(solver, five_assets(), 3, NULL);
  expect_near(p.weights[0], VALUES(0.0882514, 0.2508604, 0.2823842, 0.1037510, 0.2747530), ASSETS,
              1e-6);
  expect_near(p.weights[2], VALUES(0, 0, 0, 0, 1), ASSETS, 1e-6);
  expect_near(p.returns, VALUES(14.4128659, 16.04643295, 17.68), 3, 1e-6);
  expect_near(p.variance, VALUES(0.6249393), 1, 1e-6);
  bopt_destroy(solver);
}

CONFORMANCE(portfolio, range_follows_the_weight_limits) {
  bopt_solver *solver = open_solver(s);
  bopt_market market = five_assets();
  double range[2];
  market.max_weight = VALUES(0.5, 0.5, 0.5, 0.5, 0.5);
  cr_assert_eq(bopt_return_range(solver, &market, range, range + 1), BOPT_OK);
  expect_near(range, VALUES(10.76, 16.39), 2, 1e-6);
  market.max_weight = VALUES(0.1, 0.1, 0.1, 0.1, 0.1);
  cr_assert_eq(bopt_return_range(solver, &market, range, range + 1), BOPT_OK);
  cr_assert(isnan(range[0]) && isnan(range[1]));
  cr_assert_eq(trace(solver, market, 2, NULL).status[1], BOPT_INFEASIBLE);
  market.max_weight = NULL;
  market.min_weight = VALUES(-INFINITY, -INFINITY, 0, 0, 0);
  cr_assert_eq(bopt_return_range(solver, &market, range, range + 1), BOPT_OK);
  cr_assert(range[0] == -INFINITY && range[1] == INFINITY);
  const points p = trace(solver, market, 2, NULL);
  cr_assert_float_eq(p.returns[1] - p.returns[0], 17.68 - 9.02, 1e-6);
  bopt_destroy(solver);
}

static points aim(bopt_solver *solver, bopt_market market, bopt_goal goal, int count,
                  const double *parameters) {
  points p;
  const bopt_portfolios out = BOPT_PORTFOLIOS(.status = p.status, .weights = (double *)p.weights,
                                              .expected_return = p.returns, .variance = p.variance);
  cr_assert_eq(bopt_solve_portfolios(solver, &market, goal, count, parameters, &out), BOPT_OK);
  return p;
}

CONFORMANCE(portfolio, every_goal) {
  bopt_solver *solver = open_solver(s);
  bopt_market market = five_assets();
  expect_near(aim(solver, market, BOPT_GOAL_LEAST_RETURN, 2, VALUES(10, 17)).returns,
              VALUES(14.4128659, 17), 2, 1e-6);
  expect_near(aim(solver, market, BOPT_GOAL_LEAST_VARIANCE, 1, NULL).variance, VALUES(0.6249393), 1,
              1e-6);
  expect_near(aim(solver, market, BOPT_GOAL_GREATEST_RETURN, 1, NULL).weights[0],
              VALUES(0, 0, 0, 0, 1), ASSETS, 0);
  const points best = aim(solver, market, BOPT_GOAL_BEST_SHARPE, 2, VALUES(2, 18));
  expect_near(best.weights[0], VALUES(0.1696444, 0.1399612, 0.3193997, 0.0273080, 0.3436867),
              ASSETS, 1e-6);
  cr_assert_eq(best.status[1], BOPT_INFEASIBLE);
  /* At the tangency, the aversion is the excess return over the variance. */
  const points averse =
      aim(solver, market, BOPT_GOAL_RISK_AVERSION, 3, VALUES(13.3290199 / 0.6710640, 1e-3, -1));
  expect_near(averse.returns, VALUES(15.3290199, 17.68), 2, 1e-6);
  cr_assert_eq(averse.status[2], BOPT_INVALID_DATA);
  market.min_weight = VALUES(-INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY);
  cr_assert_eq(aim(solver, market, BOPT_GOAL_BEST_SHARPE, 1, VALUES(16)).status[0], BOPT_UNBOUNDED);
  bopt_destroy(solver);
}

CONFORMANCE(portfolio, limits_on_groups_and_assets_bind_every_goal) {
  bopt_solver *solver = open_solver(s);
  bopt_market market = five_assets();
  market.groups = 2;
  market.exposure = VALUES(1, 0, 0, 0, 1, 0, 1, 0, 1, 0);
  market.min_exposure = VALUES(-INFINITY, 0.3);
  market.max_exposure = VALUES(0.45, INFINITY);
  market.max_weight = VALUES(1, 1, 1, 1, 0.3);
  expect_near(aim(solver, market, BOPT_GOAL_GREATEST_RETURN, 1, NULL).weights[0],
              VALUES(0.15, 0.3, 0.25, 0, 0.3), ASSETS, 1e-12);
  const points best = aim(solver, market, BOPT_GOAL_BEST_SHARPE, 1, VALUES(2));
  const points near = trace(
      solver, market, 3, VALUES(best.returns[0], best.returns[0] - 0.01, best.returns[0] + 0.01));
  expect_near(near.weights[0], best.weights[0], ASSETS, 1e-7);
  for (int i = 1; i < 3; i++)
    cr_assert_lt((near.returns[i] - 2) / sqrt(near.variance[i]),
                 (best.returns[0] - 2) / sqrt(best.variance[0]));
  bopt_destroy(solver);
}

typedef struct {
  points average;
  double spread[5][ASSETS];
  int64_t failed;
  bopt_status failure;
} resampled;

static resampled resample(bopt_solver *solver, bopt_market market, bopt_resampling plan) {
  resampled r = {0};
  bopt_spreads spreads = BOPT_SPREADS(.weights = (double *)r.spread);
  const bopt_portfolios out =
      BOPT_PORTFOLIOS(.status = r.average.status, .weights = (double *)r.average.weights,
                      .expected_return = r.average.returns);
  cr_assert_eq(bopt_resample(solver, &market, &plan, &out, &spreads), BOPT_OK, "%s",
               bopt_error_message(solver));
  r.failed = spreads.failed;
  r.failure = spreads.failure;
  return r;
}

CONFORMANCE(portfolio, resampling_is_the_same_on_every_executor) {
  bopt_solver *solver = open_solver(s), *reference = bopt_create();
  bopt_set_device(reference, BOPT_DEVICE_REFERENCE);
  double returns[12 * ASSETS];
  rng r = {3};
  for (int k = 0; k < 12 * ASSETS; k++) returns[k] = uniform(&r);
  for (int kind = 0; kind < 3; kind++) {
    const bopt_history history =
        BOPT_HISTORY(.assets = ASSETS, .rows = 12, .values = returns, .shrink = kind > 0);
    const bopt_resampling plan =
        BOPT_RESAMPLING(.scenarios = 1 + scaled_count(s, 50), .points = 4, .seed = 9,
                        .history = &history, .bootstrap = kind == 2);
    const resampled own = resample(solver, five_assets(), plan),
                    known = resample(reference, five_assets(), plan);
    cr_assert(own.failed == 0 && own.spread[1][0] + own.spread[1][4] > 0);
    expect_near((const double *)own.average.weights, (const double *)known.average.weights,
                4 * ASSETS, 1e-7);
    expect_near((const double *)own.spread, (const double *)known.spread, 4 * ASSETS, 1e-7);
  }
  bopt_destroy(solver);
  bopt_destroy(reference);
}

CONFORMANCE(portfolio, long_scenarios_have_the_markets_own_frontier) {
  bopt_solver *solver = open_solver(s);
  const resampled r = resample(solver, five_assets(),
                               BOPT_RESAMPLING(.scenarios = 2, .points = 3, .periods = 100000000));
  expect_near((const double *)r.average.weights,
              (const double *)trace(solver, five_assets(), 3, NULL).weights, 3 * ASSETS, 1e-3);
  bopt_destroy(solver);
}

/* It follows no solution path, so it solves each point as a QP. */
static bopt_solver *open_pointwise_solver(void) {
  bopt_solver *solver = bopt_create();
  bopt_set_device(solver, BOPT_DEVICE_CPU);
  bopt_set_method(solver, BOPT_METHOD_TABLEAU);
  return solver;
}

typedef struct {
  bopt_market market;
  double mean[ASSETS], covariance[ASSETS][ASSETS];
} own_market;

enum { LONG_ONLY, CAPPED, GROUPED, SHORT, RISK_FREE, BORROWING, MARKET_KINDS };

/* With its caps, the frontier goes through vertices. */
static void vary_market(int kind, own_market *m) {
  static const double caps[ASSETS] = {0.25, 0.25, 0.5, 0.25, 0.25}, group[ASSETS] = {1, 0, 0, 0, 1},
                      most = 0.45,
                      unlimited[ASSETS] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY};
  memcpy(m->mean, mean, sizeof mean);
  memcpy(m->covariance, covariance, sizeof covariance);
  for (int j = 0; j < ASSETS && kind >= RISK_FREE; j++)
    m->covariance[3][j] = m->covariance[j][3] = 0;
  m->market = BOPT_MARKET(.assets = ASSETS, .mean = m->mean, .covariance = m->covariance[0],
                          .min_weight = kind == SHORT || kind == BORROWING ? unlimited : NULL,
                          .max_weight = kind == CAPPED ? caps : NULL, .groups = kind == GROUPED,
                          .exposure = group, .max_exposure = &most);
}

static bopt_portfolios new_portfolios(int count) {
  return BOPT_PORTFOLIOS(.status = allocate(count, sizeof(bopt_status)),
                         .weights = allocate(count, sizeof(double[ASSETS])),
                         .expected_return = allocate(count, sizeof(double)),
                         .variance = allocate(count, sizeof(double)));
}

static void free_portfolios(const bopt_portfolios *p) {
  free(p->status);
  free(p->weights);
  free(p->expected_return);
  free(p->variance);
}

static void expect_moments_of_weights(const own_market *m, const bopt_portfolios *p, ptrdiff_t i) {
  const double *x = p->weights + i * ASSETS;
  double variance = 0;
  for (int j = 0; j < ASSETS; j++) variance += x[j] * inner_product(m->covariance[j], x, ASSETS);
  cr_assert_geq(p->variance[i], 0);
  cr_assert_float_eq(p->variance[i], variance, 1e-11 * variance + 1e-28);
  cr_assert_float_eq(p->expected_return[i], inner_product(m->mean, x, ASSETS), 1e-12);
}

/* The targets fall, some are out of reach, and with borrowing they pass through a variance of 0. */
CONFORMANCE(portfolio, a_long_frontier_has_the_moments_of_its_weights) {
  bopt_solver *solver = open_solver(s), *pointwise = open_pointwise_solver();
  const int count = 20 + scaled_count(s, 4300);
  const bopt_portfolios own = new_portfolios(count), known = new_portfolios(count);
  double *targets = allocate(count, sizeof *targets);
  for (int i = 0; i < count; i++) targets[i] = 17.7 - 8.7 * i / (count - 1);
  for (int trial = 0; trial < 2 * MARKET_KINDS; trial++) {
    own_market m;
    vary_market(trial / 2, &m);
    const double *given = trial % 2 ? targets : NULL;
    cr_assert_eq(bopt_solve_frontier(solver, &m.market, count, given, &own), BOPT_OK);
    cr_assert_eq(bopt_solve_frontier(pointwise, &m.market, count, given, &known), BOPT_OK);
    for (ptrdiff_t i = 0; i < count; i++) {
      cr_assert_eq(own.status[i], known.status[i]);
      cr_assert_eq(isnan(own.variance[i]) != 0, own.status[i] != BOPT_OPTIMAL);
      if (own.status[i] != BOPT_OPTIMAL) continue;
      expect_near(own.weights + i * ASSETS, known.weights + i * ASSETS, ASSETS, 1e-6);
      expect_moments_of_weights(&m, &own, i);
    }
  }
  free(targets);
  free_portfolios(&own);
  free_portfolios(&known);
  bopt_destroy(solver);
  bopt_destroy(pointwise);
}

CONFORMANCE(portfolio, no_path_goes_through_a_bad_covariance) {
  enum { COUNT = 10 };
  bopt_solver *solver = open_solver(s);
  bopt_status status[COUNT];
  double targets[COUNT];
  for (int i = 0; i < COUNT; i++) targets[i] = 17 + 0.01 * i; /* these hold no asset 1 or 3 */
  for (int trial = 0; trial < 6; trial++) {
    own_market m;
    vary_market(LONG_ONLY, &m);
    if (trial >= 2) m.covariance[1][3] = m.covariance[3][1] = trial < 4 ? 3 : NAN;
    cr_assert_eq(bopt_solve_frontier(solver, &m.market, COUNT, trial % 2 ? targets : NULL,
                                     &BOPT_PORTFOLIOS(.status = status)),
                 BOPT_OK);
    for (int i = 0; i < COUNT; i++)
      cr_assert_eq(status[i], trial < 2   ? BOPT_OPTIMAL
                              : trial < 4 ? BOPT_NONCONVEX
                                          : BOPT_INVALID_DATA);
  }
  bopt_destroy(solver);
}

CONFORMANCE(portfolio, a_path_excuses_no_unfit_option) {
  bopt_solver *solver = open_solver(s);
  const bopt_market market = five_assets();
  bopt_set_kkt_form(solver, BOPT_FORM_DUAL);
  cr_assert_eq(bopt_solve_frontier(solver, &market, 10, NULL, &BOPT_PORTFOLIOS(.status = NULL)),
               BOPT_ERROR_ARGUMENT);
  bopt_destroy(solver);
}

enum { PATH_POINTS = 24 };

typedef struct {
  double weights[PATH_POINTS * ASSETS], spread[PATH_POINTS * ASSETS];
  double return_spread[PATH_POINTS], risk_spread[PATH_POINTS];
} resampled_path;

static resampled_path resample_path(bopt_solver *solver, const bopt_market *market,
                                    const bopt_resampling *plan) {
  resampled_path r;
  bopt_spreads spreads =
      BOPT_SPREADS(.weights = r.spread, .expected_return = r.return_spread, .risk = r.risk_spread);
  cr_assert_eq(
      bopt_resample(solver, market, plan, &BOPT_PORTFOLIOS(.weights = r.weights), &spreads),
      BOPT_OK);
  cr_assert_eq(spreads.failed, 0);
  return r;
}

static void expect_same_resampling(const resampled_path *a, const resampled_path *b,
                                   double tolerance) {
  expect_near(a->weights, b->weights, PATH_POINTS * ASSETS, tolerance);
  expect_near(a->spread, b->spread, PATH_POINTS * ASSETS, tolerance);
  expect_near(a->return_spread, b->return_spread, PATH_POINTS, tolerance);
  expect_near(a->risk_spread, b->risk_spread, PATH_POINTS, tolerance);
}

CONFORMANCE(portfolio, scenarios_have_the_same_points_on_their_paths) {
  bopt_solver *solver = open_solver(s), *pointwise = open_pointwise_solver();
  const bopt_resampling plan = BOPT_RESAMPLING(.scenarios = 2 + scaled_count(s, 50),
                                               .points = PATH_POINTS, .periods = 12, .seed = 4);
  for (int kind = 0; kind < MARKET_KINDS; kind++) {
    own_market m;
    vary_market(kind, &m);
    const resampled_path own = resample_path(solver, &m.market, &plan),
                         known = resample_path(pointwise, &m.market, &plan);
    expect_same_resampling(&own, &known, 1e-7);
  }
  bopt_destroy(solver);
  bopt_destroy(pointwise);
}
