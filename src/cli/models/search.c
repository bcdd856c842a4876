#include "search.h"

#include "cli/options/settings.h"
#include "cli/process/report.h"
#include "io/tables/table.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_STARTS = 256, DEFAULT_MINIMA = 1000 };

static bool read_box(const char *given, int n, search *s) {
  char first[64];
  const size_t length = strcspn(given, ",");
  double low = 0, high = 0;
  snprintf(first, sizeof first, "%.*s", (int)length, given);
  if (length >= sizeof first || !given[length] || !parse_number(first, &low) ||
      !parse_number(given + length + 1, &high) || low > high)
    return complain("--box needs two rising numbers such as -5,5, not \"%s\"", given);
  s->box = calloc(2 * (size_t)n, sizeof *s->box);
  if (!s->box) return complain("out of memory");
  for (int j = 0; j < 2 * n; j++) s->box[j] = j < n ? low : high;
  s->starts.box_lower = s->box;
  s->starts.box_upper = s->box + n;
  return true;
}

/* A header names the variables, in any order. */
static bool take_starts(const table *t, const problem *p, search *s, io_error *error) {
  const size_t n = (size_t)p->n, header = !table_is_number(t, 0, 0);
  if (t->columns != n || t->rows == header) {
    return io_fail(error, t->path, 0, "%zu starts of %zu numbers, for %zu variables",
                   t->rows - header, t->columns, n);
  }
  s->starts.count = (int64_t)(t->rows - header);
  s->starts.points = s->list = calloc((t->rows - header) * n, sizeof *s->list);
  if (!s->list) return io_out_of_memory(error, t->path);
  for (size_t j = 0; j < n; j++) {
    size_t column = header ? 0 : j;
    while (header && column < n && strcmp(table_cell(t, 0, column), p->names[j]) != 0) column++;
    if (column == n)
      return io_fail(error, t->path, t->row[0].line, "no column is named %s", p->names[j]);
    for (size_t i = header; i < t->rows; i++) {
      if (!table_number(t, i, column, s->list + (i - header) * n + j, error)) return false;
    }
  }
  return true;
}

static bool read_start_list(const options *o, const problem *p, search *s) {
  if (o->starts > 0 || o->box || o->sampling || o->seed >= 0)
    return complain("--start-list takes the place of --starts, --box, --sampling and --seed");
  table t;
  io_error error;
  const bool read = table_read(o->start_list, &t, &error) && take_starts(&t, p, s, &error);
  table_free(&t);
  return read || complain("%s", error.message);
}

static const char *sampling_name(int value) { return bopt_sampling_name((bopt_sampling)value); }

bool run_search(const options *o, bopt_solver *solver, const problem *p, search *s) {
  *s = (search){0};
  int sampling = 0;
  if (o->sampling && !find_name("--sampling", o->sampling, sampling_name, &sampling)) return false;
  s->starts =
      BOPT_STARTS(.count = o->starts > 0 ? o->starts : DEFAULT_STARTS,
                  .seed = o->seed < 0 ? 1 : (uint64_t)o->seed, .sampling = (bopt_sampling)sampling);
  if (o->start_list ? !read_start_list(o, p, s) : o->box && !read_box(o->box, p->n, s))
    return false;
  const int64_t wanted = o->minima > 0 ? o->minima : DEFAULT_MINIMA;
  const size_t most = (size_t)(wanted < s->starts.count ? wanted : s->starts.count);
  bopt_minima *m = &s->minima;
  *m =
      BOPT_MINIMA(.capacity = (int)most, .x = calloc(most * (size_t)p->n, sizeof(double)),
                  .objective = calloc(most, sizeof(double)),
                  .reached = calloc(most, sizeof(int64_t)), .start = calloc(most, sizeof(int64_t)));
  if (!m->x || !m->objective || !m->reached || !m->start) return complain("out of memory");
  if (!succeeded(solver, bopt_multistart(solver, &p->nlp, &s->starts, m, NULL))) return false;
  s->status = BOPT_OPTIMAL;
  for (int status = 0; status < BOPT_STATUS_SLOTS && !m->found; status++) {
    if (m->ended[status] > m->ended[s->status]) s->status = (bopt_status)status;
  }
  return true;
}

void free_search(search *s) {
  free(s->box);
  free(s->list);
  free(s->minima.x);
  free(s->minima.objective);
  free(s->minima.reached);
  free(s->minima.start);
}
