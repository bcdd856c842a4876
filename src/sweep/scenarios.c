#include "scenarios.h"

#include "cpu/runtime/blas_threads.h"
#include "history.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

bopt_error describe_scenarios(bopt_solver *solver, const bopt_market *market,
                              const bopt_resampling *plan, scenario_job *job) {
  const bopt_history *history = plan->history;
  const int n = market->assets, risky = history ? history->assets : n;
  const int known = history ? complete_periods(history, NULL) : 0;
  const bool shrink = history && history->shrink;
  TRY(check_option(solver, "scenarios", (double)plan->scenarios, 1, 0x1p52));
  TRY(check_option(solver, "points", plan->points, 1, 1e6));
  TRY(check_option(solver, "the periods of a scenario", plan->periods ? plan->periods : known, 2,
                   1e8));
  TRY(check_option(solver, "periods_per_year", plan->periods_per_year, 1e-9, 1e9));
  if (plan->bootstrap && !history)
    return fail(solver, BOPT_ERROR_ARGUMENT, "a bootstrap needs a history");
  bool covered = risky <= n;
  for (int64_t j = risky; j < n; j++) covered &= market->covariance[j * n + j] == 0;
  if (!covered)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the history must have the market's risky assets");
  *job = (scenario_job){.rows = market->groups + 2, .points = plan->points};
  job->sampler = (sampler){.kind = plan->bootstrap ? BOOTSTRAP
                                   : shrink        ? NORMAL_PERIODS
                                                   : WISHART,
                           .n = n,
                           .risky = risky,
                           .periods = plan->periods ? plan->periods : known,
                           .history_periods = plan->bootstrap ? known : 0,
                           .shrink = shrink,
                           .seed = plan->seed};
  job->scratch_size = sampler_scratch(&job->sampler);
  return BOPT_OK;
}

static double *next_array(scenario_block *b, double *block, int64_t cells) {
  b->cells += cells;
  return block ? block + (b->cells - cells) : NULL;
}

void place_scenarios(scenario_block *b, double *block) {
  scenario_job *c = &b->job;
  sampler *s = &c->sampler;
  const int64_t n = s->n, m = c->rows, risky = s->risky, room = b->room,
                figures = c->points * (n + EXTRA_COLUMNS);
  b->cells = 0;
  c->moments = next_array(b, block, 2 * figures);
  c->tally = next_array(b, block, TALLY_CELLS);
  c->tally_after = next_array(b, block, TALLY_CELLS);
  b->result_cells = b->cells;
  s->history = next_array(b, block, s->history_periods * risky);
  s->root = next_array(b, block, risky * risky);
  s->mean = next_array(b, block, n);
  c->A = next_array(b, block, m * n);
  c->row_lower = next_array(b, block, m);
  c->row_upper = next_array(b, block, m);
  c->mean = next_array(b, block, n);
  c->covariance = next_array(b, block, n * n);
  b->lower = next_array(b, block, n);
  b->upper = next_array(b, block, n);
  b->rates = next_array(b, block, 3 * n + 2 * m);
  b->shared_cells = b->cells;
  c->hessians = next_array(b, block, room * n * n);
  c->matrices = next_array(b, block, room * m * n);
  c->gradients = next_array(b, block, room * n);
  c->lowers = next_array(b, block, room * m);
  c->uppers = next_array(b, block, room * m);
  c->vertex = next_array(b, block, room * n);
  c->status = (bopt_status *)next_array(b, block, room);
  c->vertex_status = (bopt_status *)next_array(b, block, room);
  c->span = next_array(b, block, 2 * room);
  c->failure = next_array(b, block, room);
  b->unfinished = (int64_t *)next_array(b, block, room);
  c->portfolios = next_array(b, block, room * figures);
  c->scratch = next_array(b, block, room * c->scratch_size);
  for (int i = 0; i < 2; i++) b->solutions[i] = next_array(b, block, room * (2 * n + m));
}

/* By pivoted Cholesky on the correlations, as the covariance may be singular. The first scenario's
 * arrays serve as scratch. */
static void find_root(const scenario_job *c, double scale) {
  const int64_t n = c->sampler.n, risky = c->sampler.risky;
  double *root = (double *)c->sampler.root, *factor = c->hessians, *work = c->scratch,
         *deviation = c->gradients;
  lapack_int *order = (lapack_int *)c->vertex, rank = 0;
  for (int64_t j = 0; j < risky; j++) deviation[j] = sqrt(fmax(c->covariance[j * n + j], 0));
  for (int64_t k = 0; k < risky * risky; k++) {
    const double product = deviation[k / risky] * deviation[k % risky];
    factor[k] = product > 0 ? c->covariance[k / risky * n + k % risky] / product : 0;
    root[k] = 0;
  }
  const int setting = confine_blas();
  LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)risky, factor, (lapack_int)risky, order,
                      &rank, 1e-12, work);
  release_blas(setting);
  for (int64_t k = 0; k < rank; k++) {
    for (int64_t i = k; i < risky; i++)
      root[k * risky + order[i] - 1] = scale * factor[k * risky + i] * deviation[order[i] - 1];
  }
}

static void copy_cells(const double *to, const double *from, int64_t cells) {
  memcpy((double *)to, from, (size_t)cells * sizeof *to);
}

void fill_scenarios(const scenario_block *b, const market_qp *q, const bopt_resampling *plan) {
  const scenario_job *c = &b->job;
  const int64_t n = c->sampler.n;
  const double per_year = plan->periods_per_year;
  const int64_t count = n + c->rows;
  memset(c->moments, 0, (size_t)b->result_cells * sizeof(double));
  memset(b->rates, 0, (size_t)(n + 2 * count) * sizeof(double));
  b->rates[n + count - 1] = 1; /* only the limits of the return move */
  b->rates[n + 2 * count - 1] = -1;
  copy_cells(c->A, q->A, c->rows * n);
  copy_cells(c->row_lower, q->row_lower, c->rows);
  copy_cells(c->row_upper, q->row_upper, c->rows);
  copy_cells(c->mean, q->market.mean, n);
  copy_cells(c->covariance, q->market.covariance, n * n);
  copy_cells(b->lower, q->market.min_weight, n);
  copy_cells(b->upper, q->market.max_weight, n);
  for (int64_t j = 0; j < n; j++) ((double *)c->sampler.mean)[j] = c->mean[j] / per_year;
  if (c->sampler.kind == BOOTSTRAP) complete_periods(plan->history, (double *)c->sampler.history);
  find_root(c, 1 / sqrt(per_year));
}
