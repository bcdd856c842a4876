#pragma once

#include "cli/portfolios/market_input.h"
#include "cli/portfolios/points.h"

/* Draws --plot: the frontier with the assets and these points, and beside it the weights. */
bool plot_portfolios(const options *o, bopt_solver *solver, const market_input *in,
                     const points *shown);
