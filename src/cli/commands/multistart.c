/* batchopt multistart */
#include "cli/models/search.h"
#include "cli/plots/iterates.h"
#include "cli/process/output.h"
#include "commands.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static bool add_minimum(cJSON *object, const problem *p, const bopt_minima *m, int i) {
  return cJSON_AddNumberToObject(object, "objective", in_own_sense(p, m->objective[i])) &&
         add_array(object, "x", m->x + (ptrdiff_t)i * p->n, p->n);
}

static bool print_object(const problem *p, const search *s, FILE *out) {
  const bopt_minima *m = &s->minima;
  cJSON *o = cJSON_CreateObject();
  bool complete =
      cJSON_AddStringToObject(o, "name", p->name) &&
      cJSON_AddStringToObject(o, "status", bopt_status_name(s->status)) &&
      (m->found ? add_minimum(o, p, m, 0)
                : cJSON_AddNullToObject(o, "objective") && cJSON_AddNullToObject(o, "x")) &&
      cJSON_AddNumberToObject(o, "starts", (double)s->starts.count) &&
      cJSON_AddNumberToObject(o, "iterations", (double)m->iterations) &&
      cJSON_AddNumberToObject(o, "evaluations", (double)m->evaluations) &&
      cJSON_AddNumberToObject(o, "derivative_evaluations", (double)m->derivative_evaluations) &&
      cJSON_AddNumberToObject(o, "unlisted", (double)m->unlisted);
  cJSON *ended = cJSON_AddObjectToObject(o, "ended"), *list = cJSON_AddArrayToObject(o, "minima");
  for (bopt_status status = 0; status < BOPT_STATUS_SLOTS; status++) {
    if (m->ended[status])
      complete &=
          !!cJSON_AddNumberToObject(ended, bopt_status_name(status), (double)m->ended[status]);
  }
  for (int i = 0; i < m->found && complete && list; i++) {
    cJSON *minimum = cJSON_CreateObject();
    complete = cJSON_AddItemToArray(list, minimum) && add_minimum(minimum, p, m, i) &&
               cJSON_AddNumberToObject(minimum, "count", (double)m->reached[i]);
  }
  return print_json(out, o, complete && list);
}

static void print_csv(const problem *p, const bopt_minima *m, FILE *out) {
  fputs("objective,count", out);
  for (int j = 0; j < p->n; j++) {
    fputc(',', out);
    print_text_cell(out, p->names[j], "");
  }
  for (int i = 0; i < m->found; i++) {
    fputc('\n', out);
    print_exactly(out, in_own_sense(p, m->objective[i]));
    fprintf(out, ",%" PRId64, m->reached[i]);
    for (int j = 0; j < p->n; j++) {
      fputc(',', out);
      print_exactly(out, m->x[(ptrdiff_t)i * p->n + j]);
    }
  }
  fputc('\n', out);
}

static void print_table(const problem *p, const bopt_minima *m, FILE *out) {
  const int columns = p->n < 5 ? p->n : 5, rows = m->found < 20 ? m->found : 20;
  fprintf(out, "%17s %9s", "objective", "count");
  for (int j = 0; j < columns; j++) fputc(' ', out), print_plainly(out, p->names[j], 13);
  for (int i = 0; i < rows; i++) {
    fprintf(out, "\n%17.10g %9" PRId64, in_own_sense(p, m->objective[i]), m->reached[i]);
    for (int j = 0; j < columns; j++) fprintf(out, " %13.7g", m->x[(ptrdiff_t)i * p->n + j]);
  }
  fputc('\n', out);
  if (columns < p->n || rows < m->found)
    note("--json or --out gives all %d points, in %d variables", m->found, p->n);
}

static void note_other_ends(const search *s) {
  const bopt_minima *m = &s->minima;
  for (bopt_status status = 0; status < BOPT_STATUS_SLOTS; status++) {
    if (status == BOPT_OPTIMAL || !m->ended[status]) continue;
    note("%" PRId64 " of %" PRId64 " starts ended as %s%s", m->ended[status], s->starts.count,
         bopt_status_name(status),
         status == BOPT_DIVERGED ? "; the objective may be unbounded" : "");
  }
  if (m->unlisted)
    note("%" PRId64 " starts reached worse points than those listed; see --minima", m->unlisted);
}

/* The paths are those of the first starts, and of the first to reach each of the best minima. */
static bool plot_search(const char *path, bopt_solver *solver, const problem *p, const search *s) {
  enum { FIRST_STARTS = 12, BEST_MINIMA = 8, ITERATIONS = 200 };
  double *starts = calloc((FIRST_STARTS + BEST_MINIMA) * (size_t)p->n, sizeof *starts);
  problem sample = *p;
  sample.nlp.start_x = bopt_each(starts, p->n);
  sample.nlp.count = 0;
  bool fine = starts || complain("out of memory");
  for (int i = 0; i < FIRST_STARTS + BEST_MINIMA && fine; i++) {
    const int rank = i - FIRST_STARTS;
    const int64_t number = rank < 0 ? i : rank < s->minima.found ? s->minima.start[rank] : 0;
    if (number >= s->starts.count || (rank >= 0 && number < FIRST_STARTS)) continue;
    fine = succeeded(solver, bopt_draw_starts(solver, &p->nlp, &s->starts, number, 1,
                                              starts + sample.nlp.count++ * p->n));
  }
  iterates found = {0};
  fine = fine && record_iterates(solver, &sample, ITERATIONS, &found) &&
         plot_iterates(path, solver, p, &found, s->minima.found, s->minima.x);
  free(found.cells);
  free(starts);
  return fine;
}

exit_status run_multistart(const options *o, bopt_solver *solver, FILE *out) {
  problem p;
  search s = {0};
  bool fine = load_problem(o, o->files[0], true, &p) && run_search(o, solver, &p, &s) &&
              (!o->plot || plot_search(o->plot, solver, &p, &s));
  if (fine && o->json) {
    fine = print_object(&p, &s, out);
  } else if (fine) {
    (is_terminal(out) ? print_table : print_csv)(&p, &s.minima, out);
    note_other_ends(&s);
  }
  const bool definite = is_definite(s.status) && !s.minima.ended[BOPT_TIME_LIMIT];
  free_search(&s);
  free_problem(&p);
  return !fine ? BAD_INPUT : definite ? ALL_DEFINITE : SOME_INDEFINITE;
}
