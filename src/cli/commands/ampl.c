/* batchopt STUB -AMPL: solves STUB.nl and writes STUB.sol, as AMPL, Pyomo and JuMP expect. */
#include "cli/models/expanded.h"
#include "cli/models/search.h"
#include "cli/options/settings.h"
#include "cli/process/output.h"
#include "commands.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SETTINGS = 64, LONGEST_SETTING = 512 };

/* KEY=VALUE settings as the command's options. */
typedef struct {
  char text[MOST_SETTINGS][LONGEST_SETTING];
  int count;
} flags;

/* A later setting replaces an earlier one: Pyomo gives each in both places. */
static bool add_flag(flags *f, const char *setting) {
  char flag[LONGEST_SETTING];
  if (snprintf(flag, sizeof flag, "--%s", setting) >= (int)sizeof flag || f->count == MOST_SETTINGS)
    return complain("the settings are too long at \"%.40s\"", setting);
  const size_t key = strcspn(flag, "=");
  for (size_t i = 0; i < key; i++) flag[i] = (char)(flag[i] == '_' ? '-' : flag[i]);
  if (!strncmp(flag, "--wantsol=", key + 1)) return true;
  int place = 0;
  while (place < f->count &&
         (strncmp(f->text[place], flag, key) != 0 || strcspn(f->text[place], "=") != key))
    place++;
  if (is_switch(flag) && (!strcmp(flag + key, "=0") || !strcmp(flag + key, "=False"))) {
    if (place < f->count) memmove(f->text[place], f->text[--f->count], sizeof flag);
    return true;
  }
  if (is_switch(flag) && (!strcmp(flag + key, "=1") || !strcmp(flag + key, "=True"))) flag[key] = 0;
  memcpy(f->text[place], flag, sizeof flag);
  f->count += place == f->count;
  return true;
}

static bool gather_flags(int count, char **settings, flags *f) {
  const char *given = getenv("batchopt_options");
  char *words = strdup(given ? given : ""), *rest = NULL;
  bool fine = words || complain("out of memory");
  for (char *word = fine ? strtok_r(words, " \t\n", &rest) : NULL; word && fine;
       word = strtok_r(NULL, " \t\n", &rest))
    fine = add_flag(f, word);
  for (int i = 0; i < count && fine; i++) fine = add_flag(f, settings[i]);
  free(words);
  return fine;
}

/* The ranges of AMPL's solve_result_num. */
static int result_code(bopt_status status) {
  switch (status) {
  case BOPT_OPTIMAL: return 0;
  case BOPT_INFEASIBLE:
  case BOPT_LOCALLY_INFEASIBLE: return 200;
  case BOPT_UNBOUNDED:
  case BOPT_DIVERGED: return 300;
  case BOPT_ITERATION_LIMIT:
  case BOPT_TIME_LIMIT: return 400;
  default: return 500;
  }
}

static int count_if_finite(const double *values, int count) {
  for (int i = 0; i < count; i++) {
    if (!isfinite(values[i])) return 0;
  }
  return count;
}

static bool write_solution(const char *path, const problem *p) {
  char message[200];
  snprintf(message, sizeof message, "batchopt %s: %s; objective %.15g; %d iterations",
           bopt_version(), bopt_status_name(p->status), p->objective, p->iterations);
  output out;
  if (!output_open(&out, path)) return false;
  const nonlinear_model *f = &p->formulas;
  /* A certificate of infeasibility is no set of multipliers. */
  const int duals = p->status == BOPT_INFEASIBLE ? 0 : count_if_finite(p->result.y, p->m),
            primals = count_if_finite(p->result.x, p->n);
  fprintf(out.stream, "%s\n\nOptions\n%d\n", message, f->option_count);
  /* A 3 in the second place would announce a tolerance for a basis. */
  for (int i = 0; i < f->option_count; i++)
    fprintf(out.stream, "%d\n", i == 1 && f->options[i] == 3 ? 1 : f->options[i]);
  fprintf(out.stream, "%d\n%d\n%d\n%d\n", p->m, duals, p->n, primals);
  for (int k = 0; k < duals + primals; k++)
    fprintf(out.stream, "%.17g\n", k < duals ? p->result.y[k] : p->result.x[k - duals]);
  fprintf(out.stream, "objno 0 %d\n", result_code(p->status));
  return output_close(&out, true) && puts(message) >= 0;
}

static bool has_starts(const options *o) { return o->starts >= 0 || o->start_list; }

/* After a search, the start that reached the best minimum is solved again for its multipliers. */
static bool choose_start(const options *o, bopt_solver *solver, problem *p) {
  if (!has_starts(o)) return true;
  search s;
  const bool fine =
      run_search(o, solver, p, &s) &&
      (!s.minima.found || succeeded(solver, bopt_draw_starts(solver, &p->nlp, &s.starts,
                                                             s.minima.start[0], 1, p->result.x)));
  if (fine && s.minima.found) memcpy(p->formulas.start, p->result.x, (size_t)p->n * sizeof(double));
  free_search(&s);
  return fine;
}

static bool solve_stub(const options *o, bopt_solver *solver, const char *stub) {
  size_t length = strlen(stub);
  if (length > 3 && !strcmp(stub + length - 3, ".nl")) length -= 3;
  const size_t size = length + sizeof ".sol";
  char *model = malloc(2 * size);
  if (!model) return complain("out of memory");
  snprintf(model, size, "%.*s.nl", (int)length, stub);
  snprintf(model + size, size, "%.*s.sol", (int)length, stub);
  problem p;
  bool fine =
      load_problem(o, model, has_starts(o) || names_sqp(o), &p) && choose_start(o, solver, &p);
  if (fine && !p.nonlinear)
    fine = solve_problem(solver, &p, &p.result) && review_answer(o, solver, &p);
  if (fine && p.nonlinear) fine = solve_problem(solver, &p, &p.result);
  if (fine) restore_sense(&p);
  fine = fine && write_solution(model + size, &p);
  free_problem(&p);
  free(model);
  return fine;
}

/* The status of the problem is in the file, and the callers take any exit status but 0 for a crash.
 */
exit_status run_for_ampl(const char *stub, int count, char **settings) {
  static flags f;
  char *arguments[MOST_SETTINGS];
  for (int i = 0; i < MOST_SETTINGS; i++) arguments[i] = f.text[i];
  options o;
  if (!gather_flags(count, settings, &f) || !parse_options(MULTISTART, f.count, arguments, &o))
    return BAD_INPUT;
  if (o.plot || o.out || o.json || o.help)
    return print_complaint("-AMPL writes the .sol file alone"), BAD_INPUT;
  if (!has_starts(&o) && (o.box || o.sampling || o.checkpoint || o.seed >= 0 || o.minima >= 0))
    return print_complaint("box, sampling, seed, minima and checkpoint need starts"), BAD_INPUT;
  bopt_solver *solver = create_solver(&o, MULTISTART);
  const bool fine = solver && solve_stub(&o, solver, stub);
  bopt_destroy(solver);
  return fine ? ALL_DEFINITE : BAD_INPUT;
}
