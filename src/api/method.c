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
  shape->method = shape->opening                   ? BOPT_METHOD_TABLEAU
                  : job->first_attempt == PIVOTING ? BOPT_METHOD_BLOCK_PIVOTING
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
  job->first_attempt = shape->method == BOPT_METHOD_BLOCK_PIVOTING ? PIVOTING
                       : deserves_care(solver, shape)              ? CAREFUL
                                                                   : FAST;
  job->one_pass = job->first_attempt == CAREFUL || job->result.trace;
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
