/* A market as the arrays of a QP. */
#pragma once

#include "handle/solver.h"

#include <batchopt/portfolio.h>

/* The rows are the budget, the groups, and last the return, so that most goals take a prefix. */
typedef struct {
  bopt_market market; /* with no limit left out */
  int rows;           /* with the return */
  double *A, *row_lower, *row_upper;
  double *minus_mean;
  double *vertex; /* the weights that extreme_return found */
  double *spare;  /* what the caller asked for */
} market_qp;

bopt_error import_market(bopt_solver *solver, const bopt_market *from, bopt_market *market);
/* The arrays are in the solver's memory. */
bopt_error lay_out_market(bopt_solver *solver, const bopt_market *market, int64_t spare_cells,
                          market_qp *q);

/* One problem with the limits alone. */
bopt_qp limits_of(const market_qp *q, bool with_return);
double return_of(const bopt_market *market, const double *weights);
double variance_of(const bopt_market *market, const double *weights);

/* Solves a batch that only prepares the work, and is no part of the progress. */
bopt_error solve_aside(bopt_solver *solver, const bopt_qp *qp, const bopt_result *result,
                       monitor *monitor);
/* The greatest return, or with a sign of -1 the least: optimal or unbounded, or else NaN. */
bopt_error extreme_return(bopt_solver *solver, const market_qp *q, double sign, monitor *monitor,
                          bopt_status *status, double *value);
