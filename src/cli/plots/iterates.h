/* The picture of solve and multistart: for two variables a map, and otherwise convergence. */
#pragma once

#include "cli/models/trace.h"

/* minima is count x n, best first. */
bool plot_iterates(const char *path, bopt_solver *solver, const problem *p, const iterates *found,
                   int count, const double *minima);
