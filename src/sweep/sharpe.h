#pragma once

#include "market.h"

/* The weights with the best Sharpe ratio at a risk-free rate. It uses the solver's line buffer. */
bopt_error solve_sharpe(bopt_solver *solver, const market_qp *q, double rate, monitor *monitor,
                        bopt_status *status, double *weights);
