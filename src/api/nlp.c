/* The calls that solve nonlinear problems, and their options. */
#include "nlp.h"

#include "cpu/runtime/callbacks.h"
#include "model/graph.h"
#include "solve.h"
#include "validate.h"

static bopt_error check_functions(bopt_solver *solver, const bopt_nlp *nlp) {
  const bopt_model *model = nlp->model;
  if (!model == !nlp->values || (model && (nlp->gradients || nlp->hessian)))
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "give either a model or callbacks with one for the values");
  if (!model) return BOPT_OK;
  if (model->error)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the model failed: %s", model->message);
  if (!model->tape.data.data)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the model needs bopt_compile_model");
  if (nlp->n == model->variables && nlp->m == model->rows.count &&
      nlp->parameter_count == model->parameters)
    return BOPT_OK;
  return fail(
      solver, BOPT_ERROR_ARGUMENT,
      "n, m and parameter_count are %d, %d and %d, but those of the model are %d, %d and %d",
      nlp->n, nlp->m, nlp->parameter_count, model->variables, model->rows.count, model->parameters);
}

bopt_error import_nlp(bopt_solver *solver, const bopt_nlp *from, job *job) {
  bopt_nlp nlp;
  TRY(IMPORT(solver, bopt_nlp, memory, from, &nlp));
  TRY(check_option(solver, "n", nlp.n, 1, BOPT_MAX_NLP_VARIABLES));
  TRY(check_option(solver, "m", nlp.m, 0, BOPT_MAX_NLP_ROWS));
  TRY(check_option(solver, "parameter_count", nlp.parameter_count, 0, INT32_MAX));
  TRY(check_count(solver, nlp.count, (int64_t)nlp.n + nlp.m));
  TRY(check_memory(solver, "bopt_nlp", nlp.memory));
  TRY(check_functions(solver, &nlp));
  if (nlp.count > 0 && nlp.parameter_count > 0 && !nlp.parameters.data)
    return fail(solver, BOPT_ERROR_ARGUMENT, "parameter_count is %d, but parameters is NULL",
                nlp.parameter_count);
  *job = (struct job){
      .qp = BOPT_QP(.count = nlp.count, .n = nlp.n, .m = nlp.m, .row_lower = nlp.row_lower,
                    .row_upper = nlp.row_upper, .lower = nlp.lower, .upper = nlp.upper,
                    .start_x = nlp.start_x, .start_y = nlp.start_y, .memory = nlp.memory),
      .nlp = {.callbacks = {nlp.n, nlp.m, nlp.values, nlp.gradients, nlp.hessian, nlp.context},
              .parameters = nlp.parameters,
              .parameter_count = nlp.parameter_count}};
  const input_list inputs = job_inputs(job);
  for (int i = 0; i < JOB_INPUT_COUNT; i++) TRY(check_input(solver, inputs.item[i], nlp.count));
  if (nlp.model) job->nlp.tape = nlp.model->tape;
  job->layout.registers = nlp.model ? nlp.model->tape.registers : (int)call_cells(nlp.n, nlp.m);
  return BOPT_OK;
}

bopt_error bopt_solve_nlp(bopt_solver *solver, const bopt_nlp *nlp, const bopt_result *result) {
  job job;
  TRY(import_nlp(solver, nlp, &job));
  TRY(import_result(solver, result, &job.qp, &job.result));
  monitor monitor;
  begin_monitor(solver, job.qp.count, &monitor);
  TRY(solve_job(solver, options_request(solver), &job, job.qp.count, &monitor));
  monitor_end(&monitor);
  return BOPT_OK;
}

bopt_error bopt_plan_nlp(bopt_solver *solver, const bopt_nlp *nlp, bopt_plan *plan) {
  job job;
  TRY(import_nlp(solver, nlp, &job));
  return export_plan(solver, &job, plan);
}

bopt_error bopt_set_hessian(bopt_solver *solver, bopt_hessian hessian) {
  TRY(check_option(solver, "the bopt_hessian", hessian, BOPT_HESSIAN_AUTO, BOPT_HESSIAN_BFGS));
  solver->nlp.hessian = hessian;
  return BOPT_OK;
}

bopt_error bopt_set_penalty_rule(bopt_solver *solver, bopt_penalty_rule rule) {
  TRY(check_option(solver, "the bopt_penalty_rule", rule, BOPT_PENALTY_MULTIPLIERS,
                   BOPT_PENALTY_MODEL));
  solver->nlp.penalty_rule = rule;
  return BOPT_OK;
}

bopt_error bopt_set_armijo(bopt_solver *solver, double share) {
  TRY(check_option(solver, "the Armijo constant", share, 0, 0.95));
  solver->nlp.armijo = share;
  return BOPT_OK;
}

bopt_error bopt_set_backtracking(bopt_solver *solver, double factor) {
  TRY(check_option(solver, "the backtracking factor", factor, 0.01, 0.95));
  solver->nlp.backtracking = factor;
  return BOPT_OK;
}

bopt_error bopt_set_trust_radius(bopt_solver *solver, double radius) {
  TRY(check_option(solver, "the trust radius", radius, 1e-10, 1e10));
  solver->nlp.radius = radius;
  return BOPT_OK;
}

bopt_error bopt_set_first_penalty(bopt_solver *solver, double penalty) {
  TRY(check_option(solver, "the first penalty", penalty, 0, 1e10));
  solver->nlp.first_penalty = penalty;
  return BOPT_OK;
}
