/* The iterates of a problem, and the file of --trace. */
#pragma once

#include "problem.h"

typedef struct {
  int paths, records; /* one path for each of the problem's count */
  int64_t size;       /* of a record */
  double *cells;      /* from malloc */
} iterates;

/* Solves the problem again, now that it is known how many iterations to make room for. */
bool record_iterates(bopt_solver *solver, const problem *p, int iterations, iterates *found);
/* Returns NULL for an iteration that has no record. */
const double *record_of(const iterates *found, int path, int iteration);

bool write_trace(const char *path, const problem *p, const iterates *found);
