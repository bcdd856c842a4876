/* Sorts the constraints that presolve has left by the limits that the members give them. */
#pragma once

#include "algo/base/job.h"

typedef struct {
  int equalities, others;
  int32_t *equality, *other; /* with room for N each; both ascend */
} constraint_lists;

/* An equality is what most of the members make one, if the job reads them. A constraint that can
 * have no limit is in neither list. */
void sort_constraints(const job *job, constraint_lists *lists);
