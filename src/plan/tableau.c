#include "tableau.h"

#include "analysis.h"
#include "form.h"
#include "thresholds.h"

#include <limits.h>

static bool has_bounds(const bopt_qp *qp) { return qp->lower.data || qp->upper.data; }

static bool admits_a_tableau(const job *job) {
  const layout *shape = &job->layout;
  return !HAS_START(&job->qp) && !job->result.trace &&
         (int64_t)shape->n + shape->m <= MOST_TABLEAU_CONSTRAINTS;
}

static bool may_suit_dantzig(const layout *shape, bool bounded) {
  const int n = shape->n, rows = shape->kept_rows;
  return bounded && shape->hessian == HESSIAN_GENERAL && rows <= most_rows_for_dantzig(n) &&
         2 * rows < n;
}

void allow_dantzig_start(job *job) {
  layout *shape = &job->layout;
  if (shape->kkt_form == BOPT_FORM_SPARSE) return;
  if (!admits_a_tableau(job) || !may_suit_dantzig(shape, has_bounds(&job->qp))) return;
  shape->tableau = DANTZIG;
  shape->tableau_order = shape->n + shape->m;
  shape->most_pivots = shape->dantzig_pivots = dantzig_pivots(shape->n, shape->m);
}

/* What the planner has learnt of a batch. */
typedef struct {
  bool bounded;         /* by the caller, or by presolve */
  bool shares_matrices; /* and has enough members to profit */
  bool on_blas;         /* it has too few for lanes */
} batch_traits;

static void set_qp_tableau(batch_traits batch, layout *shape) {
  const int n = shape->n, rows = shape->kept_rows, order = rows + (batch.bounded ? n : 0);
  const bool dantzig = may_suit_dantzig(shape, batch.bounded);
  /* Without the analysis, each team forms the Gram matrix of shared matrices once. */
  const bool formed_once = batch.shares_matrices && !shape->shares_rows;
  shape->tableau = dantzig ? DANTZIG : GOLDFARB_IDNANI;
  shape->tableau_order = order;
  shape->dantzig_pivots = dantzig ? dantzig_pivots(n, rows) : 0;
  shape->most_pivots = goldfarb_idnani_pivots(order < n ? order : n);
  const bool diagonal = shape->hessian != HESSIAN_GENERAL;
  const bool cheap_columns =
      (diagonal || order >= 2 * rows) && n <= MOST_VARIABLES_BY_COLUMNS && !batch.on_blas;
  shape->may_form_gram = rows <= most_rows_for_gram(n) && (formed_once || !cheap_columns);
  shape->gram_violations = !shape->may_form_gram ? INT_MAX
                           : formed_once         ? 1
                                         : violations_for_gram(n, rows, order - rows, diagonal);
}

static void put_first(job *job, layout shape) {
  for (int pass = job->fallbacks++; pass > 0; pass--) job->fallback[pass] = job->fallback[pass - 1];
  job->fallback[0] = job->layout;
  job->layout = shape;
}

/* The attempts of a sparse batch, or of one with a diagonal H and few rows, have a cheap factor. A
 * tableau beats them only while its pivots are few. */
static bool has_cheap_attempts(const layout *shape) {
  return shape->kkt_form == BOPT_FORM_SPARSE ||
         (shape->hessian == HESSIAN_DIAGONAL && shape->n > most_diagonal_variables(shape->m));
}

/* Whether the least-distance form repays its making. */
static bool is_worth_a_form(const bopt_solver *solver, const layout *shape, bool fixed,
                            int64_t count) {
  if (shape->kkt_form == BOPT_FORM_SPARSE) {
    const double each = 1e9 * estimated_seconds(solver, shape);
    return !fixed && form_nanoseconds(shape->n, shape->m) < (double)count * each / 2 &&
           most_cheap_pivots(shape->n, shape->m, each) > 0;
  }
  return !has_cheap_attempts(shape) || shape->n <= most_shared_diagonal_variables(shape->m);
}

/* Adds the passes for a QP, whose tableau layout has been presolved. */
static void put_qp_passes_first(const bopt_solver *solver, job *job, layout shape,
                                batch_traits batch) {
  const int n = shape.n, rows = shape.kept_rows;
  const bool own = !has_cheap_attempts(&shape);
  set_qp_tableau(batch, &shape);
  if (own && !shape.short_of_pivots && job->layout.first_attempt == PIVOTING) {
    /* Block pivoting seldom settles what the dual method could not. */
    job->layout.method = BOPT_METHOD_IPM;
    job->layout.first_attempt = FAST;
  }
  if (own) put_first(job, shape);
  if (!batch.shares_matrices || !shape.shares_rows || rows > most_rows_for_gram(n)) return;
  shape.kind = SHARED_PASS;
  if (own) {
    shape.most_violations = shape.dantzig_pivots ? most_violations_beside_dantzig(n) : INT_MAX;
  } else {
    shape.most_violations = most_cheap_pivots(n, rows, 1e9 * estimated_seconds(solver, &shape));
    const int room = goldfarb_idnani_pivots(shape.most_violations);
    if (room < shape.most_pivots) shape.most_pivots = room;
    shape.dantzig_pivots = 0;
    shape.kkt_form = BOPT_FORM_PRIMAL;
  }
  put_first(job, shape);
}

bopt_error put_tableau_passes_first(bopt_solver *solver, job *job, request asked,
                                    int64_t sweep_count) {
  const bopt_qp *qp = &job->qp;
  const layout attempts = job->layout;
  const bool lp = attempts.hessian == HESSIAN_NONE;
  const bool forced =
      solver->kkt_form == BOPT_FORM_SPARSE || (!lp && solver->kkt_form == BOPT_FORM_DUAL);
  if (!admits_a_tableau(job) || forced) return BOPT_OK;
  /* Pivots are many and cheap. Under a tight limit they go only where they are surest to end. */
  const bool short_of_pivots =
      solver->max_iterations && solver->max_iterations < 3 * goldfarb_idnani_pivots(qp->n);
  if (short_of_pivots && !lp &&
      (attempts.kkt_form != BOPT_FORM_PRIMAL || qp->m > most_rows_for_gram(qp->n)))
    return BOPT_OK;
  /* With a fixed executor, the plan may depend neither on the count nor on any member. */
  const bool fixed = asked.executor != BOPT_EXECUTOR_AUTO;
  const bool shares_rows =
      (fixed || sweep_count >= FEWEST_FOR_ANALYSIS) && !qp->A.stride && (qp->A.data || qp->m == 0);
  const bool shares_matrices =
      !lp && shares_rows && !qp->H.stride && is_worth_a_form(solver, &attempts, fixed, sweep_count);
  if (has_cheap_attempts(&attempts) && !shares_matrices) return BOPT_OK;
  batch_traits batch = {has_bounds(qp), shares_matrices,
                        !fixed && sweep_count < FEWEST_FOR_LANES &&
                            qp->n + qp->m > ALWAYS_ON_LANES};
  const bool visible = qp->count > 0 && qp->memory == BOPT_MEMORY_HOST && !asked.drawn;
  job->reads_members = !fixed && !asked.shown_only;
  const bool scans = job->reads_members && qp->A.stride && sweep_count >= FEWEST_TO_SCAN;
  if (visible && (shares_rows || scans))
    TRY(analyse_rows(solver, job, shares_matrices, &batch.bounded));
  layout shape = job->layout;
  job->layout = attempts;
  shape.kind = TABLEAU_PASS;
  shape.method = BOPT_METHOD_TABLEAU;
  shape.short_of_pivots = short_of_pivots;
  if (!lp) {
    put_qp_passes_first(solver, job, shape, batch);
  } else if (shape.m > 0 && (int64_t)shape.kept_rows * shape.n <= MOST_DUAL_SIMPLEX_ENTRIES) {
    shape.tableau = DUAL_SIMPLEX;
    shape.most_pivots = dual_simplex_pivots(shape.n, shape.kept_rows);
    put_first(job, shape);
  }
  return BOPT_OK;
}
