/* What a batch of nonlinear problems adds to a job. The job's qp has its sizes, limits and starts.
 */
#pragma once

#include "tape_format.h"

#include <batchopt/nlp.h>
#include <stdbool.h>

typedef struct {
  bopt_hessian hessian;
  bopt_penalty_rule penalty_rule;
  double armijo, backtracking, radius, first_penalty;
} nlp_options;

typedef struct {
  int n, m;
  bopt_values_callback *values;
  bopt_gradients_callback *gradients;
  bopt_hessian_callback *hessian;
  void *context;
} nlp_callbacks;

/* The columns of a start plan's box, n numbers each. */
enum { BOX_LOW, BOX_HIGH, BOX_STRIDE, BOX_COLUMNS };

/* How starts are drawn where they are solved. */
typedef struct {
  bopt_array box; /* without it, the starts are the job's start_x */
  uint64_t seed;
  int64_t first; /* the number of the job's problem 0 */
  bopt_sampling sampling;
  bool own_start; /* number 0 is start_x */
} start_plan;

typedef struct {
  struct tape tape; /* if there are no callbacks */
  nlp_callbacks callbacks;
  bopt_array parameters;
  int parameter_count;
  start_plan starts;
  nlp_options options;
} nlp_job;
