/* The market that the options of frontier and resample describe. */
#pragma once

#include "cli/options/options.h"
#include "io/markets/history.h"
#include "io/markets/market.h"

#include <batchopt/batchopt.h>

typedef struct {
  market named;
  history observed; /* values is NULL unless it is from prices or returns */
  group_limits groups;
  double *min_weight, *max_weight;
  int risky;
  bopt_market market;
  bopt_history history;
} market_input;

/* Complains when it fails. The caller releases it in either case. */
bool load_market(const options *o, bopt_solver *solver, market_input *in);
void release_market(market_input *in);

/* Complains that the covariance is not semidefinite, and says from which asset on. */
void blame_covariance(const options *o, bopt_solver *solver, const market_input *in);
