/* Evaluates nonlinear problems for the caller, and checks their derivatives. */
#include "cpu/model/host_scalar.h"

#include "algo/nlp/tape.h"
#include "cpu/runtime/callbacks.h"
#include "nlp.h"
#include "validate.h"

/* A tape behind the callbacks' interface. */
typedef struct {
  job job;
  double *registers, *room, *spare;
} evaluator;

static const int32_t *run_tape(const evaluator *e, program_name name, const double *x,
                               const double *p, const double *y) {
  const tape *tape = &e->job.nlp.tape;
  const int n = e->job.qp.n;
  double *inputs = e->registers + tape->first_variable;
  for (int k = 0; k < e->job.nlp.parameter_count; k++) e->registers[tape->constants + k] = p[k];
  for (int j = 0; j < n; j++) inputs[j] = x[j];
  for (int i = 0; y && i < e->job.qp.m; i++) inputs[n + i] = y[i];
  return run_program(program_of(tape, name), e->registers);
}

static const int32_t *read_outputs(const evaluator *e, const int32_t *output, int count,
                                   double *to) {
  for (int i = 0; i < count; i++) to[i] = e->registers[output[i]];
  return output + count;
}

static int tape_values(void *context, const double *x, const double *p, double *objective,
                       double *rows) {
  const evaluator *e = context;
  read_outputs(e, read_outputs(e, run_tape(e, VALUES_PROGRAM, x, p, NULL), e->job.qp.m, rows), 1,
               objective);
  return 0;
}

static int tape_gradients(void *context, const double *x, const double *p, double *gradient,
                          double *jacobian) {
  const evaluator *e = context;
  const int n = e->job.qp.n;
  read_outputs(e, read_outputs(e, run_tape(e, GRADIENTS_PROGRAM, x, p, NULL), n, gradient),
               e->job.qp.m * n, jacobian);
  return 0;
}

static int tape_hessian(void *context, const double *x, const double *p, const double *y,
                        double *hessian) {
  const evaluator *e = context;
  const int n = e->job.qp.n;
  const int32_t *output = run_tape(e, HESSIAN_PROGRAM, x, p, y) + (1 + e->job.qp.m) * n;
  for (int i = 0; i < n; i++) output = read_outputs(e, output, i + 1, hessian + i * n);
  return 0;
}

static bopt_error open_evaluator(bopt_solver *solver, const bopt_nlp *nlp, evaluator *e) {
  TRY(import_nlp(solver, nlp, &e->job));
  if (e->job.qp.memory) return fail(solver, BOPT_ERROR_ARGUMENT, "this call takes host memory");
  const int n = e->job.qp.n, m = e->job.qp.m, registers = e->job.nlp.tape.registers;
  const int64_t cells = call_cells(n, m);
  TRY(reserve(solver, &solver->workspace, 2 * cells + registers, sizeof(double)));
  e->room = solver->workspace.data;
  e->spare = e->room + cells;
  e->registers = e->spare + cells;
  if (e->job.nlp.callbacks.values) return BOPT_OK;
  e->job.nlp.callbacks = (nlp_callbacks){n, m, tape_values, tape_gradients, tape_hessian, e};
  load_constants(&e->job.nlp.tape, e->registers);
  return BOPT_OK;
}

/* Without a start_y, the multipliers are unrelated numbers of this size. */
static call call_at_start(const evaluator *e, int64_t problem, double multiplier) {
  const bopt_qp *qp = &e->job.qp;
  const call c = open_call(&e->job, problem, e->room);
  for (int j = 0; j < qp->n; j++) {
    const double x = entry_or(qp->start_x, problem, j, 0);
    c.x[j] = smaller(entry_or(qp->upper, problem, j, INFINITY),
                     larger(entry_or(qp->lower, problem, j, -INFINITY), x));
  }
  for (int i = 0; i < qp->m; i++)
    c.y[i] = entry_or(qp->start_y, problem, i, multiplier * cos(i + 0.5));
  return c;
}

static void export_part(double *to, int64_t problem, int64_t length, const double *from) {
  if (to) memcpy(to + problem * length, from, (size_t)length * sizeof *to);
}

bopt_error bopt_evaluate_nlp(bopt_solver *solver, const bopt_nlp *nlp, const bopt_evaluation *out) {
  evaluator e;
  bopt_evaluation to;
  TRY(open_evaluator(solver, nlp, &e));
  TRY(IMPORT(solver, bopt_evaluation, hessian, out, &to));
  const int64_t n = e.job.qp.n, m = e.job.qp.m;
  for (int64_t i = 0; i < e.job.qp.count; i++) {
    const call c = call_at_start(&e, i, 0);
    if (to.objective || to.rows) call_for_values(&c, c.values);
    if (to.gradient || to.jacobian) call_for_gradients(&c, c.gradients);
    if (to.hessian) call_for_hessian(&c, c.hessian);
    export_part(to.objective, i, 1, c.values);
    export_part(to.rows, i, m, c.values + 1);
    export_part(to.gradient, i, n, c.gradients);
    export_part(to.jacobian, i, m * n, c.gradients + n);
    export_part(to.hessian, i, n * n, c.hessian);
  }
  return BOPT_OK;
}

/* An entry is measured against the largest of its row, and against what rounding leaves of the
 * differenced function. A fixed variable has no difference. */
static void compare_row(const call *c, const double *given, const double *differenced, double value,
                        bopt_derivative_check place, bopt_derivative_check *worst) {
  const int n = c->callbacks->n;
  double largest = 0;
  for (int j = 0; j < n; j++) largest = fmax(largest, fabs(differenced[j]));
  for (int j = 0; j < n; j++) {
    if (c->lower && c->upper && c->lower[j] == c->upper[j]) continue;
    const double floor = fmax(1e-3 * largest, 1e-5 * (1 + fabs(value)) / fmax(1, fabs(c->x[j])));
    const double error = fabs(given[j] - differenced[j]) / fmax(fabs(differenced[j]), floor);
    place.error = isnan(error) ? INFINITY : error;
    place.given = given[j];
    place.differenced = differenced[j];
    place.variable = j;
    if (place.error > worst->error) *worst = place;
  }
}

bopt_error bopt_check_derivatives(bopt_solver *solver, const bopt_nlp *nlp,
                                  bopt_derivative_check *check) {
  evaluator e;
  bopt_derivative_check worst;
  TRY(open_evaluator(solver, nlp, &e));
  TRY(IMPORT(solver, bopt_derivative_check, variable, check, &worst));
  if (!e.job.nlp.callbacks.gradients)
    return fail(solver, BOPT_ERROR_ARGUMENT, "there is no callback for the gradients to check");
  worst = BOPT_DERIVATIVE_CHECK();
  const int n = e.job.qp.n, m = e.job.qp.m;
  for (int64_t problem = 0; problem < e.job.qp.count; problem++) {
    const call c = call_at_start(&e, problem, 1);
    call_for_values(&c, c.values);
    call_for_gradients(&c, c.gradients);
    difference_values(&c, e.spare);
    for (int i = 0; i <= m; i++) {
      compare_row(&c, c.gradients + i * n, e.spare + i * n, c.values[i],
                  (bopt_derivative_check){.problem = problem, .order = 1, .row = i - 1}, &worst);
    }
    if (!c.callbacks->hessian) continue;
    call_for_hessian(&c, c.hessian);
    difference_gradients(&c, e.spare);
    for (int i = 0; i < n; i++) {
      compare_row(&c, c.hessian + i * n, e.spare + i * n, c.gradients[i],
                  (bopt_derivative_check){.problem = problem, .order = 2, .row = i}, &worst);
    }
  }
  export_struct(&worst, sizeof worst, check);
  return BOPT_OK;
}
