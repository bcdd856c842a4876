#include "problem.h"

#include "cli/process/ranks.h"
#include "cli/process/report.h"
#include "io/ampl/model_file.h"
#include "io/mps/mps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void negate(double *values, int64_t count) {
  for (int64_t i = 0; i < count; i++) values[i] = 0 - values[i];
}

bool names_sqp(const options *o) { return o->method && !strncmp(o->method, "sqp", 3); }

static bool names_convex_method(const options *o) {
  return o->method && !names_sqp(o) && strcmp(o->method, "auto") != 0 &&
         strcmp(o->method, "ipm") != 0;
}

/* Both kinds of methods have an ipm, and iterates to show. */
static bool prefers_nonlinear(const options *o) {
  return (o->method && !strcmp(o->method, "ipm")) || o->trace || o->plot || o->hessian ||
         o->penalty_rule || !isnan(o->first_penalty) || !isnan(o->armijo) ||
         !isnan(o->backtracking) || !isnan(o->trust_radius);
}

bool compile_problem(problem *p, io_error *error) {
  const nonlinear_model *model = &p->formulas;
  if (!compile_nonlinear(&p->formulas, error)) return false;
  p->nlp = BOPT_NLP(.count = 1, .n = p->n, .m = p->m, .model = model->model,
                    .row_lower = bopt_shared(model->row_lower),
                    .row_upper = bopt_shared(model->row_upper), .lower = bopt_shared(model->lower),
                    .upper = bopt_shared(model->upper), .start_x = bopt_shared(model->start));
  return true;
}

static bool choose_methods(const options *o, problem *p, io_error *error) {
  nonlinear_model *model = &p->formulas;
  const bool convex_only = names_convex_method(o);
  const bool fits = p->n <= BOPT_MAX_NLP_VARIABLES && p->m <= BOPT_MAX_NLP_ROWS;
  if ((convex_only || !fits || !prefers_nonlinear(o)) && !expand_nonlinear(model, error))
    return false;
  p->nonlinear = !model->expansion;
  if (p->nonlinear) return compile_problem(p, error);
  p->may_hand_over = fits && !convex_only;
  p->qp = *bopt_expanded_qp(model->expansion);
  p->qp.lower = bopt_shared(model->lower);
  p->qp.upper = bopt_shared(model->upper);
  return true;
}

static bool load_formulas(const options *o, bool may_expand, problem *p) {
  io_error error;
  nonlinear_model *model = &p->formulas;
  if (!(p->names ? nonlinear_from_mps(&p->mps, model, &error)
                 : read_nonlinear(p->path, model, &error)))
    return complain("%s", error.message);
  if (model->integers && !o->relax) {
    return complain(
        "%s:%ld: the model has integer variables; --relax solves the continuous problem", p->path,
        model->integer_line);
  }
  if (*model->note.message) note("%s", model->note.message);
  p->maximize = model->maximize |= o->maximize;
  if (!p->names) p->names = (const char *const *)model->names;
  p->n = model->n;
  p->m = model->m;
  return (may_expand ? choose_methods(o, p, &error) : compile_problem(p, &error)) ||
         complain("%s", error.message);
}

static bool load_mps(const options *o, problem *p) {
  io_error error;
  mps_model *model = &p->mps;
  if (!read_mps(p->path, model, &error)) return complain("%s", error.message);
  if (model->integer_variable && !o->relax) {
    return complain("%s:%ld: %.60s is an integer variable; --relax solves the continuous problem",
                    p->path, model->integer_line, model->integer_variable);
  }
  if (*model->note.message) note("%s", model->note.message);
  if (model->name) p->name = model->name;
  p->names = model->variable_names;
  const int n = p->n = model->n, m = p->m = model->m;
  p->maximize = model->maximize |= o->maximize;
  if ((p->nonlinear || (o->plot && n == 2)) && !load_formulas(o, false, p)) return false;
  if (p->maximize) {
    negate(model->g, n);
    negate(&model->constant, 1);
    negate(model->H.value, model->H.row_start[n]);
  }
  p->qp = BOPT_QP(.count = 1, .n = n, .m = m, .H = bopt_shared(model->H.value),
                  .H_format = BOPT_CSR, .H_pattern = {model->H.row_start, model->H.column},
                  .g = bopt_shared(model->g), .A = bopt_shared(model->A.value),
                  .A_format = BOPT_CSR, .A_pattern = {model->A.row_start, model->A.column},
                  .row_lower = bopt_shared(model->row_lower),
                  .row_upper = bopt_shared(model->row_upper), .lower = bopt_shared(model->lower),
                  .upper = bopt_shared(model->upper), .constant = bopt_shared(&model->constant));
  return true;
}

bool load_problem(const options *o, const char *path, bool as_formulas, problem *p) {
  const bool is_model = is_nonlinear_path(path);
  *p = (problem){.path = path,
                 .name = path,
                 .has_formulas = as_formulas || is_model,
                 .nonlinear = as_formulas};
  if (!(is_model ? load_formulas(o, !as_formulas, p) : load_mps(o, p))) return false;
  const int n = p->n, m = p->m;
  p->cells = 4 * (size_t)n + 2 * (size_t)m + (size_t)BOPT_TRACE_RECORD(n, m);
  double *x = calloc(p->cells, sizeof *x);
  if (!x) return complain("out of memory");
  p->result = BOPT_RESULT(.status = &p->status, .x = x, .z = x + n, .ray = x + 2 * n,
                          .y = x + 3 * n, .working_set = x + 3 * n + m, .objective = &p->objective,
                          .iterations = &p->iterations, .primal_residual = &p->primal_residual,
                          .dual_residual = &p->dual_residual, .gap = &p->gap,
                          .evaluations = &p->evaluations,
                          .derivative_evaluations = &p->derivative_evaluations);
  /* A traced solve may take another method, whose iterations are the ones to count. */
  if (o->trace || o->plot) p->result.trace = x + 4 * n + 2 * m, p->result.trace_records = 1;
  return true;
}

void free_problem(problem *p) {
  mps_free(&p->mps);
  nonlinear_free(&p->formulas);
  free(p->result.x);
}

bool solve_problem(bopt_solver *solver, const problem *p, const bopt_result *result) {
  const bopt_error error = p->nonlinear ? bopt_solve_nlp(solver, &p->nlp, result)
                                        : bopt_solve_qp(solver, &p->qp, result);
  return !error || complain("%s: %s", p->path, bopt_error_message(solver));
}

void share_answer(problem *p, int from) {
  share_among_ranks(p->result.x, p->cells * sizeof *p->result.x, from);
  share_among_ranks((char *)p + offsetof(problem, status), sizeof *p - offsetof(problem, status),
                    from);
}

/* A certificate of infeasibility has nothing to do with the objective, and keeps its signs. */
void restore_sense(problem *p) {
  p->objective = in_own_sense(p, p->objective);
  if (p->maximize && p->status != BOPT_INFEASIBLE) {
    negate(p->result.y, p->m);
    negate(p->result.z, p->n);
  }
}
