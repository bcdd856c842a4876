/* Rosenbrock's function within a disc of radius p, through callbacks. */
#include "conformance/suite.h"

#include <string.h>

static int values(void *context, const double *x, const double *p, double *f, double *rows) {
  (void)context;
  if (x[0] < -2) abort(); /* its bound */
  *f = 100 * pow(x[1] - x[0] * x[0], 2) + pow(1 - x[0], 2);
  rows[0] = x[0] * x[0] + x[1] * x[1] - *p * *p;
  return *p < 0;
}

/* The context is a mistake to add to one entry. */
static int gradients(void *context, const double *x, const double *p, double *g, double *jacobian) {
  (void)p;
  g[0] = -400 * x[0] * (x[1] - x[0] * x[0]) - 2 * (1 - x[0]);
  g[1] = 200 * (x[1] - x[0] * x[0]);
  jacobian[0] = 2 * x[0];
  jacobian[1] = 2 * x[1] + (context ? *(double *)context : 0);
  return 0;
}

static int hessian(void *context, const double *x, const double *p, const double *y, double *h) {
  (void)context, (void)p;
  h[0] = 1200 * x[0] * x[0] - 400 * x[1] + 2 - 2 * y[0];
  h[2] = -400 * x[0];
  h[3] = 200 - 2 * y[0];
  return 0;
}

static bopt_nlp rosenbrock(void) {
  static const double radii[] = {1, -1, 2}, zero = 0, lower[] = {-2, -2}, start[] = {-2, 1};
  return BOPT_NLP(.count = 3, .n = 2, .m = 1, .parameter_count = 1, .values = values,
                  .gradients = gradients, .hessian = hessian, .parameters = bopt_each(radii, 1),
                  .row_upper = bopt_shared(&zero), .lower = bopt_shared(lower),
                  .start_x = bopt_shared(start));
}

Test(callbacks, with_and_without_derivatives) {
  static const bopt_method methods[] = {BOPT_METHOD_SQP, BOPT_METHOD_SQP_TRUST, BOPT_METHOD_IPM};
  bopt_solver *solver = bopt_create();
  for (int variant = 0; variant < 18; variant++) {
    bopt_nlp nlp = rosenbrock();
    if (variant % 3 > 0) nlp.hessian = NULL;
    if (variant % 3 > 1) nlp.gradients = NULL;
    bopt_set_method(solver, methods[variant / 3 % 3]);
    bopt_set_device(solver, variant < 9 ? BOPT_DEVICE_CPU : BOPT_DEVICE_REFERENCE);
    bopt_status status[3];
    double x[6];
    cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.status = status, .x = x)), BOPT_OK);
    cr_assert(status[0] == BOPT_OPTIMAL && status[1] == BOPT_EVALUATION_ERROR &&
                  status[2] == BOPT_OPTIMAL,
              "variant %d: %d %d %d", variant, status[0], status[1], status[2]);
    cr_assert(hypot(x[0] - 0.7864152, x[1] - 0.6176983) < 1e-6 && hypot(x[4] - 1, x[5] - 1) < 1e-4,
              "variant %d: %.9g %.9g %.9g %.9g", variant, x[0], x[1], x[4], x[5]);
  }
  bopt_set_device(solver, BOPT_DEVICE_CUDA);
  const bopt_nlp nlp = rosenbrock();
  cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_ARGUMENT);
  cr_assert(strstr(bopt_error_message(solver), "a GPU needs a model"));
  bopt_destroy(solver);
}

Test(callbacks, the_checker_finds_a_wrong_entry) {
  bopt_solver *solver = bopt_create();
  bopt_nlp nlp = rosenbrock();
  nlp.count = 1;
  bopt_derivative_check check = BOPT_DERIVATIVE_CHECK();
  cr_assert_eq(bopt_check_derivatives(solver, &nlp, &check), BOPT_OK);
  cr_assert_leq(check.error, 1e-6);
  nlp.context = &(double){0.1};
  cr_assert_eq(bopt_check_derivatives(solver, &nlp, &check), BOPT_OK);
  cr_assert(check.error > 1e-3 && check.order == 1 && check.row == 0 && check.variable == 1);
  cr_assert_float_eq(check.given - check.differenced, 0.1, 1e-6);
  bopt_destroy(solver);
}
