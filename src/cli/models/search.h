/* A multi-start search as the options ask for it. */
#pragma once

#include "problem.h"

typedef struct {
  bopt_starts starts;
  bopt_minima minima;
  bopt_status status; /* optimal if there is a minimum, and otherwise the commonest */
  double *box, *list;
} search;

/* Complains if it fails. Either way, the search needs free_search. */
bool run_search(const options *o, bopt_solver *solver, const problem *p, search *s);
void free_search(search *s);
