#include "form.h"

#include "thresholds.h"

static bopt_error from_analysis(bopt_solver *solver, bopt_error error) {
  return error ? fail(solver, error, "%s", solver->analysis.message) : BOPT_OK;
}

bopt_error check_columns(bopt_solver *solver, const bopt_qp *qp) {
  if (qp->count == 0 || (qp->H_format != BOPT_CSR && qp->A_format != BOPT_CSR)) return BOPT_OK;
  return from_analysis(solver, index_matrices(&solver->analysis, qp));
}

static bool is_diagonal(const bopt_qp *qp) {
  if (qp->H_format == BOPT_DIAGONAL) return true;
  const bool csr = qp->H_format == BOPT_CSR;
  if (!csr && (qp->H.stride != 0 || qp->memory != BOPT_MEMORY_HOST)) return false;
  for (int64_t i = 0, n = qp->n; i < n; i++) {
    for (int64_t j = 0; j < n && !csr; j++) {
      if (i != j && qp->H.data[i * n + j] != 0) return false;
    }
    for (int32_t e = csr ? qp->H_pattern.row_start[i] : 0;
         csr && e < qp->H_pattern.row_start[i + 1]; e++) {
      if (qp->H_pattern.column[e] != i) return false;
    }
  }
  return true;
}

double estimated_seconds(const bopt_solver *solver, const layout *shape) {
  const double n = shape->n, m = shape->m, order = shape->order;
  if (shape->kkt_form != BOPT_FORM_SPARSE) {
    const double dense = dense_nanoseconds(n, m, order);
    return 1e-9 * (is_nonlinear(shape) ? nonlinear_nanoseconds(dense, shape->registers) : dense);
  }
  const analysis *a = &solver->analysis;
  const double entries = (double)a->pattern.factor_cells + shape->h_entries + shape->a_entries;
  return 1e-9 * sparse_nanoseconds(n, m, entries, a->flops);
}

/* With few rows beside the variables, a guess seldom holds more constraints than it can meet. */
bool pivoting_wins(const layout *shape) {
  return shape->hessian != HESSIAN_NONE && shape->kkt_form != BOPT_FORM_SPARSE &&
         2 * shape->m <= shape->n;
}

static void set_form(layout *shape, bopt_kkt_form form) {
  shape->kkt_form = form;
  shape->order =
      (form == BOPT_FORM_DUAL ? 0 : shape->n) + (form == BOPT_FORM_PRIMAL ? 0 : shape->m);
}

bopt_error choose_form(bopt_solver *solver, job *job, bopt_kkt_form forced, bool may_be_sparse) {
  const bopt_qp *qp = &job->qp;
  const bool csr = qp->H_format == BOPT_CSR || qp->A_format == BOPT_CSR;
  const bool indexed = qp->count > 0 && (csr || forced == BOPT_FORM_SPARSE);
  analysis *a = &solver->analysis;
  if (indexed) TRY(from_analysis(solver, index_matrices(a, qp)));
  layout *shape = &job->layout;
  *shape = (layout){.n = qp->n, .m = qp->m, .kept_rows = qp->m};
  shape->hessian = !qp->H.data       ? HESSIAN_NONE
                   : is_diagonal(qp) ? HESSIAN_DIAGONAL
                                     : HESSIAN_GENERAL;
  job->diagonal_step = qp->H_format == BOPT_DIAGONAL ? 1 : qp->n + 1;
  const bool general = shape->hessian == HESSIAN_GENERAL;
  if (forced == BOPT_FORM_DUAL && general) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the dual KKT form needs a diagonal H or none");
  }
  if (forced == BOPT_FORM_SPARSE && !may_be_sparse) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the %s executor lacks the sparse KKT form",
                bopt_executor_name(solver->executor));
  }
  const bopt_kkt_form dense = !general && qp->m < qp->n ? BOPT_FORM_DUAL : BOPT_FORM_PRIMAL;
  set_form(shape, forced && (indexed || forced != BOPT_FORM_SPARSE) ? forced : dense);
  job->pattern = (sparse_pattern){0};
  if (!indexed) return BOPT_OK;

  shape->h_entries = array_in(a, H_START)[qp->n];
  shape->a_entries = array_in(a, A_START)[qp->m];
  if (forced == BOPT_FORM_SPARSE || (!forced && may_be_sparse)) {
    TRY(from_analysis(solver, analyse_factor(a)));
    layout sparse = *shape;
    set_form(&sparse, BOPT_FORM_SPARSE);
    const double dense_seconds =
        estimated_seconds(solver, shape) / (pivoting_wins(shape) ? PIVOTING_SPEEDUP : 1);
    if (estimated_seconds(solver, &sparse) < dense_seconds) *shape = sparse;
  }
  job->pattern = a->pattern;
  return BOPT_OK;
}

bopt_error keep_sparse(bopt_solver *solver, job *job) {
  TRY(choose_form(solver, job, BOPT_FORM_AUTO, false));
  if (job->qp.count == 0) return BOPT_OK;
  TRY(from_analysis(solver, index_matrices(&solver->analysis, &job->qp)));
  set_form(&job->layout, BOPT_FORM_SPARSE);
  job->layout.a_entries = array_in(&solver->analysis, A_START)[job->qp.m];
  job->pattern = solver->analysis.pattern;
  job->pattern.factor_cells = job->pattern.update_cells = 0;
  return BOPT_OK;
}
