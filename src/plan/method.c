#include "method.h"

#include "form.h"
#include "tableau.h"
#include "thresholds.h"

static bopt_error check_fit(bopt_solver *solver, const bopt_qp *qp, request asked) {
  const bopt_method method = asked.method;
  const bopt_executor executor = asked.executor;
  if (method >= BOPT_METHOD_SQP) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "the %s method solves nonlinear problems, not QPs and LPs",
                bopt_method_name(method));
  }
  if (method == BOPT_METHOD_SIMPLEX && qp->H.data) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the simplex method solves LPs, and this is a QP");
  }
  if (method == BOPT_METHOD_GRADIENT_PROJECTION && qp->m > 0 && !qp->H.data && qp->count > 0) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "with rows, gradient projection needs a positive definite H, and this is an LP");
  }
  if (!is_scalar_method(method) || executor == BOPT_EXECUTOR_AUTO ||
      executor == BOPT_EXECUTOR_REFERENCE || executor == BOPT_EXECUTOR_BLAS ||
      executor == BOPT_EXECUTOR_CUDA_WARP)
    return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT,
              "the %s method runs on reference, blas and cuda-warp, not on %s",
              bopt_method_name(method), bopt_executor_name(executor));
}

/* The scalar methods factor no KKT matrix, so for them the form only says how H and A are kept. */
static bopt_error choose_storage(bopt_solver *solver, job *job, bopt_method method, bool on_gpu) {
  const bool wants_sparse = solver->kkt_form == BOPT_FORM_SPARSE || job->qp.A_format == BOPT_CSR;
  if (method == BOPT_METHOD_SIMPLEX && wants_sparse && !on_gpu) return keep_sparse(solver, job);
  const bool box = method == BOPT_METHOD_GRADIENT_PROJECTION && job->qp.m == 0;
  return choose_form(solver, job, BOPT_FORM_AUTO, box && !on_gpu);
}

/* Makes the layout that of the attempts from the first on. */
static void set_attempts(const bopt_solver *solver, const job *job, bopt_method method,
                         layout *shape) {
  const bool automatic = method == BOPT_METHOD_AUTO || method == BOPT_METHOD_TABLEAU;
  const bool pivots = method == BOPT_METHOD_BLOCK_PIVOTING || HAS_START(&job->qp) ||
                      (automatic && pivoting_wins(shape));
  const bool large = shape->kkt_form == BOPT_FORM_SPARSE && solver->analysis.flops > CAREFUL_FLOPS;
  shape->kind = STURDY_PASS;
  shape->method = pivots ? BOPT_METHOD_BLOCK_PIVOTING : BOPT_METHOD_IPM;
  shape->first_attempt = pivots ? PIVOTING : large ? CAREFUL : FAST;
}

static void add_fallback(job *job, layout shape) { job->fallback[job->fallbacks++] = shape; }

/* Gives the first attempt a pass of its own, so that the few problems that it leaves are regrouped.
 */
static void split_off_first_attempt(job *job) {
  if (job->layout.first_attempt == CAREFUL || job->result.trace) return;
  layout rest = job->layout;
  rest.first_attempt++;
  add_fallback(job, rest);
  job->layout.kind = QUICK_PASS;
}

static bopt_error begin_with_attempts(bopt_solver *solver, job *job, request asked,
                                      int64_t sweep_count) {
  const bool may_be_sparse =
      asked.executor != BOPT_EXECUTOR_CUDA_WARP && asked.executor != BOPT_EXECUTOR_CUDA_BLOCK;
  TRY(choose_form(solver, job, solver->kkt_form, may_be_sparse));
  set_attempts(solver, job, asked.method, &job->layout);
  if (asked.method == BOPT_METHOD_AUTO || asked.method == BOPT_METHOD_TABLEAU)
    TRY(put_tableau_passes_first(solver, job, asked, sweep_count));
  if (job->fallbacks == 0) split_off_first_attempt(job);
  return BOPT_OK;
}

static bopt_error begin_with_scalar_method(bopt_solver *solver, job *job, bopt_method method,
                                           bool on_gpu) {
  TRY(choose_storage(solver, job, method, on_gpu));
  job->layout.kind = SCALAR_PASS;
  job->layout.method = method;
  struct job sturdy = *job;
  TRY(choose_form(solver, &sturdy, BOPT_FORM_AUTO, job->layout.kkt_form == BOPT_FORM_SPARSE));
  sturdy.layout.kind = STURDY_PASS;
  sturdy.layout.method = BOPT_METHOD_IPM;
  sturdy.layout.first_attempt = CAREFUL;
  add_fallback(job, sturdy.layout);
  if (sturdy.pattern.indices) job->pattern = sturdy.pattern;
  return BOPT_OK;
}

/* The active-set method comes last. Its orthogonal factors tell rows apart that normal equations
 * cannot. */
static void end_with_active_set(job *job) {
  layout shape = job->fallbacks ? job->fallback[job->fallbacks - 1] : job->layout;
  if (shape.n > MOST_FALLBACK_VARIABLES || (int64_t)shape.n * shape.m > MOST_FALLBACK_ENTRIES)
    return;
  shape.kind = SCALAR_PASS;
  shape.method = BOPT_METHOD_ACTIVE_SET;
  shape.kkt_form = BOPT_FORM_PRIMAL;
  shape.order = shape.n;
  add_fallback(job, shape);
}

/* The default limit is that of the first method, and as much again for its fallbacks. The tableau
 * passes may use their room for pivots six times over. */
static void set_options(const bopt_solver *solver, job *job) {
  const layout *shape = &job->layout;
  const double moves = is_scalar_method(shape->method)
                           ? (double)ITERATIONS_PER_CONSTRAINT * (shape->n + shape->m)
                           : 3.0 * shape->most_pivots;
  job->max_iterations = solver->max_iterations
                            ? solver->max_iterations
                            : (int)fmin(2 * (USUAL_ITERATIONS + moves), INT32_MAX);
  job->guesses = !solver->max_iterations; /* a guess could beat a tight limit */
  job->tolerance = solver->tolerance;
  job->polish = solver->polish;
  job->entry = solver->entry;
}

bopt_error choose_passes(bopt_solver *solver, job *job, request asked, bool on_gpu,
                         int64_t sweep_count) {
  const bopt_method method = asked.method;
  TRY(check_fit(solver, &job->qp, asked));
  job->fallbacks = 0;
  job->analysis = (batch_analysis){0};
  job->keeps_working_set = method == BOPT_METHOD_ACTIVE_SET || method == BOPT_METHOD_SIMPLEX;
  TRY(is_scalar_method(method) ? begin_with_scalar_method(solver, job, method, on_gpu)
                               : begin_with_attempts(solver, job, asked, sweep_count));
  if (method != BOPT_METHOD_ACTIVE_SET) end_with_active_set(job);
  set_options(solver, job);
  return BOPT_OK;
}

void keep_to_drivers(job *job) {
  const bool has_tableau = job->layout.kind <= TABLEAU_PASS;
  for (int pass = 0; job->layout.kind <= TABLEAU_PASS; pass++) job->layout = job->fallback[pass];
  job->analysis = (batch_analysis){0};
  job->fallbacks = job->layout.kind == QUICK_PASS;
  if (has_tableau) split_off_first_attempt(job);
}

bopt_error choose_path_pass(bopt_solver *solver, job *job) {
  TRY(choose_storage(solver, job, BOPT_METHOD_ACTIVE_SET, false));
  job->layout.kind = PATH_PASS;
  job->layout.method = BOPT_METHOD_ACTIVE_SET;
  allow_dantzig_start(job);
  set_options(solver, job);
  return BOPT_OK;
}

bopt_error choose_nonlinear_method(bopt_solver *solver, job *job, request asked, bool on_gpu) {
  const bopt_method method = asked.method ? asked.method : BOPT_METHOD_SQP;
  const nlp_callbacks *callbacks = &job->nlp.callbacks;
  if (method != BOPT_METHOD_IPM && method < BOPT_METHOD_SQP) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the %s method solves no nonlinear problems",
                bopt_method_name(method));
  }
  if (callbacks->values && on_gpu)
    return fail(solver, BOPT_ERROR_ARGUMENT, "callbacks run on the CPU; a GPU needs a model");
  if (asked.executor == BOPT_EXECUTOR_CUDA_BLOCK || asked.executor == BOPT_EXECUTOR_CUDA_LIBRARY) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "nonlinear problems run on cuda-thread and cuda-warp, not on %s",
                bopt_executor_name(asked.executor));
  }
  const bopt_hessian hessian = solver->nlp.hessian;
  job->layout = (layout){.n = job->qp.n,
                         .m = job->qp.m,
                         .hessian = HESSIAN_GENERAL,
                         .kind = NONLINEAR_PASS,
                         .method = method,
                         .kkt_form = BOPT_FORM_PRIMAL,
                         .order = job->qp.n,
                         .registers = job->layout.registers,
                         .quasi_newton = hessian ? hessian == BOPT_HESSIAN_BFGS
                                                 : callbacks->values && !callbacks->hessian};
  job->nlp.options = solver->nlp;
  job->tolerance = solver->tolerance;
  job->max_iterations = solver->max_iterations ? solver->max_iterations : USUAL_ITERATIONS;
  return BOPT_OK;
}
