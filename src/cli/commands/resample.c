/* batchopt resample */
#include "cli/plots/portfolios.h"
#include "cli/process/output.h"
#include "commands.h"

#include <inttypes.h>

enum { DEFAULT_SCENARIOS = 1000, DEFAULT_PERIODS = 250, MOST_POINTS = 1000000 };

static exit_status resample(const options *o, bopt_solver *solver, const market_input *in,
                            points *p, FILE *out) {
  bopt_resampling plan =
      BOPT_RESAMPLING(.scenarios = o->scenarios > 0 ? o->scenarios : DEFAULT_SCENARIOS,
                      .points = (int)p->count, .seed = o->seed < 0 ? 1 : (uint64_t)o->seed,
                      .bootstrap = o->bootstrap,
                      .history = in->observed.values ? &in->history : NULL,
                      .periods = o->periods > 0 ? (int)o->periods : 0);
  if (!plan.history && !plan.periods) {
    plan.periods = DEFAULT_PERIODS;
    note("each scenario draws %d periods; give --periods for the number that the market was "
         "estimated from",
         plan.periods);
  }
  if (!plan.history && o->annualize > 0) plan.periods_per_year = o->annualize;
  if (!succeeded(solver, bopt_resample(solver, &in->market, &plan, &p->at, &p->spreads)))
    return BAD_INPUT;
  if (count_status(p, BOPT_NONCONVEX)) return blame_covariance(o, solver, in), BAD_INPUT;
  if (o->plot && !plot_portfolios(o, solver, in, p)) return BAD_INPUT;
  print_points(&in->named, p, out);
  if (p->spreads.failed == 0) return ALL_DEFINITE;
  note("%" PRId64 " of %" PRId64 " scenarios are unsolved and left out; the first was %s",
       p->spreads.failed, plan.scenarios, bopt_status_name(p->spreads.failure));
  return is_definite(p->spreads.failure) ? ALL_DEFINITE : SOME_INDEFINITE;
}

exit_status run_resample(const options *o, bopt_solver *solver, FILE *out) {
  if (o->points > MOST_POINTS)
    return print_complaint("--points is at most %d here", MOST_POINTS), BAD_INPUT;
  market_input in;
  points p = {0};
  const bool ready = load_market(o, solver, &in) &&
                     allocate_points(&p, o->points > 0 ? (size_t)o->points : DEFAULT_POINTS,
                                     in.market.assets, true);
  const exit_status status = ready ? resample(o, solver, &in, &p, out) : BAD_INPUT;
  free_points(&p);
  release_market(&in);
  return status;
}
