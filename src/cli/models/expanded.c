/* Multiplying out a sum of squares doubles the digits that its data need. The expanded QP can then
 * have another minimum than the model, or none, so the model's own values have the last word. */
#include "expanded.h"

#include "cli/process/report.h"

#include <batchopt/kkt.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

#define DEFAULT_TOLERANCE 1e-8
/* Of a residual, relative to its terms. */
#define ROUNDING (64 * DBL_EPSILON)
/* Relative to the objective, where the minimum is not unique. */
#define MOST_FLAT_TERMS 1e4
/* The ratio of two diagonal entries of H beyond which a flat direction may be none. */
#define WIDE_CURVATURES 1e8

typedef struct {
  problem *p;
  bopt_solver *solver;
  double tolerance;
  bool strict;                   /* the nonlinear methods can take over, so any doubt counts */
  double *values, *terms;        /* 1 + m each, of bopt_model_values */
  double *trial, *step;          /* n each */
  double *residual, *size;       /* n each: Hx + g - A'y - z, and its terms */
  double *lower, *upper, *zeros; /* n + m each */
} review;

static double lower_limit(const problem *p, int k) {
  return k < p->n ? p->formulas.lower[k] : p->formulas.row_lower[k - p->n];
}

static double upper_limit(const problem *p, int k) {
  return k < p->n ? p->formulas.upper[k] : p->formulas.row_upper[k - p->n];
}

/* Evaluates the model at x, and returns whether its rows hold. */
static bool evaluate(const review *r, const double *x) {
  const problem *p = r->p;
  if (bopt_model_values(p->formulas.model, x, r->values, r->terms)) return false;
  for (int i = 0; i < p->m; i++) {
    const double value = r->values[1 + i];
    const double room = r->tolerance * (1 + fabs(value)) + ROUNDING * r->terms[1 + i];
    if (!(value >= lower_limit(p, p->n + i) - room && value <= upper_limit(p, p->n + i) + room))
      return false;
  }
  return isfinite(r->values[0]);
}

static bool evaluate_along(const review *r, const double *direction, double length) {
  const problem *p = r->p;
  for (int j = 0; j < p->n; j++) {
    const double x = p->result.x[j] + length * direction[j];
    r->trial[j] = fmin(fmax(x, lower_limit(p, j)), upper_limit(p, j));
  }
  return evaluate(r, r->trial);
}

static double largest_of(const double *v, int count) {
  double largest = 0;
  for (int j = 0; j < count; j++) largest = fmax(largest, fabs(v[j]));
  return largest;
}

/* A limit is in the working set if its multiplier exceeds the distance to it. */
static void find_working_set(const review *r) {
  const problem *p = r->p;
  if (!isnan(p->result.working_set[0])) return;
  for (int k = 0; k < p->n + p->m; k++) {
    const double multiplier = k < p->n ? p->result.z[k] : p->result.y[k - p->n];
    const double value = k < p->n ? p->result.x[k] : r->values[1 + k - p->n];
    const double lower = lower_limit(p, k), upper = upper_limit(p, k);
    const double distance = multiplier > 0 ? value - lower : upper - value;
    const bool held = lower == upper || (multiplier != 0 && fabs(multiplier) > distance);
    p->result.working_set[k] = !held ? 0 : multiplier > 0 || lower == upper ? 1 : -1;
  }
}

/* Returns whether the residual is at rounding level for each variable that H curves. */
static bool find_residual(const review *r) {
  const problem *p = r->p;
  const bopt_qp *qp = &p->qp;
  for (int j = 0; j < p->n; j++) {
    r->residual[j] = qp->g.data[j] - p->result.z[j];
    r->size[j] = fabs(qp->g.data[j]) + fabs(p->result.z[j]);
  }
  for (int i = 0; i < p->m; i++) {
    for (int e = qp->A_pattern.row_start[i]; e < qp->A_pattern.row_start[i + 1]; e++) {
      r->residual[qp->A_pattern.column[e]] -= qp->A.data[e] * p->result.y[i];
      r->size[qp->A_pattern.column[e]] += fabs(qp->A.data[e] * p->result.y[i]);
    }
  }
  bool rounding = true;
  for (int j = 0; j < p->n; j++) {
    const int32_t *start = qp->H_pattern.row_start + j;
    for (int e = start[0]; e < start[1]; e++) {
      r->residual[j] += qp->H.data[e] * p->result.x[qp->H_pattern.column[e]];
      r->size[j] += fabs(qp->H.data[e] * p->result.x[qp->H_pattern.column[e]]);
    }
    rounding &= start[0] == start[1] || fabs(r->residual[j]) <= ROUNDING * r->size[j];
  }
  return rounding;
}

/* Finds the Newton step for the residual on the working set, or a flat direction in which it falls.
 * Returns the status of that QP. */
static bopt_status find_step(const review *r, bopt_kkt_findings *found) {
  const problem *p = r->p;
  for (int k = 0; k < p->n + p->m; k++) {
    r->lower[k] = p->result.working_set[k] ? 0 : -INFINITY;
    r->upper[k] = p->result.working_set[k] ? 0 : INFINITY;
  }
  bopt_qp pinned = p->qp;
  pinned.lower = bopt_shared(r->lower);
  pinned.upper = bopt_shared(r->upper);
  pinned.row_lower = bopt_shared(r->lower + p->n);
  pinned.row_upper = bopt_shared(r->upper + p->n);
  const bopt_result origin = BOPT_RESULT(.x = r->zeros, .y = r->zeros, .z = r->zeros);
  const bopt_kkt_sides sides = BOPT_KKT_SIDES(.columns = 1, .g = bopt_shared(r->residual));
  bopt_factors *factors = NULL;
  bopt_status status = BOPT_NUMERICAL_ERROR;
  if (!bopt_factor_kkt(r->solver, &pinned, &origin, BOPT_KKT_AUTO, &factors, found))
    bopt_solve_kkt(r->solver, factors, &sides,
                   &BOPT_RESULT(.status = &status, .x = r->step, .ray = r->trial));
  bopt_free_factors(factors);
  for (int j = 0; j < p->n && status == BOPT_UNBOUNDED; j++) r->step[j] = r->trial[j];
  return status;
}

/* Unlike the objective, it gains nothing from the tolerance of the rows. */
static double lagrangian(const review *r) {
  double sum = r->values[0];
  for (int i = 0; i < r->p->m; i++) sum -= r->p->result.y[i] * r->values[1 + i];
  return sum;
}

/* The expansion may have lost the curvature along the step, so all lengths are tried. */
static bool step_gains(const review *r, double start, double least) {
  const problem *p = r->p;
  const double unit = (1 + largest_of(p->result.x, p->n)) / largest_of(r->step, p->n);
  for (int power = -40; power <= 60 && isfinite(unit); power += 2) {
    if (!evaluate_along(r, r->step, ldexp(unit, power))) return false;
    if (lagrangian(r) < start - least - ROUNDING * r->terms[0]) return true;
  }
  return false;
}

/* Columns such as 1 and a clock time are parallel to the rounding of H, although they differ. */
static bool has_raw_units(const bopt_qp *qp) {
  double least = INFINITY, greatest = 0;
  for (int j = 0; j < qp->n; j++) {
    for (int e = qp->H_pattern.row_start[j]; e < qp->H_pattern.row_start[j + 1]; e++) {
      if (qp->H_pattern.column[e] != j || qp->H.data[e] == 0) continue;
      least = fmin(least, fabs(qp->H.data[e]));
      greatest = fmax(greatest, fabs(qp->H.data[e]));
    }
  }
  return greatest > WIDE_CURVATURES * least;
}

static bool minimum_holds(const review *r) {
  problem *p = r->p;
  if (!evaluate(r, p->result.x)) return false;
  p->objective = r->values[0];
  find_working_set(r);
  if (!p->qp.H.data) return true;
  /* Squares that vanish to their own rounding are at their least. */
  const bool vanishes = fabs(p->objective) <= ROUNDING * ROUNDING * r->terms[0];
  const double size = (r->strict ? 0 : 1) + fabs(p->objective);
  const double allowed = r->tolerance * size, start = lagrangian(r);
  if (!vanishes && !(DBL_EPSILON * r->terms[0] <= allowed)) return false;
  const bool stationary = find_residual(r);
  const bool cancels = !vanishes && r->terms[0] > MOST_FLAT_TERMS * size;
  if (stationary && !cancels && !r->strict) return true;
  bopt_kkt_findings found = {0};
  const bopt_status step = find_step(r, &found);
  /* The convex methods take a slightly indefinite H for convex, and may stop at its saddle. */
  if (step == BOPT_NONCONVEX) return !r->strict;
  /* Where the curvature is lost, a slope within the rounding of large terms can gain much. */
  if (found.flat_directions && cancels) return false;
  if (found.flat_directions && r->strict && !vanishes && has_raw_units(&p->qp)) return false;
  if (stationary) return true;
  return step == BOPT_OPTIMAL || step == BOPT_UNBOUNDED ? !step_gains(r, start, allowed)
                                                        : !r->strict;
}

/* Far along the ray, the model must have fallen as g'd says, and by more than its squares hold. */
static bool ray_holds(const review *r) {
  const problem *p = r->p;
  if (!p->qp.H.data) return true;
  if (!evaluate(r, p->result.x)) return false;
  const double start = r->values[0], *ray = p->result.ray;
  double slope = 0;
  for (int j = 0; j < p->n; j++) slope += p->qp.g.data[j] * ray[j];
  const double length = fmax(1e3 * r->terms[0] / -slope,
                             1e6 * (1 + largest_of(p->result.x, p->n)) / largest_of(ray, p->n));
  evaluate_along(r, ray, length); /* the rows are affine, and were judged with the ray */
  return slope < 0 && r->values[0] < start + length * slope / 2;
}

/* The constants of the rows were moved into their limits, and rounded there. */
static bool conflict_holds(const review *r) {
  const problem *p = r->p;
  const bopt_qp *qp = &p->qp;
  evaluate(r, r->zeros);
  double strength = 0, rounding = 0;
  for (int k = 0; k < p->n + p->m; k++) {
    const int i = k - p->n;
    const double weight = i < 0 ? p->result.z[k] : p->result.y[i];
    const double lower = i < 0 ? qp->lower.data[k] : qp->row_lower.data[i];
    const double upper = i < 0 ? qp->upper.data[k] : qp->row_upper.data[i];
    if (lower_limit(p, k) > upper_limit(p, k)) return true;
    if (weight != 0) strength += weight * (weight > 0 ? lower : upper);
    if (i >= 0) rounding += 4 * DBL_EPSILON * fabs(weight) * r->terms[1 + i];
  }
  return !(rounding > 0 && strength <= rounding);
}

static bool verdict_holds(const review *r) {
  switch (r->p->status) {
  case BOPT_OPTIMAL: return minimum_holds(r);
  case BOPT_UNBOUNDED: return ray_holds(r);
  case BOPT_INFEASIBLE: return conflict_holds(r);
  case BOPT_TIME_LIMIT:
  case BOPT_CANCELLED: return true;
  default:
    evaluate(r, r->p->result.x);
    if (isfinite(r->p->objective)) r->p->objective = r->values[0];
    return false;
  }
}

static void withdraw_verdict(problem *p) {
  if (!is_definite(p->status)) return;
  note("%s: multiplying out the formulas loses the digits that a verdict needs", p->path);
  if (p->status != BOPT_OPTIMAL) p->objective = NAN;
  p->status = BOPT_NUMERICAL_ERROR;
  p->result.working_set[0] = NAN;
}

bool review_answer(const options *o, bopt_solver *solver, problem *p) {
  if (!p->formulas.expansion) return true;
  const size_t n = (size_t)p->n, m = (size_t)p->m;
  double *cells = calloc(7 * n + 5 * m + 2, sizeof *cells);
  if (!cells) return complain("out of memory");
  review r = {.p = p,
              .solver = solver,
              .tolerance = isnan(o->tol) ? DEFAULT_TOLERANCE : o->tol,

              .values = cells};
  r.terms = r.values + 1 + m;
  r.trial = r.terms + 1 + m;
  r.step = r.trial + n;
  r.residual = r.step + n;
  r.size = r.residual + n;
  r.lower = r.size + n;
  r.upper = r.lower + n + m;
  r.zeros = r.upper + n + m;
  /* With no other method to ask, the tolerance is that of an MPS file: relative to 1 + |f|. */
  const bool nearly_holds = verdict_holds(&r);
  r.strict = true;
  const bool holds = nearly_holds && (!p->may_hand_over || verdict_holds(&r));
  free(cells);
  p->evaluations = p->derivative_evaluations = 1;
  if (holds) return true;
  io_error error;
  if (p->may_hand_over) p->nonlinear = compile_problem(p, &error);
  if (p->may_hand_over && !p->nonlinear && !nearly_holds) note("%s", error.message);
  if (!p->nonlinear && !nearly_holds) withdraw_verdict(p);
  return true;
}
