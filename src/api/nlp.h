/* Checks a batch of nonlinear problems. */
#pragma once

#include "handle/solver.h"

/* Sets all of the job that does not depend on the options, except its result. */
bopt_error import_nlp(bopt_solver *solver, const bopt_nlp *from, job *job);
