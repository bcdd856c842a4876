/* Parametric sweeps: the path gives each problem a warm start for the ordinary solve. */
#include "line.h"

#include "algo/base/path_job.h"
#include "api/solve.h"
#include "api/validate.h"
#include "cpu/runtime/executor.h"
#include "plan/layout.h"
#include "plan/method.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_POINTS = 4096, PIECE_CELLS = 1 << 22, LARGEST_PATH = 1500 };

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
  monitor *monitor;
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

/* Sets the warm starts of qp, for all its problems or for the anchors. */
static bopt_error follow(bopt_solver *solver, const stretch *s, bopt_qp *qp, anchor_list *anchors,
                         double **next) {
  const int n = qp->n, m = qp->m;
  const int64_t count = qp->count;
  path_job path = {.job.qp = *qp,
                   .waypoints = s->waypoints,
                   .gradient_rate = *next,
                   .limit_rate = *next + n,
                   .anchors = anchors};
  append_rates(next, s->line.g, 1, n);
  append_rates(next, s->line.lower, 1, n);
  append_rates(next, s->line.row_lower, 1, m);
  append_rates(next, s->line.upper, -1, n);
  append_rates(next, s->line.row_upper, -1, m);
  path.job.qp.count = sort_waypoints(s);
  double *cells = take_cells(next, count * (2 * n + m));
  for (int64_t i = 0; path.job.qp.count < count && i < count * (2 * n + m); i++) cells[i] = NAN;
  const bopt_result guesses = path.job.result =
      BOPT_RESULT(.x = cells, .z = cells + count * n, .y = cells + 2 * count * n);

  TRY(choose_path_pass(solver, &path.job));
  layout *shape = &path.job.layout;
  if (!lay_out(shape, &path.job.pattern, path_executor.panel_width)) return too_large(solver, n, m);
  TRY(reserve(solver, &solver->workspace, cells_of(shape), sizeof(double)));
  solve_on_cpu(&(cpu_pass){&path_executor, &path.job, 0}, 1, solver->workspace.data, 0, s->monitor);
  qp->start_x = bopt_each(guesses.x, n);
  qp->start_z = bopt_each(guesses.z, n);
  qp->start_y = m ? bopt_each(guesses.y, m) : bopt_shared(NULL);
  return BOPT_OK;
}

/* Gives the waypoints up to anchor a their x. It is linear between that one and the one before. */
static void fill_in(const stretch *s, const anchor_list *anchors, int64_t a,
                    const bopt_result *solved) {
  const int64_t n = s->base->n, last = anchors->waypoint[a],
                before = a ? anchors->waypoint[a - 1] : -1;
  const double *end = solved->x + a * n, *start = a ? end - n : end;
  for (int64_t w = before + 1; w <= last; w++) {
    const waypoint here = s->waypoints[w];
    if (s->result.status) s->result.status[here.index] = solved->status[a];
    double *restrict x = s->result.x + here.index * n;
    const double behind = w < last ? here.position - s->waypoints[before].position : 0;
    const double share =
        behind > 0 ? behind / (s->waypoints[last].position - s->waypoints[before].position) : 0;
    if (w == last || share == 1) {
      memcpy(x, end, (size_t)n * sizeof *x);
    } else {
      for (int64_t j = 0; j < n; j++) x[j] = start[j] + share * (end[j] - start[j]);
    }
  }
}

/* The optimality conditions are linear along a piece of the path. So if the guesses at both its
 * ends pass the check as they are, what lies between them holds too. *done says whether all did. */
static bopt_error solve_by_anchors(bopt_solver *solver, const stretch *s, bool *done) {
  double *next = s->spare;
  const int64_t count = s->line.count;
  anchor_list anchors = {0, (int64_t *)take_cells(&next, count)};
  double *position = take_cells(&next, count), *x = take_cells(&next, count * s->base->n);
  int32_t *integers = (int32_t *)take_cells(&next, count);
  const bopt_result solved =
      BOPT_RESULT(.x = x, .status = (bopt_status *)integers, .iterations = integers + count);
  double *moving = next;
  bopt_qp qp = spread_out(*s->base, &s->line, &next);
  TRY(follow(solver, s, &qp, &anchors, &next));
  *done = anchors.count > 0 && anchors.waypoint[anchors.count - 1] == count - 1;
  if (!*done) return BOPT_OK;
  bopt_line ends = s->line;
  ends.position = position;
  ends.count = anchors.count;
  for (int64_t a = 0; a < anchors.count; a++)
    position[a] = s->waypoints[anchors.waypoint[a]].position;
  bopt_qp few = spread_out(*s->base, &ends, &moving);
  few.start_x = qp.start_x;
  few.start_y = qp.start_y;
  few.start_z = qp.start_z;
  /* They mostly need only their check. Lanes would each inspect H, which is too dear if it is
   * large. */
  TRY(solve_batch(solver, &few, &solved, few.n > 128 ? 1 : few.count, s->monitor));
  for (int64_t a = 1; a < anchors.count; a++) {
    if (anchors.waypoint[a] == anchors.waypoint[a - 1] + 1) continue;
    for (int64_t k = a - 1; k <= a; k++)
      *done &= solved.status[k] == BOPT_OPTIMAL && solved.iterations[k] == 0;
  }
  monitor_discount(s->monitor, *done ? anchors.count - count : anchors.count);
  for (int64_t a = 0; a < anchors.count && *done; a++) fill_in(s, &anchors, a, &solved);
  return BOPT_OK;
}

static bool asks_for_x_alone(const bopt_result *result) {
  const output_list outputs = outputs_of(result, 0, 0);
  int others = 0;
  for (int i = 0; i < OUTPUT_COUNT; i++) others += outputs.item[i].data != NULL;
  return result->x && others == 1 + (result->status != NULL);
}

/* The path's matrices are dense, and it begins with a whole solve. */
static bool is_worth_following(const bopt_solver *solver, const stretch *s) {
  return solver->method == BOPT_METHOD_AUTO && s->line.count >= 8 &&
         s->base->n + s->base->m <= LARGEST_PATH;
}

static bopt_error solve_stretch(bopt_solver *solver, const stretch *s) {
  const bool follows = is_worth_following(solver, s);
  bool done = false;
  if (follows && asks_for_x_alone(&s->result)) TRY(solve_by_anchors(solver, s, &done));
  if (done) return BOPT_OK;
  double *next = s->spare;
  bopt_qp qp = spread_out(*s->base, &s->line, &next);
  if (follows) TRY(follow(solver, s, &qp, NULL, &next));
  return solve_batch(solver, &qp, &s->result, s->monitor->count, s->monitor);
}

bopt_error solve_line(bopt_solver *solver, const bopt_qp *base, const bopt_line *line,
                      const bopt_result *result, monitor *monitor) {
  const int64_t cells = 6 * ((int64_t)base->n + base->m) + 5;
  int64_t most = PIECE_CELLS / cells < MOST_POINTS ? 1 + PIECE_CELLS / cells : MOST_POINTS;
  if (most > line->count) most = line->count;
  TRY(reserve(solver, &solver->line, (most + 1) * cells, sizeof(double)));
  stretch s = {.base = base,
               .line = *line,
               .monitor = monitor,
               .waypoints = solver->line.data,
               .spare = (double *)solver->line.data + 2 * most};
  for (int64_t done = 0; done < line->count; done += most) {
    s.line.position = line->position + done;
    s.line.count = line->count - done < most ? line->count - done : most;
    s.result = result_from(*result, done, base->n, base->m);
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
  TRY(solve_line(solver, &qp, &points, &out, &monitor));
  monitor_end(&monitor);
  return BOPT_OK;
}
