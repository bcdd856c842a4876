/* batchopt frontier */
#include "cli/plots/portfolios.h"
#include "cli/process/output.h"
#include "commands.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  bopt_goal goal;
  const double *parameters; /* NULL for evenly spaced points, or for a goal that has none */
  size_t count;
  double *targets;
} request;

static bool choose_goal(const options *o, request *r) {
  static const double no_rate = 0;
  const struct {
    bool given;
    bopt_goal goal;
    const double *parameter;
  } goals[] = {{!isnan(o->target), BOPT_GOAL_EXACT_RETURN, &o->target},
               {!isnan(o->min_return), BOPT_GOAL_LEAST_RETURN, &o->min_return},
               {!isnan(o->risk_aversion), BOPT_GOAL_RISK_AVERSION, &o->risk_aversion},
               {o->sharpe, BOPT_GOAL_BEST_SHARPE, isnan(o->risk_free) ? &no_rate : &o->risk_free},
               {o->least_variance, BOPT_GOAL_LEAST_VARIANCE, NULL},
               {o->greatest_return, BOPT_GOAL_GREATEST_RETURN, NULL}};
  *r = (request){.count = o->points > 0 ? (size_t)o->points : DEFAULT_POINTS};
  int given = (o->points > 0) + (o->targets != NULL) + o->range;
  for (size_t i = 0; i < sizeof goals / sizeof *goals; i++) {
    if (goals[i].given) *r = (request){goals[i].goal, goals[i].parameter, 1, NULL};
    given += goals[i].given;
  }
  if (given > 1) {
    return complain("give only one of --points, --target, --targets, --min-return, "
                    "--risk-aversion, --sharpe, --least-variance, --greatest-return and --range");
  }
  if (o->risk_aversion <= 0) return complain("--risk-aversion must be positive");
  if (o->range && o->plot) return complain("--range has no plot");
  io_error error;
  if (o->targets && !read_targets(o->targets, &r->targets, &r->count, &error))
    return complain("%s", error.message);
  if (o->targets) r->parameters = r->targets;
  return true;
}

static exit_status print_range(bopt_solver *solver, const bopt_market *m, FILE *out) {
  double least = NAN, greatest = NAN;
  if (!succeeded(solver, bopt_return_range(solver, m, &least, &greatest))) return BAD_INPUT;
  fputs("least_return,greatest_return\n", out);
  print_exactly(out, least);
  fputc(',', out);
  print_exactly(out, greatest);
  fputc('\n', out);
  if (!isnan(least) && !isnan(greatest)) return ALL_DEFINITE;
  bopt_status status = BOPT_NUMERICAL_ERROR;
  bopt_solve_portfolios(solver, m,
                        isnan(least) ? BOPT_GOAL_LEAST_VARIANCE : BOPT_GOAL_GREATEST_RETURN, 1,
                        NULL, &BOPT_PORTFOLIOS(.status = &status));
  note(status == BOPT_INFEASIBLE ? "no weights within the limits sum to 1"
                                 : "the range was not found");
  return status == BOPT_INFEASIBLE ? ALL_DEFINITE : SOME_INDEFINITE;
}

static void explain_infeasible(bopt_solver *solver, const bopt_market *m, bopt_goal goal,
                               size_t count) {
  double least = NAN, greatest = NAN;
  if (!succeeded(solver, bopt_return_range(solver, m, &least, &greatest))) return;
  if (isnan(least) || isnan(greatest)) {
    note("no weights within the limits sum to 1");
  } else if (goal == BOPT_GOAL_BEST_SHARPE) {
    note("the attainable returns, from %.8g to %.8g, do not exceed the risk-free rate", least,
         greatest);
  } else {
    note("%zu %s outside the attainable returns, from %.8g to %.8g", count,
         count == 1 ? "target is" : "targets are", least, greatest);
  }
}

static exit_status solve(const options *o, bopt_solver *solver, const market_input *in,
                         const request *r, points *p, FILE *out) {
  const int64_t count = (int64_t)r->count;
  const bopt_error error =
      r->goal == BOPT_GOAL_EXACT_RETURN
          ? bopt_solve_frontier(solver, &in->market, count, r->parameters, &p->at)
          : bopt_solve_portfolios(solver, &in->market, r->goal, count, r->parameters, &p->at);
  if (!succeeded(solver, error)) return BAD_INPUT;
  if (count_status(p, BOPT_NONCONVEX)) return blame_covariance(o, solver, in), BAD_INPUT;
  if (o->plot && !plot_portfolios(o, solver, in, p)) return BAD_INPUT;
  print_points(&in->named, p, out);
  const size_t infeasible = count_status(p, BOPT_INFEASIBLE),
               unbounded = count_status(p, BOPT_UNBOUNDED);
  const size_t indefinite = p->count - infeasible - unbounded - count_status(p, BOPT_OPTIMAL);
  if (infeasible) explain_infeasible(solver, &in->market, r->goal, infeasible);
  if (o->sharpe &&
      sqrt(p->at.variance[0]) <= 1e-6 * fabs(p->at.expected_return[0] - r->parameters[0])) {
    note("this portfolio has no variance, so its Sharpe ratio is infinite, and others may share "
         "that");
  }
  if (unbounded) note("ever larger short positions keep improving on this goal; limit the weights");
  if (indefinite) note("%zu of %zu points have no definite answer", indefinite, p->count);
  return indefinite ? SOME_INDEFINITE : ALL_DEFINITE;
}

exit_status run_frontier(const options *o, bopt_solver *solver, FILE *out) {
  market_input in = {0};
  points p = {0};
  request r;
  exit_status status = BAD_INPUT;
  if (choose_goal(o, &r) && load_market(o, solver, &in) &&
      allocate_points(&p, r.count, in.market.assets, false)) {
    status = o->range ? print_range(solver, &in.market, out) : solve(o, solver, &in, &r, &p, out);
  }
  free(r.targets);
  free_points(&p);
  release_market(&in);
  return status;
}
