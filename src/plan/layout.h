/* Places the arrays of one problem in its workspace. */
#pragma once

#include "algo/base/job.h"

/* Completes a layout whose sizes, Hessian kind, KKT form and order are set. The executor's panel is
 * panel_width columns. Returns false if an offset would not fit an int. */
bool lay_out(layout *shape, const sparse_pattern *pattern, int panel_width);
