/* The status of one right-hand side, after refinement. */
#include "column.h"

#include <string.h>

/* A smaller relative residual is the rounding of a system that has a solution. */
#define LEAST_CONFLICT 1e-14

/* A residual in the null space, however small, makes each round of refinement add to u there. */
static void remove_drift(const column *c) {
  const int size = c->f->size;
  double *v = c->scratch;
  for (int round = 0; round < 4; round++) {
    for (int k = 0; k < size; k++) v[k] = c->system.apart[k] ? 0 : c->u[k];
    project_on_null_space(c->f, c->system, v);
    for (int k = 0; k < size; k++) c->u[k] -= v[k];
  }
}

/* Solves with g = 0 for a point on the rows, and keeps the ray in v. */
static bool find_feasible_point(const column *c) {
  const int n = c->f->n, size = c->f->size;
  double *ray = c->scratch + (SCRATCH_VECTORS - 1) * (int64_t)size;
  memcpy(ray, c->v, (size_t)size * sizeof *ray);
  memset(c->right, 0, (size_t)n * sizeof *c->right);
  for (int k = 0; k < size; k++) c->u[k] = c->system.apart[k] ? c->u[k] : 0;
  for (int round = 0; round < 4; round++) {
    find_residual(c);
    solve_on_host(c->f, c->system, 1, c->v);
    for (int k = 0; k < size; k++) c->u[k] += c->v[k];
  }
  if (!is_solved(c)) remove_drift(c);
  const bool found = is_solved(c) || accelerate(c);
  memcpy(c->v, ray, (size_t)size * sizeof *ray);
  return found;
}

/* Norms can hide a conflict among small rows, so a strong certificate overrules a solution. */
static bool is_refuted(const column *c, bool rows, bool solved) {
  return find_certificate(c, rows) && (!solved || is_beyond_tolerance(c));
}

verdict judge_column(const column *c) {
  const bopt_kkt_findings *found = &c->system.state->found;
  const verdict solved = {found->negative_curvature ? BOPT_NONCONVEX : BOPT_OPTIMAL, true};
  if (found->invalid || !isfinite(norm(c->right, c->f->size)))
    return (verdict){BOPT_INVALID_DATA, false};
  bool met = is_solved(c);
  if (met && !(c->as_qp && found->zero)) return solved;
  if (met && norm(c->v, c->f->size) <= LEAST_CONFLICT * norm(c->right, c->f->size)) return solved;
  if (found->zero) remove_drift(c);
  met = is_solved(c);
  if (found->dependent_rows && is_refuted(c, true, met)) return (verdict){BOPT_INFEASIBLE, false};
  if (found->flat_directions && is_refuted(c, false, met)) {
    if (found->negative_curvature) return (verdict){BOPT_NONCONVEX, false};
    return (verdict){find_feasible_point(c) ? BOPT_UNBOUNDED : BOPT_NUMERICAL_ERROR, false};
  }
  if (is_solved(c) || accelerate(c)) return solved;
  return (verdict){found->negative_curvature ? BOPT_NONCONVEX : BOPT_NUMERICAL_ERROR, false};
}
