/* Ipopt, with its quasi-Newton Hessian. */
#include "models.h"

#include <coin/IpStdCInterface.h>

// NOLINTBEGIN(readability-non-const-parameter): Ipopt fixes these signatures
static Bool objective(Index n, Number *x, Bool fresh, Number *f, UserDataPtr context) {
  (void)n, (void)fresh;
  *f = evaluate(context, x)->f;
  return TRUE;
}

static Bool gradient(Index n, Number *x, Bool fresh, Number *out, UserDataPtr context) {
  (void)fresh;
  memcpy(out, evaluate(context, x)->gradient, (size_t)n * sizeof *x);
  return TRUE;
}

static Bool rows(Index n, Number *x, Bool fresh, Index m, Number *out, UserDataPtr context) {
  (void)n, (void)fresh;
  memcpy(out, evaluate(context, x)->rows, (size_t)m * sizeof *x);
  return TRUE;
}

static Bool jacobian(Index n, Number *x, Bool fresh, Index m, Index entries, Index *row,
                     Index *column, Number *out, UserDataPtr context) {
  (void)m, (void)fresh;
  if (out) memcpy(out, evaluate(context, x)->jacobian, (size_t)entries * sizeof *x);
  for (int e = 0; e < entries && !out; e++) row[e] = e / n, column[e] = e % n;
  return TRUE;
}

static Bool no_hessian(Index n, Number *x, Bool fresh, Number weight, Index m, Number *y,
                       Bool fresh_y, Index entries, Index *row, Index *column, Number *out,
                       UserDataPtr context) {
  (void)n, (void)x, (void)fresh, (void)weight, (void)m, (void)y, (void)fresh_y, (void)entries,
      (void)row, (void)column, (void)out, (void)context;
  return FALSE;
}
// NOLINTEND(readability-non-const-parameter)

double solve_starts(search_model model, const char *path, int64_t count, double *x) {
  (void)path;
  evaluation e = begin_evaluation(model);
  double lower[MOST_VARIABLES], upper[MOST_VARIABLES], row_lower[MOST_ROWS],
      row_upper[MOST_ROWS] = {0};
  for (int j = 0; j < MOST_VARIABLES; j++) lower[j] = -e.bound, upper[j] = e.bound;
  for (int i = 0; i < MOST_ROWS; i++) row_lower[i] = model == HIMMELBLAU_B ? -INFINITY : 0;
  IpoptProblem problem = CreateIpoptProblem(e.n, lower, upper, e.m, row_lower, row_upper, e.m * e.n,
                                            0, 0, objective, rows, gradient, jacobian, no_hessian);
  AddIpoptIntOption(problem, "print_level", 0);
  AddIpoptIntOption(problem, "max_iter", 300);
  AddIpoptStrOption(problem, "sb", "yes");
  AddIpoptStrOption(problem, "hessian_approximation", "limited-memory");
  const double start = now();
  for (int64_t i = 0; i < count; i++)
    IpoptSolve(problem, x + i * e.n, NULL, NULL, NULL, NULL, NULL, &e);
  const double seconds = now() - start;
  FreeIpoptProblem(problem);
  return seconds;
}
