#include "method.h"

#include "form.h"

#include <math.h>

/* Beside a large sparse factorization, refinement is free and a lost attempt is dear. */
static bool deserves_care(const bopt_solver *solver, const layout *shape) {
  return shape->kkt_form == BOPT_FORM_SPARSE && solver->analysis.flops > 2e7;
}

static bopt_error check_fit(bopt_solver *solver, const bopt_qp *qp, bopt_method method,
                            bopt_executor executor) {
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

/* Primal sweeps pay for each variable that leaves its bound, and dual ones for each limit that
 * ends up active, after a product of the order of watched^2 n. */
static opening_kind opening_for(const job *job) {
  const bopt_qp *qp = &job->qp;
  const int64_t n = qp->n, m = qp->m;
  const bool bounded = qp->lower.data || qp->upper.data;
  if (job->layout.kkt_form == BOPT_FORM_SPARSE || n + m > 4000) return NO_OPENING;
  if (job->layout.hessian == HESSIAN_NONE) return m > 0 && m * n <= 25000 ? EXCHANGES : NO_OPENING;
  if (job->layout.kkt_form != BOPT_FORM_PRIMAL) return NO_OPENING;
  if (bounded && job->layout.hessian == HESSIAN_GENERAL && m <= 2 + n / 8 && 2 * m < n)
    return PRIMAL_SWEEPS;
  return (m > 0 || bounded) && m <= 20 + 8 * n ? DUAL_SWEEPS : NO_OPENING;
}

void set_opening(job *job, bool wanted) {
  layout *shape = &job->layout;
  const int n = shape->n, m = shape->m;
  shape->opening =
      wanted && !HAS_START(&job->qp) && !job->result.trace ? opening_for(job) : NO_OPENING;
  shape->watched =
      shape->opening == DUAL_SWEEPS && !job->qp.lower.data && !job->qp.upper.data ? m : n + m;
  const int rank = shape->watched < n ? shape->watched : n;
  shape->sweeps = shape->opening == PRIMAL_SWEEPS ? (int)fmin(12 + 2 * (n + m), 160 + m + 0.25 * n)
                  : shape->opening == DUAL_SWEEPS ? 12 + 5 * rank
                                                  : 12 + 4 * (n + m);
  shape->method = shape->opening                     ? BOPT_METHOD_TABLEAU
                  : shape->first_attempt == PIVOTING ? BOPT_METHOD_BLOCK_PIVOTING
                                                     : BOPT_METHOD_IPM;
}

bopt_error choose_method(bopt_solver *solver, job *job, bopt_method method, bopt_executor executor,
                         bool on_gpu) {
  TRY(check_fit(solver, &job->qp, method, executor));
  const bool may_be_sparse =
      executor != BOPT_EXECUTOR_CUDA_WARP && executor != BOPT_EXECUTOR_CUDA_BLOCK;
  TRY(is_scalar_method(method) ? choose_storage(solver, job, method, on_gpu)
                               : choose_form(solver, job, solver->kkt_form, may_be_sparse));
  layout *shape = &job->layout;
  shape->method = method;
  const bool automatic = method == BOPT_METHOD_AUTO || method == BOPT_METHOD_TABLEAU;
  if (automatic) {
    shape->method = pivoting_wins(shape) ? BOPT_METHOD_BLOCK_PIVOTING : BOPT_METHOD_IPM;
  }
  if (shape->method == BOPT_METHOD_IPM && HAS_START(&job->qp))
    shape->method = BOPT_METHOD_BLOCK_PIVOTING;
  shape->first_attempt = shape->method == BOPT_METHOD_BLOCK_PIVOTING ? PIVOTING
                         : deserves_care(solver, shape)              ? CAREFUL
                                                                     : FAST;
  shape->kind = is_scalar_method(method)                               ? SCALAR_PASS
                : shape->first_attempt == CAREFUL || job->result.trace ? STURDY_PASS
                                                                       : QUICK_PASS;
  if (automatic) set_opening(job, true);
  job->tolerance = solver->tolerance;
  job->polish = solver->polish;
  job->entry = solver->entry;
  const double moves = is_scalar_method(shape->method) ? 100.0 * (shape->n + shape->m)
                       : shape->opening                ? shape->sweeps
                                                       : 0;
  job->max_iterations =
      solver->max_iterations ? solver->max_iterations : (int)fmin(1000 + moves, INT32_MAX);
  return BOPT_OK;
}

/* The interior-point method goes on where a quick pass of this layout stops. */
static layout sturdy_pass_after(layout quick) {
  if (!quick.opening) quick.first_attempt++;
  quick.kind = STURDY_PASS;
  quick.opening = NO_OPENING;
  return quick;
}

/* The active-set method comes last. Its orthogonal factors tell rows apart that normal equations
 * cannot, but they are dense. */
static void add_active_set_pass(job *job) {
  enum { MOST_VARIABLES = 300, MOST_ENTRIES = 300000 };
  layout shape = job->layout;
  if (shape.n > MOST_VARIABLES || (int64_t)shape.n * shape.m > MOST_ENTRIES) return;
  shape.kind = SCALAR_PASS;
  shape.method = BOPT_METHOD_ACTIVE_SET;
  shape.opening = NO_OPENING;
  shape.kkt_form = BOPT_FORM_PRIMAL;
  shape.order = shape.n;
  job->fallback[job->fallbacks++] = shape;
}

bopt_error choose_passes(bopt_solver *solver, job *job, bool on_gpu) {
  const bopt_method method = solver->method;
  job->fallbacks = 0;
  job->keeps_working_set = method == BOPT_METHOD_ACTIVE_SET || method == BOPT_METHOD_SIMPLEX;
  TRY(choose_method(solver, job, method, solver->executor, on_gpu));
  if (job->layout.kind == QUICK_PASS)
    job->fallback[job->fallbacks++] = sturdy_pass_after(job->layout);
  if (job->layout.kind == SCALAR_PASS) {
    struct job sturdy = *job;
    const bool sparse = job->layout.kkt_form == BOPT_FORM_SPARSE;
    TRY(choose_form(solver, &sturdy, BOPT_FORM_AUTO, sparse));
    sturdy.layout.kind = STURDY_PASS;
    sturdy.layout.method = BOPT_METHOD_IPM;
    sturdy.layout.first_attempt = CAREFUL;
    job->fallback[job->fallbacks++] = sturdy.layout;
    if (sturdy.pattern.indices) job->pattern = sturdy.pattern;
  }
  if (method != BOPT_METHOD_ACTIVE_SET) add_active_set_pass(job);
  if (!solver->max_iterations && job->max_iterations < INT32_MAX / 2) job->max_iterations *= 2;
  return BOPT_OK;
}

void keep_to_drivers(job *job) {
  if (job->layout.opening) {
    set_opening(job, false);
    job->fallback[0] = sturdy_pass_after(job->layout);
  }
  job->fallbacks = job->layout.kind == QUICK_PASS;
}

bopt_error choose_nonlinear_method(bopt_solver *solver, job *job, bool on_gpu) {
  const bopt_method method = solver->method ? solver->method : BOPT_METHOD_SQP;
  const nlp_callbacks *callbacks = &job->nlp.callbacks;
  if (method != BOPT_METHOD_IPM && method < BOPT_METHOD_SQP) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the %s method solves no nonlinear problems",
                bopt_method_name(method));
  }
  if (callbacks->values && on_gpu)
    return fail(solver, BOPT_ERROR_ARGUMENT, "callbacks run on the CPU; a GPU needs a model");
  if (solver->executor == BOPT_EXECUTOR_CUDA_BLOCK ||
      solver->executor == BOPT_EXECUTOR_CUDA_LIBRARY) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "nonlinear problems run on cuda-thread and cuda-warp, not on %s",
                bopt_executor_name(solver->executor));
  }
  const bopt_hessian hessian = solver->nlp.hessian;
  job->layout = (layout){.n = job->qp.n,
                         .m = job->qp.m,
                         .hessian = HESSIAN_GENERAL,
                         .method = method,
                         .kkt_form = BOPT_FORM_PRIMAL,
                         .order = job->qp.n,
                         .registers = job->layout.registers,
                         .quasi_newton = hessian ? hessian == BOPT_HESSIAN_BFGS
                                                 : callbacks->values && !callbacks->hessian};
  job->nlp.options = solver->nlp;
  job->tolerance = solver->tolerance;
  job->max_iterations = solver->max_iterations ? solver->max_iterations : 1000;
  return BOPT_OK;
}
