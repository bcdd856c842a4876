/* Deals a batch out to CPU threads in groups, and regroups the problems that need a further pass.
 */
#pragma once

#include "executor.h"

/* Spare lanes repeat the first problem, so they need no care of their own. */
typedef struct {
  int size;
  int64_t index[MAX_LANES];
  double iterations[MAX_LANES]; /* spent in earlier passes */
  worker *worker;
  struct basis_lu *basis; /* of the simplex method */
} problem_group;

/* Returns false when the worker has no more for this pass. */
bool next_group(worker *worker, problem_group *next);
/* For methods that take problems one by one. Leaves *index alone when there is none. */
bool next_problem(worker *worker, int64_t *index);
/* Has the problem come back in a group of the next pass. */
void defer_problem(worker *worker, int64_t index, double iterations);
/* Called at each iteration. Returns 0, or the status to end with. */
int worker_stop(worker *worker);
void report_no_memory(worker *worker);
