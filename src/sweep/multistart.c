/* Multi-start search. */
#include "api/solve.h"
#include "api/team.h"
#include "api/validate.h"
#include "minima.h"
#include "pieces.h"
#include "starts.h"

#include <math.h>
#include <string.h>

enum { PIECE_CELLS = 1 << 21, MOST_LISTED = 1 << 20 };

/* The list's entries and its points follow. */
typedef struct {
  int64_t ended[BOPT_STATUS_SLOTS];
  int64_t iterations, evaluations, derivative_evaluations;
  int64_t found, unlisted;
} search_totals;

typedef struct {
  job job;
  bopt_starts starts;
  bopt_minima minima;
  bopt_result every, own; /* own has room for one piece of what every lacks */
  piecework work;
  watch watch;
} search;

static minima_list list_of(const search *s) {
  search_totals *totals = s->work.state.totals;
  minimum *sorted = (minimum *)(totals + 1);
  const int n = s->job.qp.n;
  return (minima_list){.n = n,
                       .capacity = s->minima.capacity,
                       .count = (int)totals->found,
                       .unlisted = totals->unlisted,
                       .size = s->job.nlp.starts.box.data + BOX_COLUMNS * n,
                       .sorted = sorted,
                       .x = (double *)(sorted + s->minima.capacity)};
}

static job piece_of(const search *s, int64_t first, int64_t count) {
  job piece = s->job;
  const int n = piece.qp.n, m = piece.qp.m;
  piece.qp.count = count;
  piece.nlp.starts.first = first;
  if (s->starts.points) {
    piece.nlp.starts.box = bopt_shared(NULL);
    piece.qp.start_x = bopt_each(s->starts.points + first * n, n);
  }
  piece.result = result_from(s->every, first, n, m);
  output_list outputs = outputs_of(&piece.result, n, m);
  const output_list own = outputs_of(&s->own, n, m);
  for (int i = 0; i < OUTPUT_COUNT; i++) {
    if (!outputs.item[i].data) outputs.item[i].data = own.item[i].data;
  }
  set_outputs(&piece.result, &outputs);
  return piece;
}

static bopt_error solve_starts(bopt_solver *solver, void *context, int64_t first, int64_t count) {
  search *s = context;
  job piece = piece_of(s, first, count);
  return solve_job(solver, &piece, s->starts.count, &s->watch);
}

static bopt_error add_starts(bopt_solver *solver, void *context, int64_t first, int64_t count) {
  const search *s = context;
  const bopt_result r = piece_of(s, first, count).result;
  search_totals *totals = s->work.state.totals;
  minima_list list = list_of(s);
  (void)solver;
  for (int64_t i = 0; i < count; i++) {
    totals->ended[r.status[i]]++;
    totals->iterations += r.iterations[i];
    totals->evaluations += r.evaluations[i];
    totals->derivative_evaluations += r.derivative_evaluations[i];
    if (r.status[i] == BOPT_OPTIMAL)
      note_minimum(&list, first + i, r.objective[i], r.x + i * list.n);
  }
  totals->found = list.count;
  totals->unlisted = list.unlisted;
  return BOPT_OK;
}

static uint64_t identity_of(const bopt_solver *solver, search *s) {
  const nlp_callbacks *given = &s->job.nlp.callbacks;
  const double figures[] = {s->job.qp.n,           s->job.qp.m,        (double)s->starts.count,
                            s->starts.sampling,    s->minima.capacity, given->gradients != NULL,
                            given->hessian != NULL};
  uint64_t identity = begin_identity(solver, "multistart");
  identify(&identity, &s->starts.seed, sizeof s->starts.seed);
  identify_numbers(&identity, figures, sizeof figures / sizeof *figures);
  identify_numbers(&identity, s->starts.points, s->starts.count * s->job.qp.n);
  job known = s->job;
  known.nlp.tape.length = known.nlp.tape.identifying_length;
  const input_list inputs = job_inputs(&known);
  for (int i = 0; i < JOB_INPUT_COUNT; i++)
    identify_numbers(&identity, inputs.item[i].array->data, inputs.item[i].length);
  return identity;
}

static bopt_error prepare(bopt_solver *solver, search *s) {
  const int64_t n = s->job.qp.n, capacity = s->minima.capacity;
  const int64_t room =
      (int64_t)fmax(1, fmin((double)s->starts.count, (double)PIECE_CELLS / (double)(n + 3)));
  TRY(reserve(solver, &solver->line, room * (n + 3), sizeof(double)));
  double *next = solver->line.data;
  s->own.x = take_cells(&next, room * n);
  s->own.objective = take_cells(&next, room);
  int32_t *integers = (int32_t *)next;
  s->own.status = (bopt_status *)integers;
  s->own.iterations = integers + room;
  s->own.evaluations = integers + 2 * room;
  s->own.derivative_evaluations = integers + 3 * room;
  s->work = (piecework){.count = s->starts.count,
                        .room = room,
                        .solve = solve_starts,
                        .add = add_starts,
                        .context = s};
  TRY(clear_totals(solver, &s->work,
                   (int64_t)sizeof(search_totals) +
                       capacity * ((int64_t)sizeof(minimum) + n * (int64_t)sizeof(double))));
  if (needs_identity(solver)) s->work.state.identity = identity_of(solver, s);
  return BOPT_OK;
}

static void export_minima(search *s, bopt_minima *to) {
  const search_totals *totals = s->work.state.totals;
  const minima_list list = list_of(s);
  const size_t n = (size_t)list.n;
  bopt_minima *m = &s->minima;
  memcpy(m->ended, totals->ended, sizeof m->ended);
  m->ended[s->work.stop] += s->starts.count - s->work.state.done;
  m->iterations = totals->iterations;
  m->evaluations = totals->evaluations;
  m->derivative_evaluations = totals->derivative_evaluations;
  m->found = list.count;
  m->unlisted = list.unlisted;
  for (int i = 0; i < m->found; i++) {
    const minimum found = list.sorted[i];
    if (m->x) memcpy(m->x + (size_t)i * n, list.x + (size_t)found.place * n, n * sizeof *m->x);
    if (m->objective) m->objective[i] = found.objective;
    if (m->reached) m->reached[i] = found.reached;
    if (m->start) m->start[i] = found.start;
  }
  export_struct(m, sizeof *m, to);
}

static bopt_error import_outputs(bopt_solver *solver, search *s, const bopt_minima *minima,
                                 const bopt_result *every) {
  bopt_minima given;
  TRY(IMPORT(solver, bopt_minima, derivative_evaluations, minima, &given));
  TRY(check_option(solver, "the capacity", given.capacity, 0, MOST_LISTED));
  s->minima = BOPT_MINIMA(.capacity = given.capacity, .x = given.x, .objective = given.objective,
                          .reached = given.reached, .start = given.start);
  bopt_qp all = s->job.qp;
  all.count = s->starts.count;
  if (every && needs_identity(solver))
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "a team or a checkpoint keeps the minima, not every result");
  if (every) TRY(import_result(solver, every, &all, &s->every));
  return s->every.memory ? fail(solver, BOPT_ERROR_ARGUMENT, "a search takes host memory")
                         : BOPT_OK;
}

bopt_error bopt_multistart(bopt_solver *solver, const bopt_nlp *nlp, const bopt_starts *starts,
                           bopt_minima *minima, const bopt_result *every) {
  search s = {0};
  TRY(team_agree(solver, import_search(solver, nlp, starts, &s.job, &s.starts)));
  TRY(team_agree(solver, import_outputs(solver, &s, minima, every)));
  begin_watch(solver, s.starts.count, &s.watch);
  TRY(run_pieces(solver, &s.work, &s.watch, prepare(solver, &s)));
  /* After a stop, solving the rest only gives them its status. */
  for (int64_t first = s.work.state.done, room = s.work.room; every && first < s.starts.count;
       first += room)
    TRY(solve_starts(solver, &s, first,
                     s.starts.count - first < room ? s.starts.count - first : room));
  export_minima(&s, minima);
  watch_end(&s.watch);
  return BOPT_OK;
}
