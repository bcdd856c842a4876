/* The planner's choice of the passes that run tableau methods. */
#pragma once

#include "method.h"

/* The job's layout is that of the attempts, and it has no fallback yet. If a tableau method suits
 * the batch, that layout moves behind one or two new ones. */
bopt_error put_tableau_passes_first(bopt_solver *solver, job *job, request asked,
                                    int64_t sweep_count);

/* Gives a layout room for Dantzig's method, if the batch may suit that. */
void allow_dantzig_start(job *job);
