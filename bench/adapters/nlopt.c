/* NLopt's SLSQP. */
#include "models.h"

#include <nlopt.h>

static double objective(unsigned n, const double *x, double *gradient, void *context) {
  const evaluation *e = evaluate(context, x);
  if (gradient) memcpy(gradient, e->gradient, n * sizeof *x);
  return e->f;
}

static void rows(unsigned m, double *values, unsigned n, const double *x, double *jacobian,
                 void *context) {
  const evaluation *e = evaluate(context, x);
  memcpy(values, e->rows, m * sizeof *x);
  if (jacobian) memcpy(jacobian, e->jacobian, sizeof *x * m * n);
}

double solve_starts(search_model model, const char *path, int64_t count, double *x) {
  (void)path;
  static const double tolerances[MOST_ROWS] = {1e-8, 1e-8, 1e-8};
  evaluation e = begin_evaluation(model);
  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, (unsigned)e.n);
  nlopt_set_min_objective(solver, objective, &e);
  (model == HIMMELBLAU_B ? nlopt_add_inequality_mconstraint : nlopt_add_equality_mconstraint)(
      solver, (unsigned)e.m, rows, &e, tolerances);
  nlopt_set_lower_bounds1(solver, -e.bound);
  nlopt_set_upper_bounds1(solver, e.bound);
  nlopt_set_xtol_rel(solver, 1e-8);
  nlopt_set_maxeval(solver, 500);
  const double start = now();
  for (int64_t i = 0; i < count; i++) nlopt_optimize(solver, x + i * e.n, &(double){0});
  const double seconds = now() - start;
  nlopt_destroy(solver);
  return seconds;
}
