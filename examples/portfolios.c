/* An efficient frontier, and the average of 10,000 Monte-Carlo frontiers beside it. */
#include <batchopt/batchopt.h>
#include <stdio.h>

enum { ASSETS = 3, POINTS = 5 };
static const double mean[ASSETS] = {0.05, 0.08, 0.12};
static const double covariance[ASSETS * ASSETS] = {0.04, 0.01, 0, 0.01, 0.09, 0.02, 0, 0.02, 0.16};

int main(void) {
  double exact[POINTS][ASSETS], averaged[POINTS][ASSETS];
  const bopt_market market = BOPT_MARKET(.assets = ASSETS, .mean = mean, .covariance = covariance);
  const bopt_resampling plan =
      BOPT_RESAMPLING(.scenarios = 10000, .points = POINTS, .periods = 60, .seed = 1);
  bopt_solver *solver = bopt_create();
  const int failed =
      bopt_solve_frontier(solver, &market, POINTS, NULL,
                          &BOPT_PORTFOLIOS(.weights = (double *)exact)) ||
      bopt_resample(solver, &market, &plan, &BOPT_PORTFOLIOS(.weights = (double *)averaged), NULL);
  if (failed) fprintf(stderr, "%s\n", bopt_error_message(solver));
  for (int i = 0; i < POINTS && !failed; i++) {
    const double *a = exact[i], *b = averaged[i];
    printf("frontier %.2f %.2f %.2f, resampled %.2f %.2f %.2f\n", a[0], a[1], a[2], b[0], b[1],
           b[2]);
  }
  bopt_destroy(solver);
  return failed;
}
