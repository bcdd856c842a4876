/* One problem's callbacks, with finite differences for those that are missing. What is undefined
 * comes back as NaN. */
#pragma once

#include "algo/base/job.h"

typedef struct {
  const nlp_callbacks *callbacks;
  const double *parameters, *lower, *upper; /* each may be NULL */
  double *x, *y;                            /* the caller sets these */
  double *values, *gradients, *hessian;     /* room for the results, for the caller to use */
  double *scratch;
} call;

/* The doubles that a call needs. */
int64_t call_cells(int n, int m);
call open_call(const job *job, int64_t problem, double *room);

/* f, then c. */
void call_for_values(const call *c, double *values);
/* The gradient, then the Jacobian. */
void call_for_gradients(const call *c, double *gradients);
void difference_values(const call *c, double *gradients);
/* Both triangles. */
void call_for_hessian(const call *c, double *hessian);
void difference_gradients(const call *c, double *hessian);
/* The Hessian times v, from two gradients. reach times v is as large as x. Returns false if the
 * bounds leave no room, or a gradient is undefined. */
bool difference_along(const call *c, const double *v, double reach, double *product);
