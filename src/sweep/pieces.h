/* Runs a sweep whose items are solved in pieces and then added to its totals, one by one and in
 * order. So the totals depend neither on the pieces, nor on the ranks, nor on interruptions. */
#pragma once

#include "checkpoint.h"

typedef bopt_error piece_function(bopt_solver *solver, void *context, int64_t first, int64_t count);

typedef struct {
  int64_t count, room; /* items in all, and at most in a piece */
  sweep_state state;
  piece_function *solve, *add;
  void *context;
  int stop; /* receives the status that ended it early, or 0 */
} piecework;

/* Gives the work totals that are all zero. */
bopt_error clear_totals(bopt_solver *solver, piecework *work, int64_t bytes);
/* All ranks call this together. error is what went wrong in preparing for it. */
bopt_error run_pieces(bopt_solver *solver, piecework *work, monitor *monitor, bopt_error error);
