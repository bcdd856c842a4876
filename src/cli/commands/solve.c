/* batchopt solve */
#include "cli/models/expanded.h"
#include "cli/plots/iterates.h"
#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "commands.h"

#include <math.h>
#include <stdlib.h>
#include <zlib.h>

/* Moves up the answers of the rows that have a limit, and returns their number. */
static int drop_free_rows(const problem *p) {
  int kept = 0;
  for (int i = 0; i < p->m; i++) {
    if (p->has_formulas && isinf(p->formulas.row_lower[i]) && isinf(p->formulas.row_upper[i]))
      continue;
    p->result.y[kept] = p->result.y[i];
    p->result.working_set[p->n + kept++] = p->result.working_set[p->n + i];
  }
  return kept;
}

static bool print_object(const problem *p, FILE *out) {
  const int n = p->n, m = drop_free_rows(p);
  cJSON *o = cJSON_CreateObject();
  const bool complete =
      cJSON_AddStringToObject(o, "name", p->name) && cJSON_AddStringToObject(o, "file", p->path) &&
      cJSON_AddStringToObject(o, "status", bopt_status_name(p->status)) &&
      cJSON_AddNumberToObject(o, "objective", p->objective) &&
      cJSON_AddNumberToObject(o, "iterations", p->iterations) &&
      (!p->has_formulas ||
       (cJSON_AddNumberToObject(o, "evaluations", p->evaluations) &&
        cJSON_AddNumberToObject(o, "derivative_evaluations", p->derivative_evaluations))) &&
      cJSON_AddNumberToObject(o, "primal_residual", p->primal_residual) &&
      cJSON_AddNumberToObject(o, "dual_residual", p->dual_residual) &&
      cJSON_AddNumberToObject(o, "gap", p->gap) && add_array(o, "x", p->result.x, n) &&
      add_array(o, "y", p->result.y, m) && add_array(o, "z", p->result.z, n) &&
      (isnan(p->result.working_set[0]) ||
       add_array(o, "working_set", p->result.working_set, n + m)) &&
      (p->status != BOPT_UNBOUNDED || add_array(o, "ray", p->result.ray, n));
  return print_json(out, o, complete);
}

static void print_table(const problem *problems, int count, FILE *out) {
  fprintf(out, "%-18s %18s %10s %9s %9s %9s  %s\n", "status", "objective", "iterations", "primal",
          "dual", "gap", "file");
  for (const problem *p = problems; p < problems + count; p++) {
    fprintf(out, "%-18s %18.10g %10d %9.1e %9.1e %9.1e  ", bopt_status_name(p->status),
            p->objective, p->iterations, p->primal_residual, p->dual_residual, p->gap);
    print_plainly(out, p->path, 0);
    fputc('\n', out);
  }
  if (count > 1 || problems->status != BOPT_OPTIMAL) return;
  const int n = problems->n, shown = is_terminal(out) && n > 30 ? 30 : n;
  fputc('\n', out);
  for (int j = 0; j < shown; j++) {
    print_plainly(out, problems->names[j], 15);
    fprintf(out, " %18.10g\n", problems->result.x[j]);
  }
  if (shown < n) note("--json or --out gives all %d variables", n);
}

static bool solve_equalities(bopt_solver *solver, bopt_kkt_method method, problem *p) {
  const char *path = p->path;
  if (p->nonlinear)
    return complain("%s: %s solves no nonlinear problems", path, bopt_kkt_method_name(method));
  bopt_kkt_findings found;
  if (bopt_solve_equality_qp(solver, &p->qp, method, &p->result, &found)) {
    return complain("%s: %s", path, bopt_error_message(solver));
  }
  if (found.invalid) return true;
  note("%s: %s finds the inertia (%d, %d, %d) and %d dependent rows", path,
       bopt_kkt_method_name(found.method), found.positive, found.negative, found.zero,
       found.dependent_rows);
  return true;
}

/* So that a method that does not fit is refused by the file's name, before anything is solved. */
static bool check_plans(const options *o, bopt_solver *solver, const problem *problems) {
  for (const problem *p = problems; p < problems + o->file_count && o->method; p++) {
    if (p->nonlinear ? bopt_plan_nlp(solver, &p->nlp, &BOPT_PLAN())
                     : bopt_plan_qp(solver, &p->qp, &BOPT_PLAN()))
      return complain("%s: %s", p->path, bopt_error_message(solver));
  }
  return true;
}

static int owner_of(const problem *problems, const problem *p) {
  return (int)(p - problems) % ranks.size;
}

/* A machine may hold a stale copy. */
static bool is_same_on_all_ranks(const char *path) {
  if (ranks.size == 1) return true;
  char *bytes = NULL;
  size_t length = 0;
  io_error error;
  if (!read_raw(path, 'b', &bytes, &length, &error)) return complain("%s", error.message);
  const uLong own = crc32_z(0, (const Bytef *)bytes, length);
  uLong first = own;
  free(bytes);
  share_among_ranks(&first, sizeof first, 0);
  return own == first || complain("%s differs between ranks 0 and %d", path, ranks.rank);
}

static bool solve_all(const options *o, bopt_solver *solver, problem *problems) {
  for (bopt_kkt_method k = 0; o->method && bopt_kkt_method_name(k); k++) {
    if (strcmp(o->method, bopt_kkt_method_name(k)) != 0) continue;
    bool solved = !(o->trace || o->plot) || complain("%s has no iterates to trace", o->method);
    for (int i = 0; i < o->file_count && solved; i++)
      solved = solve_equalities(solver, k, problems + i) && review_answer(o, solver, problems + i);
    return solved;
  }
  const size_t count = (size_t)o->file_count;
  const bopt_qp **qps = calloc(count, sizeof(bopt_qp *));
  const bopt_result **results = calloc(count, sizeof(bopt_result *));
  bool solved = qps && results ? check_plans(o, solver, problems) : complain("out of memory");
  int convex = 0;
  for (const problem *p = problems; p < problems + count && solved; p++) {
    if (p->nonlinear) continue;
    qps[convex] = &p->qp;
    results[convex++] = &p->result;
  }
  solved = solved && (!convex || succeeded(solver, bopt_solve_qps(solver, convex, qps, results)));
  for (problem *p = problems; p < problems + count && solved; p++) {
    solved = review_answer(o, solver, p);
    if (solved && p->nonlinear && owner_of(problems, p) == ranks.rank)
      solved = solve_problem(solver, p, &p->result);
  }
  for (problem *p = problems; p < problems + count && solved; p++) {
    if (p->nonlinear) share_answer(p, owner_of(problems, p));
  }
  free(qps);
  free(results);
  return solved;
}

static bool show_iterates(const options *o, bopt_solver *solver, problem *p) {
  io_error error;
  if (o->plot && p->n == 2 && !p->nlp.model && !compile_problem(p, &error))
    return complain("%s", error.message);
  iterates path;
  const bool shown = record_iterates(solver, p, p->iterations, &path) &&
                     (!o->trace || write_trace(o->trace, p, &path)) &&
                     (!o->plot || plot_iterates(o->plot, solver, p, &path,
                                                p->status == BOPT_OPTIMAL, p->result.x));
  free(path.cells);
  return shown;
}

exit_status run_solve(const options *o, bopt_solver *solver, FILE *out) {
  const int count = o->file_count;
  problem *problems = calloc((size_t)count, sizeof *problems);
  if (!problems) return print_complaint("out of memory"), BAD_INPUT;
  bool fine = true, definite = true;
  const bool as_formulas = names_sqp(o), follows = o->trace || o->plot;
  for (int i = 0; i < count; i++) fine &= load_problem(o, o->files[i], as_formulas, problems + i);
  for (int i = 0; i < count && fine; i++) fine = is_same_on_all_ranks(o->files[i]);
  fine = fine && (!follows || count == 1 ||
                  complain("%s takes one problem", o->trace ? "--trace" : "--plot"));
  fine = fine && solve_all(o, solver, problems) && (!follows || show_iterates(o, solver, problems));
  for (int i = 0; i < count && fine; i++) {
    restore_sense(problems + i);
    definite &= is_definite(problems[i].status);
    if (problems[i].status == BOPT_UNSUITED)
      note("%s: with rows, gradient projection needs a positive definite H", o->files[i]);
    if (o->json) fine = print_object(problems + i, out);
  }
  if (fine && !o->json) print_table(problems, count, out);
  for (int i = 0; i < count; i++) free_problem(problems + i);
  free(problems);
  return !fine ? BAD_INPUT : definite ? ALL_DEFINITE : SOME_INDEFINITE;
}
