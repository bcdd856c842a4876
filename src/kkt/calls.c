/* The public calls of kkt.h. */
#include "algo/base/batch_arrays.h"
#include "api/validate.h"
#include "factors.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { PIECE_CELLS = 1 << 23 };

static bopt_error import_batch(bopt_solver *solver, const bopt_qp *from, bopt_kkt_method method,
                               bopt_qp *qp) {
  TRY(import_qp(solver, from, qp));
  if (!bopt_kkt_method_name(method))
    return fail(solver, BOPT_ERROR_ARGUMENT, "%d is no bopt_kkt_method", (int)method);
  return qp->memory ? fail(solver, BOPT_ERROR_ARGUMENT, "the KKT calls take host arrays") : BOPT_OK;
}

static bopt_error import_host_result(bopt_solver *solver, const bopt_result *from,
                                     bopt_result *result) {
  TRY(import_result(solver, from, NULL, result));
  return result->memory ? fail(solver, BOPT_ERROR_ARGUMENT, "the KKT calls take host arrays")
                        : BOPT_OK;
}

static void export_findings(const bopt_factors *f, bopt_kkt_findings *findings) {
  for (int64_t i = 0; i < f->count && findings; i++) {
    const bopt_kkt_findings found = f->states[f->systems == 1 ? 0 : i].found;
    findings[i] = found.invalid ? (bopt_kkt_findings){.invalid = 1} : found;
  }
}

bopt_error bopt_factor_kkt(bopt_solver *solver, const bopt_qp *qp, const bopt_result *solution,
                           bopt_kkt_method method, bopt_factors **factors,
                           bopt_kkt_findings *findings) {
  bopt_qp batch;
  bopt_result point;
  TRY(import_batch(solver, qp, method, &batch));
  if (!factors) return fail(solver, BOPT_ERROR_ARGUMENT, "factors is NULL");
  if (solution) TRY(import_host_result(solver, solution, &point));
  if (solution && (!point.x || !point.z || (batch.m > 0 && !point.y))) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "the solution needs x, y and z");
  }
  bopt_factors *made = NULL;
  TRY(make_factors(solver, &batch, solution ? &point : NULL, method, &made));
  const bopt_error error = group_entries(solver, made);
  if (error) return bopt_free_factors(made), error;
  export_findings(made, findings);
  *factors = made;
  return BOPT_OK;
}

static bopt_error import_sides(bopt_solver *solver, const bopt_factors *factors,
                               const bopt_kkt_sides *from, bopt_kkt_sides *in) {
  TRY(IMPORT(solver, bopt_kkt_sides, bound, from, in));
  if (!factors) return fail(solver, BOPT_ERROR_ARGUMENT, "factors is NULL");
  TRY(check_count(solver, in->columns, factors->count * factors->size));
  const input inputs[] = {{"g", &in->g, in->columns * factors->n},
                          {"row_limit", &in->row_limit, in->columns * factors->m},
                          {"bound", &in->bound, in->columns * factors->n}};
  for (int i = 0; i < 3; i++) TRY(check_input(solver, inputs[i], factors->count));
  return BOPT_OK;
}

bopt_error bopt_solve_kkt(bopt_solver *solver, bopt_factors *factors, const bopt_kkt_sides *sides,
                          const bopt_result *result) {
  bopt_kkt_sides in;
  bopt_result out;
  TRY(import_sides(solver, factors, sides, &in));
  TRY(import_host_result(solver, result, &out));
  monitor monitor;
  begin_monitor(solver, factors->count * in.columns, &monitor);
  TRY(solve_sides(solver, factors, &in, factors->at_solution ? FOR_CHANGES : FOR_QP, &out,
                  &monitor));
  monitor_end(&monitor);
  return BOPT_OK;
}

bopt_error bopt_kkt_gradient(bopt_solver *solver, bopt_factors *factors,
                             const bopt_kkt_sides *weights, double *by_g, double *by_row_limit,
                             double *by_bound) {
  bopt_kkt_sides in;
  TRY(import_sides(solver, factors, weights, &in));
  monitor monitor;
  begin_monitor(solver, factors->count * in.columns, &monitor);
  TRY(find_gradients(solver, factors, &in,
                     &BOPT_RESULT(.x = by_g, .y = by_row_limit, .z = by_bound), &monitor));
  monitor_end(&monitor);
  return BOPT_OK;
}

/* One row of all the Jacobians at a time, so that the only memory is that of one solution. */
bopt_error bopt_kkt_jacobian(bopt_solver *solver, bopt_factors *factors, double *jacobian) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (!factors || !jacobian)
    return fail(solver, BOPT_ERROR_ARGUMENT, "%s is NULL", factors ? "jacobian" : "factors");
  const int64_t n = factors->n, m = factors->m, order = 2 * n + m, count = factors->count;
  TRY(check_count(solver, count, order * order));
  TRY(reserve(solver, &solver->sweep, (count + 1) * order, sizeof(double)));
  double *unit = solver->sweep.data, *x = unit + order, *y = x + count * n, *z = y + count * m;
  const bopt_kkt_sides sides =
      BOPT_KKT_SIDES(.columns = 1, .g = bopt_shared(unit), .row_limit = bopt_shared(unit + n),
                     .bound = bopt_shared(unit + n + m));
  monitor monitor;
  begin_monitor(solver, count * order, &monitor);
  for (int64_t k = 0; k < order; k++) {
    for (int64_t j = 0; j < order; j++) unit[j] = j == k;
    TRY(find_gradients(solver, factors, &sides, &BOPT_RESULT(.x = x, .y = y, .z = z), &monitor));
    for (int64_t i = 0; i < count; i++) {
      double *row = jacobian + (i * order + k) * order;
      memcpy(row, x + i * n, (size_t)n * sizeof *row);
      memcpy(row + n, y + i * m, (size_t)m * sizeof *row);
      memcpy(row + n + m, z + i * n, (size_t)n * sizeof *row);
    }
  }
  monitor_end(&monitor);
  return BOPT_OK;
}

static bopt_error check_equalities(bopt_solver *solver, const bopt_qp *qp) {
  for (int64_t i = 0; i < qp->count; i++) {
    for (int k = 0; k < qp->m; k++) {
      const double lower = entry_or(qp->row_lower, i, k, -INFINITY);
      if (isnan(lower) || lower == entry_or(qp->row_upper, i, k, INFINITY)) continue;
      return fail(solver, BOPT_ERROR_ARGUMENT,
                  "row %d of problem %" PRId64 " is no equality, as this method needs", k, i);
    }
    for (int j = 0; j < qp->n; j++) {
      if (entry_or(qp->lower, i, j, -INFINITY) <= -BOPT_INFINITY &&
          entry_or(qp->upper, i, j, INFINITY) >= BOPT_INFINITY)
        continue;
      return fail(solver, BOPT_ERROR_ARGUMENT,
                  "variable %d of problem %" PRId64 " has a bound, which this method cannot take",
                  j, i);
    }
  }
  return BOPT_OK;
}

static void add_constants(const bopt_qp *qp, const bopt_result *out) {
  for (int64_t i = 0; i < qp->count && qp->constant.data; i++) {
    const double constant = qp->constant.data[i * qp->constant.stride];
    if (out->objective) out->objective[i] += constant;
    if (out->dual_objective) out->dual_objective[i] += constant;
    if (out->status && !isfinite(constant)) out->status[i] = BOPT_INVALID_DATA;
  }
}

bopt_error bopt_solve_equality_qp(bopt_solver *solver, const bopt_qp *qp, bopt_kkt_method method,
                                  const bopt_result *result, bopt_kkt_findings *findings) {
  bopt_qp all;
  bopt_result out;
  TRY(import_batch(solver, qp, method, &all));
  TRY(import_host_result(solver, result, &out));
  TRY(check_equalities(solver, &all));
  /* In pieces, so that memory does not grow with the count. */
  const int64_t size = (int64_t)all.n + all.m;
  const int64_t most = all.H.stride || all.A.stride
                           ? thread_count(solver, all.count) + PIECE_CELLS / (size * (size + 64))
                           : all.count;
  monitor monitor;
  begin_monitor(solver, all.count, &monitor);
  for (int64_t done = 0; done < all.count; done += most) {
    bopt_qp piece = all;
    piece.count = all.count - done < most ? all.count - done : most;
    const input_list inputs = inputs_of(&piece);
    for (const input *in = inputs.item; in < inputs.item + INPUT_COUNT; in++) {
      if (in->array->data) in->array->data += done * in->array->stride;
    }
    const bopt_result rest = result_from(out, done, all.n, all.m);
    bopt_factors *f = NULL;
    TRY(make_factors(solver, &piece, NULL, method, &f));
    export_findings(f, findings ? findings + done : NULL);
    const bopt_error error = solve_sides(
        solver, f, &BOPT_KKT_SIDES(.columns = 1, .g = piece.g, .row_limit = piece.row_lower),
        FOR_QP, &rest, &monitor);
    bopt_free_factors(f);
    TRY(error);
    add_constants(&piece, &rest);
  }
  monitor_end(&monitor);
  return BOPT_OK;
}
