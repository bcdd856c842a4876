/* Resampled frontiers. The two ends of a chunk's frontiers are solved as batches. The points
 * between them come from each scenario's solution path. Scenarios that have none go through each
 * point together, as one batch that starts warm from the point before. */
#include "api/ranks.h"
#include "api/solve.h"
#include "api/validate.h"
#include "cpu/runtime/executor.h"
#include "history.h"
#include "pieces.h"
#include "plan/gpus.h"
#include "scenario_paths.h"

#include <math.h>
#include <string.h>

enum { CPU_CHUNK_CELLS = 1 << 21, GPU_CHUNK_CELLS = 1 << 25, MOST_CPU_CELLS = 1 << 27 };

typedef struct {
  bopt_resampling plan;
  bopt_history history;
  market_qp q;
  scenario_block block; /* where the work is */
  piecework work;       /* its totals are the result cells of the block */
  int gpu;              /* or -1 */
  monitor monitor;
} resampler;

static bopt_error take_step(bopt_solver *solver, resampler *r, scenario_step step) {
  scenario_job *job = &r->block.job;
  job->step = step;
  if (r->gpu >= 0) return from_gpu(solver, gpu_scenario_step(&solver->pool, r->gpu, job));
  scenario_step_on_cpu(job, thread_count(solver, job->count));
  return BOPT_OK;
}

static bopt_qp limits_in_chunk(const resampler *r, bool with_return) {
  const scenario_job *c = &r->block.job;
  const int64_t n = c->sampler.n;
  return BOPT_QP(.count = c->count, .n = (int)n, .m = c->rows - !with_return,
                 .A = bopt_each(c->matrices, c->rows * n),
                 .row_lower = bopt_each(c->lowers, c->rows),
                 .row_upper = bopt_each(c->uppers, c->rows), .lower = bopt_shared(r->block.lower),
                 .upper = bopt_shared(r->block.upper),
                 .memory = r->gpu >= 0 ? BOPT_MEMORY_CUDA : BOPT_MEMORY_HOST);
}

static bopt_qp frontiers_in_chunk(const resampler *r, bool with_return) {
  bopt_qp qp = limits_in_chunk(r, with_return);
  qp.H = bopt_each(r->block.job.hessians, (int64_t)qp.n * qp.n);
  return qp;
}

static bopt_error solve_chunk(bopt_solver *solver, resampler *r, const bopt_qp *qp,
                              bopt_result result) {
  result.memory = qp->memory;
  monitor_discount(&r->monitor, qp->count);
  return solve_batch(solver, qp, &result, r->plan.scenarios, &r->monitor);
}

static bopt_error solve_point(bopt_solver *solver, resampler *r, int point) {
  scenario_job *c = &r->block.job;
  const int64_t n = c->sampler.n, cells = r->block.room * n;
  const double *before = r->block.solutions[1 - point % 2];
  c->x = r->block.solutions[point % 2];
  bopt_qp qp = frontiers_in_chunk(r, point > 0);
  if (point > 0) {
    qp.start_x = bopt_each(before, n);
    qp.start_z = bopt_each(before + cells, n);
  }
  if (point > 1) qp.start_y = bopt_each(before + 2 * cells, c->rows);
  TRY(solve_chunk(
      solver, r, &qp,
      BOPT_RESULT(.status = c->status, .x = c->x, .z = c->x + cells, .y = c->x + 2 * cells)));
  c->point = point + 1;
  return take_step(solver, r, AIM_AT_POINT);
}

static bopt_error solve_scenarios(bopt_solver *solver, void *context, int64_t first,
                                  int64_t count) {
  resampler *r = context;
  scenario_job *c = &r->block.job;
  c->first = first;
  c->count = count;
  c->owner = NULL;
  const bool vertex = c->ends_at_vertex && c->points > 1;
  TRY(take_step(solver, r, DRAW_SCENARIOS));
  if (vertex) {
    bopt_qp lp = limits_in_chunk(r, false);
    lp.g = bopt_each(c->gradients, lp.n);
    TRY(solve_chunk(solver, r, &lp, BOPT_RESULT(.status = c->vertex_status, .x = c->vertex)));
  }
  TRY(solve_point(solver, r, 0));
  const bopt_qp qp = frontiers_in_chunk(r, true);
  if (r->gpu < 0 && is_worth_following_scenarios(solver, c, &qp))
    TRY(follow_scenarios(solver, &r->block, &qp, &r->monitor));
  for (int point = 1; point < c->points - vertex && c->count > 0; point++)
    TRY(solve_point(solver, r, point));
  c->count = count;
  return BOPT_OK;
}

static bopt_error move_totals(bopt_solver *solver, const resampler *r, bool to_block) {
  double *totals = r->work.state.totals, *block = r->block.job.moments;
  if (r->gpu >= 0)
    return from_gpu(solver, gpu_copy_cells(&solver->pool, r->gpu, to_block, totals, block,
                                           r->block.result_cells));
  memcpy(to_block ? block : totals, to_block ? totals : block, (size_t)r->work.state.bytes);
  return BOPT_OK;
}

static double *tally_of(const resampler *r) {
  return (double *)r->work.state.totals + r->block.result_cells - 2 * TALLY_CELLS;
}

static bopt_error add_scenarios(bopt_solver *solver, void *context, int64_t first, int64_t count) {
  resampler *r = context;
  (void)first, (void)count;
  TRY(move_totals(solver, r, true));
  TRY(take_step(solver, r, REDUCE_SCENARIOS));
  TRY(move_totals(solver, r, false));
  memcpy(tally_of(r), tally_of(r) + TALLY_CELLS, TALLY_CELLS * sizeof(double));
  return BOPT_OK;
}

static int64_t room_for(const bopt_solver *solver, resampler *r) {
  scenario_block *b = &r->block;
  b->room = 1;
  place_scenarios(b, NULL);
  const double each = (double)(b->cells - b->shared_cells),
               limit = (double)solver->pool.memory_limit / 32;
  const double busy = 2.0 * MAX_LANES * thread_count(solver, r->plan.scenarios);
  const double room = r->gpu >= 0
                          ? (limit > 0 ? fmin(limit, GPU_CHUNK_CELLS) : GPU_CHUNK_CELLS) / each
                          : fmin(ceil(CPU_CHUNK_CELLS / each / busy) * busy, MOST_CPU_CELLS / each);
  return (int64_t)fmax(1, fmin(room, (double)r->plan.scenarios));
}

static uint64_t identity_of(const bopt_solver *solver, const resampler *r) {
  const bopt_market *market = &r->q.market;
  const bopt_resampling *plan = &r->plan;
  const bopt_history *history = &r->history;
  const int64_t n = market->assets, m = r->q.rows;
  const double figures[] = {
      (double)plan->scenarios, plan->points,    plan->bootstrap != 0,     plan->periods,
      plan->periods_per_year,  history->assets, history->are_prices != 0, history->shrink != 0};
  uint64_t identity = begin_identity(solver, "resample");
  identify(&identity, &plan->seed, sizeof plan->seed);
  identify_numbers(&identity, figures, sizeof figures / sizeof *figures);
  identify_numbers(&identity, history->values, (int64_t)history->rows * history->assets);
  identify_numbers(&identity, market->covariance, n * n);
  identify_numbers(&identity, r->q.A, m * n);
  identify_numbers(&identity, r->q.row_lower, m);
  identify_numbers(&identity, r->q.row_upper, m);
  identify_numbers(&identity, market->min_weight, n);
  identify_numbers(&identity, market->max_weight, n);
  return identity;
}

static bopt_error prepare_block(bopt_solver *solver, resampler *r) {
  scenario_block *b = &r->block;
  const int64_t room = room_for(solver, r);
  b->room = r->gpu >= 0 ? 1 : room;
  place_scenarios(b, NULL);
  TRY(reserve(solver, &solver->line, b->cells, sizeof(double)));
  double *host = solver->line.data, *device = NULL;
  place_scenarios(b, host);
  fill_scenarios(b, &r->q, &r->plan);
  r->work = (piecework){.count = r->plan.scenarios,
                        .room = room,
                        .solve = solve_scenarios,
                        .add = add_scenarios,
                        .context = r};
  TRY(clear_totals(solver, &r->work, b->result_cells * (int64_t)sizeof(double)));
  if (needs_identity(solver)) r->work.state.identity = identity_of(solver, r);
  if (r->gpu < 0) return BOPT_OK;
  b->room = room;
  place_scenarios(b, NULL);
  TRY(from_gpu(solver, gpu_open_arena(&solver->pool, r->gpu, b->cells, &device)));
  place_scenarios(b, device);
  return from_gpu(solver,
                  gpu_copy_cells(&solver->pool, r->gpu, true, host, device, b->shared_cells));
}

/* On the GPU that the planner would give the QPs, or else on the CPU. */
static bopt_error run_somewhere(bopt_solver *solver, resampler *r) {
  job sample = {.qp = limits_of(&r->q, true)};
  sample.qp.H = bopt_each(r->q.market.covariance, (int64_t)sample.qp.n * sample.qp.n);
  route route;
  const bopt_error unplanned =
      make_plan(solver, options_request(solver), &sample,
                (int64_t)fmin((double)r->plan.scenarios * r->plan.points, 0x1p60), &route);
  r->gpu = !unplanned && route.gpus ? __builtin_ctz(route.gpus) : -1;
  const bopt_error error =
      run_pieces(solver, &r->work, &r->monitor, unplanned ? unplanned : prepare_block(solver, r));
  /* One rank cannot start again on its own. */
  if (!error || error == BOPT_ERROR_CHECKPOINT || r->gpu < 0 || !route.optional ||
      solver->ranks.size > 1)
    return error;
  distrust_gpus(solver, route.gpus, error);
  r->gpu = -1;
  return run_pieces(solver, &r->work, &r->monitor, prepare_block(solver, r));
}

/* The scenarios' arrays are the library's own. The caller's stream has no work on them, and may be
 * destroyed or belong to another GPU. */
static bopt_error run_on_default_stream(bopt_solver *solver, resampler *r) {
  void *const callers_stream = solver->pool.stream;
  solver->pool.stream = NULL;
  const bopt_error error = run_somewhere(solver, r);
  solver->pool.stream = callers_stream;
  return error;
}

/* status is that of the points if no scenario was averaged. */
static void report(const resampler *r, int64_t averaged, bopt_status status,
                   const bopt_portfolios *average, const bopt_spreads *spreads) {
  const bopt_market *market = &r->q.market;
  const int64_t n = market->assets;
  double *weights = r->q.spare;
  for (int64_t point = 0; point < r->plan.points; point++) {
    for (int64_t j = 0; j < n + EXTRA_COLUMNS; j++) {
      const double *moments =
          averaged ? (double *)r->work.state.totals + 2 * (point * (n + EXTRA_COLUMNS) + j) : NULL;
      const double spread = averaged > 1 ? sqrt(moments[1] / (double)(averaged - 1)) : NAN;
      if (j >= n) {
        put_if_wanted(j == n ? spreads->expected_return : spreads->risk, point, spread);
        continue;
      }
      weights[j] = averaged ? moments[0] : NAN;
      put_if_wanted(average->weights, point * n + j, weights[j]);
      put_if_wanted(spreads->weights, point * n + j, spread);
    }
    if (average->status) average->status[point] = averaged ? BOPT_OPTIMAL : status;
    put_if_wanted(average->expected_return, point, return_of(market, weights));
    put_if_wanted(average->variance, point, variance_of(market, weights));
  }
}

/* A market that has no frontier itself gives its status to every scenario. */
static bopt_error inspect_market(bopt_solver *solver, resampler *r, bopt_status *status) {
  bopt_qp qp = limits_of(&r->q, false);
  qp.H = bopt_shared(r->q.market.covariance);
  TRY(solve_aside(solver, &qp, &BOPT_RESULT(.status = status), &r->monitor));
  double ends[2] = {0, 0};
  for (int end = 0; end < 2 && *status == BOPT_OPTIMAL; end++) {
    TRY(extreme_return(solver, &r->q, end ? 1 : -1, &r->monitor, status, ends + end));
    if (*status == BOPT_UNBOUNDED) *status = BOPT_OPTIMAL;
  }
  r->block.job.ends_at_vertex = isfinite(ends[0]) && isfinite(ends[1]);
  return BOPT_OK;
}

static bopt_error import_inputs(bopt_solver *solver, const bopt_market *market,
                                const bopt_resampling *resampling, resampler *r) {
  bopt_market given;
  TRY(import_market(solver, market, &given));
  TRY(IMPORT(solver, bopt_resampling, periods_per_year, resampling, &r->plan));
  if (r->plan.history) {
    TRY(import_history(solver, r->plan.history, &r->history));
    r->plan.history = &r->history;
  }
  if (r->plan.periods_per_year == 0)
    r->plan.periods_per_year = r->plan.history ? r->history.periods_per_year : 1;
  TRY(describe_scenarios(solver, &given, &r->plan, &r->block.job));
  return lay_out_market(solver, &given, given.assets, &r->q);
}

bopt_error bopt_resample(bopt_solver *solver, const bopt_market *market,
                         const bopt_resampling *resampling, const bopt_portfolios *average,
                         bopt_spreads *spreads) {
  resampler r = {.gpu = -1};
  bopt_portfolios out;
  bopt_spreads spread, unwanted = BOPT_SPREADS(.failed = 0);
  if (!spreads) spreads = &unwanted;
  TRY(agree_on_error(solver, import_inputs(solver, market, resampling, &r)));
  TRY(agree_on_error(solver, IMPORT(solver, bopt_portfolios, variance, average, &out)));
  TRY(agree_on_error(solver, IMPORT(solver, bopt_spreads, failure, spreads, &spread)));
  begin_monitor(solver, r.plan.scenarios, &r.monitor);
  TRY(agree_on_error(solver, inspect_market(solver, &r, &spread.failure)));
  /* A time limit may have run out on some ranks only. */
  TRY(share_from_rank(solver, &spread.failure, sizeof spread.failure, 0));
  int64_t averaged = 0;
  if (spread.failure == BOPT_OPTIMAL) {
    TRY(run_on_default_stream(solver, &r));
    const double *tally = tally_of(&r);
    averaged = (int64_t)tally[AVERAGED];
    spread.failure = (bopt_status)(tally[FIRST_FAILURE] != 0 || averaged == r.plan.scenarios
                                       ? (int)tally[FIRST_FAILURE]
                                       : r.work.stop);
  }
  spread.failed = r.plan.scenarios - averaged;
  report(&r, averaged, spread.failure, &out, &spread);
  export_struct(&spread, sizeof spread, spreads);
  monitor_end(&r.monitor);
  return BOPT_OK;
}
