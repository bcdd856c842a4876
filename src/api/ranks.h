/* What the ranks of a bopt_team tell each other. Each call is made by all of them together, and
 * costs a lone rank nothing. */
#pragma once

#include "handle/solver.h"

bopt_error share_from_rank(bopt_solver *solver, void *data, int64_t bytes, int from);
/* Returns the error that rank `from` gives, with its message. */
bopt_error share_error_from_rank(bopt_solver *solver, bopt_error error, int from);
/* Returns the error of the first rank that has one. */
bopt_error agree_on_error(bopt_solver *solver, bopt_error error);
bopt_error share_result_from_rank(bopt_solver *solver, const bopt_result *result, int64_t count,
                                  int n, int m, int from);
/* Ranks cannot share a result that is on a GPU. */
bopt_error check_shareable(bopt_solver *solver, const bopt_result *result);
