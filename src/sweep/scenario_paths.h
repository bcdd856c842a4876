#pragma once

#include "scenarios.h"

/* Whether a scenario's solution path is likely to be faster than the QPs of its points. The
 * chunk is on the host. */
bool is_worth_following_scenarios(const bopt_solver *solver, const scenario_job *chunk,
                                  const bopt_qp *qp);

/* For a chunk on the host whose first points have been solved, and its QPs with the return's row.
 * Afterwards the chunk holds only the scenarios whose other points are still to be solved. */
bopt_error follow_scenarios(bopt_solver *solver, scenario_block *b, const bopt_qp *qp,
                            monitor *monitor);
