/* Portfolios for a goal. All but the best Sharpe ratio lie on a line of QPs. */
#include "algo/sample/moments.h"
#include "api/validate.h"
#include "line.h"
#include "sharpe.h"

#include <math.h>
#include <string.h>

enum { MOST_POINTS = 4096, PIECE_CELLS = 1 << 20, REWARDS = 3 };

typedef struct {
  market_qp q;
  bopt_portfolios out;
  monitor monitor;
  line_series series;
  int64_t piece;
  double *rate;              /* rows: 1 for the return */
  double *position;          /* piece */
  double *weights;           /* piece x assets; the caller's, if it has them */
  portfolio_moments moments; /* piece each; a variance is NaN until both are known */
  bopt_status *status;
} sweep;

static bopt_error begin_sweep(bopt_solver *solver, const bopt_market *from, int64_t count,
                              sweep *s) {
  bopt_market market;
  TRY(import_market(solver, from, &market));
  const int64_t n = market.assets, rows = market.groups + 2;
  TRY(check_count(solver, count, n));
  s->piece = 1 + (int64_t)fmin((double)count, fmin(MOST_POINTS, (double)PIECE_CELLS / (double)n));
  TRY(lay_out_market(solver, &market, rows + s->piece * (n + 4) + REWARDS * n, &s->q));
  double *next = s->q.spare;
  s->rate = take_cells(&next, rows);
  s->position = take_cells(&next, s->piece);
  s->weights = take_cells(&next, (s->piece + REWARDS) * n);
  s->moments.mean = s->out.expected_return || s->out.variance ? market.mean : NULL;
  s->moments.covariance = market.covariance;
  s->moments.gain = take_cells(&next, s->piece);
  s->moments.variance = take_cells(&next, s->piece);
  s->status = (bopt_status *)next;
  for (int i = 0; i < rows; i++) s->rate[i] = i == rows - 1;
  begin_monitor(solver, count, &s->monitor);
  s->series = (line_series){.monitor = &s->monitor};
  return BOPT_OK;
}

/* Returns that are evenly spaced. */
typedef struct {
  bopt_status status; /* unless optimal, that of every point */
  double first, last;
  bool ends_at_vertex; /* last is the greatest return */
} span;

static double spread_of_means(const bopt_market *market) {
  double least = INFINITY, greatest = -INFINITY;
  for (int j = 0; j < market->assets; j++) {
    least = fmin(least, market->mean[j]);
    greatest = fmax(greatest, market->mean[j]);
  }
  return greatest - least;
}

/* The returns of the portfolios that minimize variance / 2 - reward * return, or NaN. */
static bopt_error rewarded_returns(bopt_solver *solver, sweep *s, int count, const double *rewards,
                                   bopt_status *status, double *gains) {
  const market_qp *q = &s->q;
  bopt_qp qp = limits_of(q, false);
  qp.H = bopt_shared(q->market.covariance);
  monitor_discount(&s->monitor, count);
  TRY(solve_line(solver, &s->series, &qp,
                 &BOPT_LINE(.count = count, .position = rewards, .g = q->minus_mean),
                 &BOPT_RESULT(.status = status, .x = s->weights), (portfolio_moments){0}));
  for (int64_t i = 0; i < count; i++)
    gains[i] = status[i] == BOPT_OPTIMAL ? return_of(&q->market, s->weights + i * qp.n) : NAN;
  return BOPT_OK;
}

/* With a singular covariance many portfolios may share the least variance, and only the one of
 * greatest return is efficient. It shows as a gain that does not vanish with its reward. */
static bopt_error find_efficient_start(bopt_solver *solver, sweep *s, span *found) {
  const bopt_market *market = &s->q.market;
  const double spread = spread_of_means(market);
  double variance = 0, gains[REWARDS] = {NAN, NAN, NAN};
  for (int64_t j = 0; j < market->assets; j++)
    variance = fmax(variance, market->covariance[j * (market->assets + 1)]);
  const double unit = (variance > 0 ? variance : 1) / spread;
  const double rewards[REWARDS] = {0, 1e-7 * unit, 1e-6 * unit};
  bopt_status status[REWARDS];
  TRY(rewarded_returns(solver, s, spread > 0 ? REWARDS : 1, rewards, status, gains));
  const double small = gains[1] - gains[0], large = gains[2] - gains[0];
  found->status = status[0];
  found->first = large > 1e-4 * spread && small > 0.9 * large ? gains[1] - (gains[2] - gains[1]) / 9
                                                              : gains[0];
  found->last = found->first;
  return BOPT_OK;
}

static bopt_error find_efficient_span(bopt_solver *solver, sweep *s, span *found) {
  const bopt_market *market = &s->q.market;
  TRY(find_efficient_start(solver, s, found));
  if (found->status != BOPT_OPTIMAL) return BOPT_OK;
  TRY(extreme_return(solver, &s->q, 1, &s->monitor, &found->status, &found->last));
  found->ends_at_vertex = found->status == BOPT_OPTIMAL;
  if (found->status == BOPT_UNBOUNDED) {
    found->status = BOPT_OPTIMAL;
    found->last = found->first + spread_of_means(market);
  }
  found->first = fmin(found->first, found->last);
  return BOPT_OK;
}

static bopt_error solve_piece(bopt_solver *solver, sweep *s, bopt_goal goal, int64_t count) {
  const market_qp *q = &s->q;
  for (int64_t i = 0; i < count && goal == BOPT_GOAL_BEST_SHARPE; i++) {
    TRY(solve_sharpe(solver, q, s->position[i], &s->monitor, s->status + i,
                     s->weights + i * q->market.assets));
  }
  if (goal == BOPT_GOAL_BEST_SHARPE) return BOPT_OK;
  const bool has_target = goal != BOPT_GOAL_RISK_AVERSION;
  bopt_qp qp = limits_of(q, has_target);
  qp.H = bopt_shared(q->market.covariance);
  q->row_upper[q->rows - 1] =
      goal == BOPT_GOAL_LEAST_RETURN || goal == BOPT_GOAL_LEAST_VARIANCE ? INFINITY : 0;
  bopt_line line = BOPT_LINE(.count = count, .position = s->position);
  if (has_target) line.row_lower = line.row_upper = s->rate;
  if (goal == BOPT_GOAL_RISK_AVERSION) {
    line.g = q->minus_mean;
    for (int64_t i = 0; i < count; i++)
      s->position[i] = s->position[i] > 0 ? 1 / s->position[i] : NAN;
  }
  return solve_line(solver, &s->series, &qp, &line,
                    &BOPT_RESULT(.status = s->status, .x = s->weights), s->moments);
}

/* At the greatest return the QP only breaks the LP's ties. If it finds no lower variance, the LP's
 * vertex is the answer, and is exact. */
static void keep_vertex_unless_beaten(const sweep *s, double tolerance, int64_t i) {
  const market_qp *q = &s->q;
  double *weights = s->weights + i * q->market.assets;
  const double to_beat = (1 - tolerance) * variance_of(&q->market, q->vertex);
  if (variance_of(&q->market, weights) < to_beat) return;
  memcpy(weights, q->vertex, q->market.assets * sizeof *weights);
  s->moments.variance[i] = NAN;
}

static void report_piece(const sweep *s, int64_t first, int64_t count) {
  const portfolio_moments *moments = &s->moments;
  const bopt_portfolios *out = &s->out;
  const int64_t n = s->q.market.assets;
  for (int64_t i = 0, point = first; i < count; i++, point++) {
    const bool optimal = s->status[i] == BOPT_OPTIMAL;
    double *weights = s->weights + i * n;
    if (out->status) out->status[point] = s->status[i];
    if (optimal && moments->mean && isnan(moments->variance[i]))
      measure_portfolio(moments, n, s->weights, i);
    if (out->expected_return) out->expected_return[point] = optimal ? moments->gain[i] : NAN;
    if (out->variance) out->variance[point] = optimal ? moments->variance[i] : NAN;
    for (int64_t j = 0; j < n && !optimal; j++) weights[j] = NAN;
  }
}

/* Without parameters, they are spread over the span that the goal has. */
static bopt_error solve_goal(bopt_solver *solver, const bopt_market *market, bopt_goal goal,
                             int64_t count, const double *parameters,
                             const bopt_portfolios *result) {
  sweep s;
  TRY(IMPORT(solver, bopt_portfolios, variance, result, &s.out));
  TRY(begin_sweep(solver, market, count, &s));
  span along = {.status = BOPT_OPTIMAL};
  if (goal == BOPT_GOAL_GREATEST_RETURN && count > 0) {
    TRY(extreme_return(solver, &s.q, 1, &s.monitor, &along.status, &along.first));
    along.last = along.first;
    along.ends_at_vertex = true;
  } else if (goal == BOPT_GOAL_LEAST_VARIANCE && count > 0) {
    TRY(find_efficient_start(solver, &s, &along));
  } else if (goal == BOPT_GOAL_EXACT_RETURN && !parameters && count > 0) {
    TRY(find_efficient_span(solver, &s, &along));
  }
  for (int64_t done = 0; done < count; done += s.piece) {
    const int64_t piece = count - done < s.piece ? count - done : s.piece;
    if (s.out.weights) s.weights = s.out.weights + done * s.q.market.assets;
    for (int64_t i = 0; i < piece; i++) {
      const double share = count > 1 ? (double)(done + i) / (double)(count - 1) : 0;
      s.position[i] = parameters ? parameters[done + i]
                                 : fmin((1 - share) * along.first + share * along.last, along.last);
      s.status[i] = along.status;
      s.moments.variance[i] = NAN;
    }
    if (along.status == BOPT_OPTIMAL) TRY(solve_piece(solver, &s, goal, piece));
    for (int64_t i = 0; along.ends_at_vertex && i < piece; i++) {
      if (s.status[i] == BOPT_OPTIMAL && s.position[i] == along.last)
        keep_vertex_unless_beaten(&s, solver->tolerance, i);
    }
    report_piece(&s, done, piece);
  }
  monitor_end(&s.monitor);
  return BOPT_OK;
}

bopt_error bopt_solve_portfolios(bopt_solver *solver, const bopt_market *market, bopt_goal goal,
                                 int64_t count, const double *parameters,
                                 const bopt_portfolios *result) {
  TRY(check_option(solver, "the bopt_goal", goal, BOPT_GOAL_EXACT_RETURN,
                   BOPT_GOAL_GREATEST_RETURN));
  const bool has_parameter = goal < BOPT_GOAL_LEAST_VARIANCE;
  if (has_parameter && !parameters && count > 0)
    return fail(solver, BOPT_ERROR_ARGUMENT, "parameters is NULL");
  return solve_goal(solver, market, goal, count, has_parameter ? parameters : NULL, result);
}

bopt_error bopt_solve_frontier(bopt_solver *solver, const bopt_market *market, int64_t count,
                               const double *targets, const bopt_portfolios *result) {
  return solve_goal(solver, market, BOPT_GOAL_EXACT_RETURN, count, targets, result);
}

bopt_error bopt_return_range(bopt_solver *solver, const bopt_market *market, double *least,
                             double *greatest) {
  sweep s = {0};
  bopt_status status;
  TRY(begin_sweep(solver, market, 0, &s));
  if (least) TRY(extreme_return(solver, &s.q, -1, &s.monitor, &status, least));
  if (greatest) TRY(extreme_return(solver, &s.q, 1, &s.monitor, &status, greatest));
  monitor_end(&s.monitor);
  return BOPT_OK;
}
