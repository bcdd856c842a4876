/* The arrays of a resampling sweep. They lie in one block, so that a GPU can hold a copy. */
#pragma once

#include "algo/base/scenario_job.h"
#include "market.h"

typedef struct {
  scenario_job job;
  double *lower, *upper;                     /* the market's limits on the weights */
  double *solutions[2];                      /* x, z and y of one point and of the one before it */
  double *rates;                             /* of g and of the limits along a solution path */
  int64_t *unfinished;                       /* the scenarios that their paths did not finish */
  int64_t room;                              /* scenarios in a chunk */
  int64_t result_cells, shared_cells, cells; /* each counts from the block's start */
} scenario_block;

/* Fills in the job's sizes and sampler. */
bopt_error describe_scenarios(bopt_solver *solver, const bopt_market *market,
                              const bopt_resampling *plan, scenario_job *job);
/* Points the arrays into a block, or only counts the cells if it is NULL. */
void place_scenarios(scenario_block *b, double *block);
/* Fills the results and the shared arrays of a block on the host. */
void fill_scenarios(const scenario_block *b, const market_qp *q, const bopt_resampling *plan);
