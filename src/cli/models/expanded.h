/* LPs and QPs that were expanded from the formulas of a .nl or .mod file. */
#pragma once

#include "problem.h"

/* After the convex methods: completes the answer, if its verdict also holds for the model as it was
 * written. Otherwise it makes the problem a nonlinear one that is yet to be solved, or where that
 * cannot be, withdraws the verdict. Other problems stay as they are. Complains if it fails. */
bool review_answer(const options *o, bopt_solver *solver, problem *p);
