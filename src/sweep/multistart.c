/* Multi-start search. The starts are solved in pieces, and their results are taken in order, so the
 * list of minima depends neither on the pieces nor on the threads. */
#include "api/solve.h"
#include "api/validate.h"
#include "minima.h"
#include "starts.h"

#include <math.h>
#include <string.h>

enum { PIECE_CELLS = 1 << 21, MOST_LISTED = 1 << 20 };

typedef struct {
  job job;
  bopt_starts starts;
  bopt_minima minima;
  bopt_result every, own; /* own has room for one piece of what every lacks */
  int64_t piece;
  minima_list list;
} search;

static bopt_error make_room(bopt_solver *solver, search *s) {
  const int64_t n = s->job.qp.n, capacity = s->minima.capacity;
  const int64_t piece = s->piece =
      (int64_t)fmax(1, fmin((double)s->starts.count, (double)PIECE_CELLS / (double)(n + 3)));
  const int64_t entry_cells = sizeof(minimum) / sizeof(double);
  TRY(reserve(solver, &solver->line, piece * (n + 3) + capacity * (n + entry_cells),
              sizeof(double)));
  double *next = solver->line.data;
  s->own.x = take_cells(&next, piece * n);
  s->own.objective = take_cells(&next, piece);
  int32_t *integers = (int32_t *)take_cells(&next, 2 * piece);
  s->own.status = (bopt_status *)integers;
  s->own.iterations = integers + piece;
  s->own.evaluations = integers + 2 * piece;
  s->own.derivative_evaluations = integers + 3 * piece;
  s->list = (minima_list){
      .n = (int)n, .capacity = (int)capacity, .size = s->job.nlp.starts.box.data + BOX_COLUMNS * n};
  s->list.x = take_cells(&next, capacity * n);
  s->list.sorted = (minimum *)next;
  return BOPT_OK;
}

static job piece_from(const search *s, int64_t first) {
  job piece = s->job;
  const int n = piece.qp.n, m = piece.qp.m;
  piece.qp.count = s->starts.count - first < s->piece ? s->starts.count - first : s->piece;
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

static void take_results(search *s, const job *piece) {
  const bopt_result *r = &piece->result;
  bopt_minima *m = &s->minima;
  for (int64_t i = 0; i < piece->qp.count; i++) {
    m->ended[r->status[i]]++;
    m->iterations += r->iterations[i];
    m->evaluations += r->evaluations[i];
    m->derivative_evaluations += r->derivative_evaluations[i];
    if (r->status[i] == BOPT_OPTIMAL)
      note_minimum(&s->list, piece->nlp.starts.first + i, r->objective[i], r->x + i * piece->qp.n);
  }
}

static void export_minima(search *s, bopt_minima *to) {
  bopt_minima *m = &s->minima;
  const size_t n = (size_t)s->list.n;
  m->found = s->list.count;
  m->unlisted = s->list.unlisted;
  for (int i = 0; i < m->found; i++) {
    const minimum found = s->list.sorted[i];
    if (m->x) memcpy(m->x + (size_t)i * n, s->list.x + (size_t)found.place * n, n * sizeof *m->x);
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
  if (every) TRY(import_result(solver, every, &all, &s->every));
  return s->every.memory ? fail(solver, BOPT_ERROR_ARGUMENT, "a search takes host memory")
                         : BOPT_OK;
}

bopt_error bopt_multistart(bopt_solver *solver, const bopt_nlp *nlp, const bopt_starts *starts,
                           bopt_minima *minima, const bopt_result *every) {
  search s = {0};
  TRY(import_search(solver, nlp, starts, &s.job, &s.starts));
  TRY(import_outputs(solver, &s, minima, every));
  TRY(make_room(solver, &s));
  watch watch;
  begin_watch(solver, s.starts.count, &watch);
  for (int64_t first = 0; first < s.starts.count; first += s.piece) {
    const int stop = watch_poll(&watch, true);
    if (stop && !every) {
      s.minima.ended[stop] += s.starts.count - first;
      break;
    }
    job piece = piece_from(&s, first);
    TRY(solve_job(solver, &piece, s.starts.count, &watch));
    take_results(&s, &piece);
  }
  export_minima(&s, minima);
  watch_end(&watch);
  return BOPT_OK;
}
