/* Awkward random problems whose status and objective are known by construction. */
#pragma once

#include "batch.h"

typedef struct {
  uint64_t state;
} rng;

double uniform(rng *r);     /* on [0, 1) */
int below(rng *r, int end); /* from 0 to end - 1 */

double inner_product(const double *a, const double *b, int n);
double *row_of(member p, int i);
/* Constraint k is a variable below n, and a row from there on. */
double value_of(member p, int k, const double *x);
/* v += weight * the gradient of constraint k. */
void add_normal(member p, int k, double weight, double *v);

typedef struct {
  bopt_status status; /* optimal, infeasible or unbounded */
  bool singular;      /* H has a random rank */
  bool degenerate;    /* weakly active limits, and repeated rows */
  bool sparse;        /* most entries of A are zero */
  bool huge_limits;   /* 1e15 in place of infinity */
} traits;

/* Fills p, with every kind of limit, and x with a solution. Returns the optimal objective. */
double plant(member p, traits t, rng *r, double *x);

/* Scale each row, each variable or the objective by a random factor within 10^+-decades. */
void scale_rows(member p, double decades, rng *r);
/* Divides x by the factors, so that it remains a solution. */
void scale_variables(member p, double decades, rng *r, double *x);
/* Returns the factor. */
double scale_objective(member p, double decades, rng *r);
