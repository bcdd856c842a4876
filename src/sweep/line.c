/* Parametric sweeps: the path answers the problems, or gives them warm starts. */
#include "line.h"

#include "api/solve.h"
#include "api/validate.h"
#include "cpu/runtime/executor.h"
#include "plan/layout.h"
#include "plan/method.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_POINTS = 4096, PIECE_CELLS = 1 << 22, FEWEST_POINTS = 8, LARGEST_PATH = 1500 };

typedef struct {
  bopt_array *array;
  const double *rate;
  int length;
} moving_input;

/* Gives an input that moves its value at each position. */
static void move(moving_input in, const double *position, int64_t count, double **next) {
  if (!in.rate) return;
  const double *base = in.array->data;
  double *values = take_cells(next, count * in.length);
  for (int64_t i = 0; i < count; i++) {
    for (int k = 0; k < in.length; k++) {
      values[i * in.length + k] =
          (base ? base[k] : 0) + (in.rate[k] != 0 ? position[i] * in.rate[k] : 0);
    }
  }
  *in.array = bopt_each(values, in.length);
}

static bopt_qp spread_out(bopt_qp qp, const bopt_line *line, double **next) {
  const moving_input inputs[] = {{&qp.g, line->g, qp.n},
                                 {&qp.row_lower, qp.row_lower.data ? line->row_lower : NULL, qp.m},
                                 {&qp.row_upper, qp.row_upper.data ? line->row_upper : NULL, qp.m},
                                 {&qp.lower, qp.lower.data ? line->lower : NULL, qp.n},
                                 {&qp.upper, qp.upper.data ? line->upper : NULL, qp.n}};
  for (int i = 0; i < 5; i++) move(inputs[i], line->position, line->count, next);
  qp.count = line->count;
  return qp;
}

static void append_rates(double **next, const double *rate, double sign, int length) {
  double *to = take_cells(next, length);
  for (int k = 0; k < length; k++) to[k] = rate ? sign * rate[k] : 0;
}

static int by_position(const void *a, const void *b) {
  const waypoint *first = a, *second = b;
  if (first->position != second->position) return first->position < second->position ? -1 : 1;
  return first->index < second->index ? -1 : 1;
}

/* One piece of a line, with room for its work. */
typedef struct {
  const bopt_qp *base;
  bopt_line line;
  bopt_result result;
  portfolio_moments moments;
  line_series *series;
  waypoint *waypoints;
  double *spare;
} stretch;

/* Returns the number of positions that are finite. */
static int64_t sort_waypoints(const stretch *s) {
  const double *position = s->line.position;
  const int64_t last = s->line.count - 1;
  int64_t count = 0;
  bool sorted = true;
  for (int64_t k = 0; k <= last; k++) {
    const int64_t i = position[last] < position[0] ? last - k : k;
    if (!isfinite(position[i])) continue;
    sorted &= count == 0 || s->waypoints[count - 1].position < position[i];
    s->waypoints[count++] = (waypoint){position[i], i};
  }
  if (!sorted) qsort(s->waypoints, (size_t)count, sizeof *s->waypoints, by_position);
  return count;
}

/* Sets the warm starts of qp, for the problems that get no answer. */
static bopt_error follow(bopt_solver *solver, const stretch *s, bopt_qp *qp, bopt_result answers,
                         double **next) {
  const int n = qp->n, m = qp->m;
  const int64_t count = qp->count;
  path_job path = {.job = {.qp = *qp, .result = answers},
                   .moments = s->moments,
                   .waypoints = s->waypoints,
                   .gradient_rate = *next,
                   .limit_rate = *next + n,
                   .convex = &s->series->convex};
  append_rates(next, s->line.g, 1, n);
  append_rates(next, s->line.lower, 1, n);
  append_rates(next, s->line.row_lower, 1, m);
  append_rates(next, s->line.upper, -1, n);
  append_rates(next, s->line.row_upper, -1, m);
  path.job.qp.count = sort_waypoints(s);
  double *cells = take_cells(next, count * (2 * n + m));
  for (int64_t i = 0; path.job.qp.count < count && i < count * (2 * n + m); i++) cells[i] = NAN;
  const bopt_result guesses = path.guesses =
      BOPT_RESULT(.x = cells, .z = cells + count * n, .y = cells + 2 * count * n);

  TRY(choose_path_pass(solver, &path.job));
  layout *shape = &path.job.layout;
  if (!lay_out(shape, &path.job.pattern, path_executor.panel_width)) return too_large(solver, n, m);
  TRY(reserve(solver, &solver->workspace, cells_of(shape), sizeof(double)));
  solve_on_cpu(&(cpu_pass){&path_executor, &path.job, 0}, 1, solver->workspace.data, 0,
               s->series->monitor);
  qp->start_x = bopt_each(guesses.x, n);
  qp->start_z = bopt_each(guesses.z, n);
  qp->start_y = m ? bopt_each(guesses.y, m) : bopt_shared(NULL);
  return BOPT_OK;
}

static void move_start(bopt_array start, int64_t from, int64_t to) {
  if (!start.data) return;
  double *cells = (double *)start.data;
  memmove(cells + to * start.stride, cells + from * start.stride,
          (size_t)start.stride * sizeof *cells);
}

/* The path answers most problems. The others are gathered into a batch, with their warm starts. */
static bopt_error solve_for_x(bopt_solver *solver, const stretch *s) {
  double *next = s->spare;
  const int64_t count = s->line.count, n = s->base->n;
  double *position = take_cells(&next, count), *x = take_cells(&next, count * n);
  bopt_status *solved = (bopt_status *)take_cells(&next, count),
              *status = s->result.status ? s->result.status : solved + count;
  for (int64_t i = 0; i < count; i++) status[i] = (bopt_status)UNDECIDED;
  double *moving = next;
  bopt_qp qp = spread_out(*s->base, &s->line, &next);
  TRY(follow(solver, s, &qp, BOPT_RESULT(.x = s->result.x, .status = status), &next));
  bopt_line rest = s->line;
  rest.position = position;
  rest.count = 0;
  for (int64_t i = 0; i < count; i++) {
    if (status[i] == BOPT_OPTIMAL) continue;
    move_start(qp.start_x, i, rest.count);
    move_start(qp.start_y, i, rest.count);
    move_start(qp.start_z, i, rest.count);
    position[rest.count++] = s->line.position[i];
  }
  monitor_discount(s->series->monitor, rest.count - count);
  /* Even an empty batch is planned, so that options which cannot be met are an error. */
  bopt_qp few = spread_out(*s->base, &rest, &moving);
  few.start_x = qp.start_x;
  few.start_y = qp.start_y;
  few.start_z = qp.start_z;
  TRY(solve_batch(solver, &few, &BOPT_RESULT(.x = x, .status = solved), few.count,
                  s->series->monitor));
  for (int64_t i = 0, k = 0; i < count; i++) {
    if (status[i] == BOPT_OPTIMAL) continue;
    memcpy(s->result.x + i * n, x + k * n, (size_t)n * sizeof *x);
    status[i] = solved[k++];
  }
  return BOPT_OK;
}

static bool asks_for_x_alone(const bopt_result *result) {
  const output_list outputs = outputs_of(result, 0, 0);
  int others = 0;
  for (int i = 0; i < OUTPUT_COUNT; i++) others += outputs.item[i].data != NULL;
  return result->x && others == 1 + (result->status != NULL);
}

/* The path's matrices are dense. */
bool may_follow_path(const bopt_solver *solver, const bopt_qp *qp) {
  return solver->method == BOPT_METHOD_AUTO && qp->n + qp->m <= LARGEST_PATH;
}

static bopt_error solve_stretch(bopt_solver *solver, const stretch *s) {
  monitor *monitor = s->series->monitor;
  /* A path begins with a whole solve. */
  const bool follows = may_follow_path(solver, s->base) && monitor->count >= FEWEST_POINTS;
  if (follows && asks_for_x_alone(&s->result)) return solve_for_x(solver, s);
  double *next = s->spare;
  bopt_qp qp = spread_out(*s->base, &s->line, &next);
  if (follows) TRY(follow(solver, s, &qp, BOPT_RESULT(.x = NULL), &next));
  return solve_batch(solver, &qp, &s->result, monitor->count, monitor);
}

bopt_error solve_line(bopt_solver *solver, line_series *series, const bopt_qp *base,
                      const bopt_line *line, const bopt_result *result, portfolio_moments moments) {
  const int64_t cells = 6 * ((int64_t)base->n + base->m) + 5;
  int64_t most = PIECE_CELLS / cells < MOST_POINTS ? 1 + PIECE_CELLS / cells : MOST_POINTS;
  if (most > line->count) most = line->count;
  TRY(reserve(solver, &solver->line, (most + 1) * cells, sizeof(double)));
  stretch s = {.base = base,
               .line = *line,
               .moments = moments,
               .series = series,
               .waypoints = solver->line.data,
               .spare = (double *)solver->line.data + 2 * most};
  for (int64_t done = 0; done < line->count; done += most) {
    s.line.position = line->position + done;
    s.line.count = line->count - done < most ? line->count - done : most;
    s.result = result_from(*result, done, base->n, base->m);
    if (moments.mean) {
      s.moments.gain = moments.gain + done;
      s.moments.variance = moments.variance + done;
    }
    TRY(solve_stretch(solver, &s));
  }
  return BOPT_OK;
}

bopt_error bopt_solve_line(bopt_solver *solver, const bopt_qp *base, const bopt_line *line,
                           const bopt_result *result) {
  bopt_qp qp;
  bopt_line points;
  bopt_result out;
  TRY(import_qp(solver, base, &qp));
  TRY(IMPORT(solver, bopt_line, upper, line, &points));
  if (qp.count != 1) return fail(solver, BOPT_ERROR_ARGUMENT, "the base of a line is one problem");
  TRY(check_count(solver, points.count, (int64_t)qp.n + qp.m));
  if (points.count > 0 && !points.position)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the line's position is NULL");
  const input_list inputs = inputs_of(&qp);
  for (int i = 0; i < INPUT_COUNT; i++) inputs.item[i].array->stride = 0;
  qp.count = points.count;
  TRY(import_result(solver, result, &qp, &out));
  if (qp.memory || out.memory) return fail(solver, BOPT_ERROR_ARGUMENT, "a line takes host arrays");
  monitor monitor;
  begin_monitor(solver, points.count, &monitor);
  TRY(solve_line(solver, &(line_series){.monitor = &monitor}, &qp, &points, &out,
                 (portfolio_moments){0}));
  monitor_end(&monitor);
  return BOPT_OK;
}
