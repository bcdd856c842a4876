#include "tableau.h"

#include "analysis.h"
#include "thresholds.h"

#include <limits.h>

static bool has_bounds(const bopt_qp *qp) { return qp->lower.data || qp->upper.data; }

static bool admits_a_tableau(const job *job) {
  const layout *shape = &job->layout;
  return !HAS_START(&job->qp) && !job->result.trace && shape->kkt_form != BOPT_FORM_SPARSE &&
         (int64_t)shape->n + shape->m <= MOST_TABLEAU_CONSTRAINTS;
}

static bool may_suit_dantzig(const layout *shape, bool bounded) {
  const int n = shape->n, rows = shape->kept_rows;
  return bounded && shape->hessian == HESSIAN_GENERAL && rows <= most_rows_for_dantzig(n) &&
         2 * rows < n;
}

void allow_dantzig_start(job *job) {
  layout *shape = &job->layout;
  if (!admits_a_tableau(job) || !may_suit_dantzig(shape, has_bounds(&job->qp))) return;
  shape->tableau = DANTZIG;
  shape->tableau_order = shape->n + shape->m;
  shape->most_pivots = shape->dantzig_pivots = dantzig_pivots(shape->n, shape->m);
}

static void set_qp_tableau(bool bounded, bool formed_once, layout *shape) {
  const int n = shape->n, rows = shape->kept_rows, order = rows + (bounded ? n : 0);
  const bool dantzig = may_suit_dantzig(shape, bounded);
  shape->tableau = dantzig ? DANTZIG : GOLDFARB_IDNANI;
  shape->tableau_order = order;
  shape->dantzig_pivots = dantzig ? dantzig_pivots(n, rows) : 0;
  shape->most_pivots = goldfarb_idnani_pivots(order < n ? order : n);
  const bool diagonal = shape->hessian != HESSIAN_GENERAL;
  const bool cheap_columns = (diagonal || order > 2 * rows) && n <= MOST_VARIABLES_BY_COLUMNS;
  shape->may_form_gram = rows <= most_rows_for_gram(n) && (formed_once || !cheap_columns);
  shape->gram_violations =
      !shape->may_form_gram ? INT_MAX
      : formed_once         ? 1
                    : violations_for_gram(n, rows, order - rows, diagonal);
}

static void put_first(job *job, layout shape) {
  for (int pass = job->fallbacks++; pass > 0; pass--) job->fallback[pass] = job->fallback[pass - 1];
  job->fallback[0] = job->layout;
  job->layout = shape;
}

/* Adds the passes for a QP, whose tableau layout has been presolved. */
static void put_qp_passes_first(job *job, layout shape, bool bounded, bool shares_matrices) {
  const int n = shape.n, rows = shape.kept_rows;
  const bool diagonal = shape.hessian == HESSIAN_DIAGONAL;
  set_qp_tableau(bounded, shares_matrices && !shape.shares_rows, &shape);
  const bool own = !diagonal || n <= most_diagonal_variables(shape.m);
  if (own) put_first(job, shape);
  if (!shares_matrices || !shape.shares_rows || rows > most_rows_for_gram(n)) return;
  if (diagonal && n > most_shared_diagonal_variables(shape.m)) return;
  shape.kind = SHARED_PASS;
  shape.most_violations = shape.dantzig_pivots ? most_violations_beside_dantzig(n)
                          : own                ? INT_MAX
                                               : most_diagonal_violations(rows);
  put_first(job, shape);
}

bopt_error put_tableau_passes_first(bopt_solver *solver, job *job, request asked,
                                    int64_t sweep_count) {
  const bopt_qp *qp = &job->qp;
  const bool lp = job->layout.hessian == HESSIAN_NONE;
  if (!admits_a_tableau(job) || (!lp && solver->kkt_form == BOPT_FORM_DUAL)) return BOPT_OK;
  const layout attempts = job->layout;
  bool bounded = has_bounds(qp);
  const bool visible = qp->count > 0 && qp->memory == BOPT_MEMORY_HOST && !asked.drawn;
  /* One or two large problems do not repay the form. Their plan has another executor anyway. */
  const bool repays = sweep_count >= FEWEST_FOR_LANES || qp->n + qp->m <= ALWAYS_ON_LANES ||
                      asked.executor != BOPT_EXECUTOR_AUTO;
  const bool shares_matrices = !lp && !qp->H.stride && !qp->A.stride && repays;
  if (visible && !qp->A.stride) TRY(analyse_rows(solver, job, shares_matrices, &bounded));
  layout shape = job->layout;
  job->layout = attempts;
  shape.kind = TABLEAU_PASS;
  shape.method = BOPT_METHOD_TABLEAU;
  if (!lp) {
    put_qp_passes_first(job, shape, bounded, shares_matrices);
  } else if (shape.m > 0 && (int64_t)shape.kept_rows * shape.n <= MOST_DUAL_SIMPLEX_ENTRIES) {
    shape.tableau = DUAL_SIMPLEX;
    shape.most_pivots = dual_simplex_pivots(shape.n, shape.kept_rows);
    put_first(job, shape);
  }
  return BOPT_OK;
}
