/* Checks answers in long double, with no code of the solver's. */
#pragma once

#include <batchopt/batchopt.h>
#include <stdbool.h>

/* The largest of the primal residual, the dual residual and the gap of problem i's x, y and z, each
 * over 1 + the size of its terms. The error of a reported objective counts too. */
double kkt_error(const bopt_qp *qp, const bopt_result *out, int64_t i);

/* Whether problem i's x, y and z meet the manual's rule for `optimal`. */
bool meets_the_rule(const bopt_qp *qp, const bopt_result *out, int64_t i, double tolerance);

/* Whether y and z are a Farkas certificate, or the limits cross. */
bool proves_infeasible(const bopt_qp *qp, const bopt_result *out, int64_t i);
/* Whether x is feasible, and the objective falls forever along the ray. */
bool proves_unbounded(const bopt_qp *qp, const bopt_result *out, int64_t i);
/* Either of the two, by the status, where 1e-14 of a dense matrix's largest entry counts as zero.
 */
bool proves_but_for_noise(const bopt_qp *qp, const bopt_result *out, int64_t i);

void expect_near(const double *actual, const double *expected, int count, double tolerance);
#define VALUES(...) ((const double[]){__VA_ARGS__})
