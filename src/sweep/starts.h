/* Where a search starts. */
#pragma once

#include "handle/solver.h"

/* Checks both structs. The job's start plan gets its box in the solver's sweep buffer, followed by
 * n more doubles: the least size of each variable. */
bopt_error import_search(bopt_solver *solver, const bopt_nlp *nlp, const bopt_starts *from,
                         job *job, bopt_starts *starts);
