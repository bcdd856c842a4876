/* Problems as users compute them: with rounding noise, raw units and wide bounds. */
#include "suite.h"
#include "support/disturb.h"

#include <stdlib.h>

/* Variables, and rows beside the room for more. */
static const int shapes[][2] = {{2, 4}, {4, 3}, {7, 8}};

typedef struct {
  long problems, false_claims, open;
} tally;

static bool is_true_claim(const batch *b, int64_t i, known_answer known, bool any_verdict) {
  const bopt_status status = b->out.status[i];
  if (status != known.status && !any_verdict) return false;
  if (status == BOPT_INFEASIBLE || status == BOPT_UNBOUNDED)
    return proves_but_for_noise(&b->qp, &b->out, i);
  const double miss = fabs(b->out.objective[i] - known.objective) / (1 + fabs(known.objective));
  return status == BOPT_OPTIMAL && meets_the_rule(&b->qp, &b->out, i, 1e-8) && !(miss > 1e-6);
}

static void check_batch(bopt_solver *solver, batch *b, const disturbance *d, rng *r, tally *sum) {
  known_answer *known = allocate(b->qp.count, sizeof *known);
  for (int64_t i = 0; i < b->qp.count; i++) {
    known[i].status = BOPT_OPTIMAL + below(r, d->keeps_rays ? 3 : 2);
    known[i].objective = plant_integers(batch_member(b, i), known[i].status, r);
    d->apply(batch_member(b, i), known + i, r);
  }
  solve(solver, &b->qp, &b->out);
  for (int64_t i = 0; i < b->qp.count; i++) {
    const bool open = b->out.status[i] == BOPT_NUMERICAL_ERROR;
    sum->problems++;
    sum->open += open;
    if (open || is_true_claim(b, i, known[i], !d->keeps_feasible)) continue;
    sum->false_claims++;
    cr_log_warn("%s, n = %d, problem %ld: %s, expected %s", d->name, b->qp.n, (long)i,
                bopt_status_name(b->out.status[i]), bopt_status_name(known[i].status));
  }
  free(known);
}

/* BATCHOPT_TEST_FACTOR multiplies the number of problems, for a long run by hand. */
static int count_for(const setup *s) {
  const char *factor = getenv("BATCHOPT_TEST_FACTOR");
  return scaled_count(s, 16) * (factor ? (int)strtol(factor, NULL, 10) : 1);
}

static void check_method(const setup *s, bopt_method method) {
  bopt_solver *solver = open_solver(s);
  tally sum = {0};
  rng r = {14};
  const bool offered = use_method(solver, s, method);
  for (int kind = 0; offered && kind < disturbance_count; kind++) {
    for (int k = 0; k < 6; k++) {
      const hessian_form form = k % 2 && method != BOPT_METHOD_SIMPLEX ? DENSE_H : LINEAR;
      if (s->effort < 40 && k != kind % 4) continue;
      const int n = shapes[k / 2][0];
      batch b = batch_new(count_for(s), n, shapes[k / 2][1] + n, form);
      check_batch(solver, &b, disturbances + kind, &r, &sum);
      batch_free(&b);
    }
  }
  bopt_destroy(solver);
  cr_log_info("%ld problems, %ld false claims, %ld without a verdict", sum.problems,
              sum.false_claims, sum.open);
  cr_assert_eq(sum.false_claims, 0);
  cr_assert_leq(sum.open, sum.problems / 1000);
}

CONFORMANCE(computed, by_default) { check_method(s, BOPT_METHOD_AUTO); }
CONFORMANCE(computed, by_interior_points) {
  if (s->effort >= 40) check_method(s, BOPT_METHOD_IPM);
}
CONFORMANCE(computed, by_active_sets) { check_method(s, BOPT_METHOD_ACTIVE_SET); }
CONFORMANCE(computed, by_simplex) { check_method(s, BOPT_METHOD_SIMPLEX); }

static bopt_status status_of(const setup *s, bopt_qp qp, double *x) {
  bopt_solver *solver = open_solver(s);
  bopt_status status = BOPT_CANCELLED;
  solve(solver, &qp, &BOPT_RESULT(.status = &status, .x = x));
  bopt_destroy(solver);
  return status;
}

/* The nearest point to (1, 2) with x1 <= 0.05 and 0 <= limit. */
static bopt_status with_zero_row(const setup *s, double limit, double *x) {
  return status_of(s,
                   BOPT_QP(.count = 1, .n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .g = SHARED(-1, -2),
                           .A = SHARED(1, 0, 0, 0), .row_upper = SHARED(0.05, limit)),
                   x);
}

CONFORMANCE(computed, a_zero_row_conflicts_only_beyond_rounding) {
  double x[2];
  cr_assert_eq(with_zero_row(s, -7e-18, x), BOPT_OPTIMAL);
  expect_near(x, VALUES(0.05, 2), 2, 1e-9);
  cr_assert_eq(with_zero_row(s, -1e-6, x), BOPT_INFEASIBLE);
}

CONFORMANCE(computed, bounds_cross_only_beyond_rounding) {
  double x = 0;
  bopt_qp qp = BOPT_QP(.count = 1, .n = 1, .lower = SHARED(0.1 + 0.2), .upper = SHARED(0.3));
  cr_assert_eq(status_of(s, qp, &x), BOPT_OPTIMAL);
  cr_assert_eq(x, 0.3);
  qp.lower = SHARED(0.300001);
  cr_assert_eq(status_of(s, qp, &x), BOPT_INFEASIBLE);
}

CONFORMANCE(computed, a_small_conflict_of_large_limits_is_real) {
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 2, .m = 2, .H = SHARED(1, 0, 0, 1),
                             .A = SHARED(1, 1, -1, -1), .row_upper = SHARED(4000, -4000.000001));
  cr_assert_eq(status_of(s, qp, NULL), BOPT_INFEASIBLE);
}

CONFORMANCE(computed, a_tiny_ridge_is_a_minimum) {
  double x[2];
  const double ridge = 0x1p-36;
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = 2, .H = SHARED(1 + ridge, 1, 1, 1 + ridge), .g = SHARED(-1, 1));
  cr_assert_eq(status_of(s, qp, x), BOPT_OPTIMAL);
  expect_near(VALUES(x[0] * ridge, x[1] * ridge), VALUES(1, -1), 2, 1e-4);
}

CONFORMANCE(computed, a_definite_diagonal_is_never_unbounded) {
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = 3, .H = SHARED(1, 1e-30, 0), .H_format = BOPT_DIAGONAL,
              .g = SHARED(1, -1, 1), .lower = SHARED(0, 0, 0));
  cr_assert_neq(status_of(s, qp, NULL), BOPT_UNBOUNDED);
}

CONFORMANCE(computed, a_row_that_overflows_passes_no_check) {
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 2, .m = 3, .A = SHARED(2, -2, -2, 2, 0, 0),
                             .row_upper = SHARED(-1, -1, 1), .start_x = SHARED(1e308, 1e308));
  cr_assert_eq(status_of(s, qp, NULL), BOPT_INFEASIBLE);
}

CONFORMANCE(computed, rows_that_are_all_noise) {
  double x[2];
  bopt_qp qp = BOPT_QP(.count = 1, .n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .g = SHARED(-1, 0),
                       .A = SHARED(-2e-18, 0, 2e-18, 2e-18), .row_upper = SHARED(-4e-16, 2));
  cr_assert_eq(status_of(s, qp, x), BOPT_OPTIMAL);
  expect_near(x, VALUES(1, 0), 2, 1e-8);
  qp.row_upper = SHARED(-0.01, 2);
  cr_assert_eq(status_of(s, qp, x), BOPT_INFEASIBLE);
}

/* The projector has an eigenvalue of -5e-17, and so a stationary point at 5e18. */
CONFORMANCE(computed, a_distant_saddle_is_no_minimum) {
  const bopt_qp qp = BOPT_QP(.count = 1, .n = 2, .g = SHARED(306, -1272),
                             .H = SHARED(0.0009168486023025668, -0.030265623914650663,
                                         -0.030265623914650666, 0.9990831513976974));
  cr_assert_eq(status_of(s, qp, NULL), BOPT_UNBOUNDED);
}

CONFORMANCE(computed, a_zero_cost_gives_a_point_of_ordinary_size) {
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(scaled_count(s, 100), 5, 8, LINEAR);
  rng r = {3};
  for (int64_t i = 0; i < b.qp.count; i++) plant_integers(batch_member(&b, i), BOPT_OPTIMAL, &r);
  b.qp.g = bopt_shared(NULL);
  solve(solver, &b.qp, &b.out);
  for (int64_t i = 0; i < b.qp.count; i++) {
    expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);
    expect_near(b.out.x + 5 * i, VALUES(0, 0, 0, 0, 0), 5, 500);
  }
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(computed, gradient_projection_meets_a_ridge) {
  bopt_solver *solver = open_solver(s);
  const double ridge = 1e-9;
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = 3, .g = SHARED(-1, 2, 1), .lower = SHARED(0, -1e30, -1e30),
              .H = SHARED(1 + ridge, 2, 3, 2, 4 + ridge, 6, 3, 6, 9 + ridge));
  bopt_result out = result_new(1, 3, 0);
  if (use_method(solver, s, BOPT_METHOD_GRADIENT_PROJECTION)) {
    solve(solver, &qp, &out);
    cr_assert_eq(out.status[0], BOPT_OPTIMAL);
    cr_assert(meets_the_rule(&qp, &out, 0, 1e-8));
  }
  result_free(&out);
  bopt_destroy(solver);
}
