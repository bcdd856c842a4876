/* The tableau methods finish on their own. The passes behind them would hide it if they did not. */
#include "suite.h"

static void expect_tableau_alone(const setup *s, int n, int m, hessian_form form, bool bounded) {
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(scaled_count(s, 60), n, m, form);
  rng r = {5};
  double x[32];
  for (int64_t i = 0; i < b.qp.count; i++) {
    const member p = batch_member(&b, i);
    plant(p, (traits){.status = BOPT_OPTIMAL}, &r, x);
    for (int j = 0; j < n && form == LINEAR; j++)
      p.lower[j] = fmax(p.lower[j], x[j] - 3), p.upper[j] = fmin(p.upper[j], x[j] + 3);
  }
  if (!bounded) b.qp.lower = b.qp.upper = bopt_shared(NULL);
  bopt_plan plan = BOPT_PLAN();
  cr_assert_eq(bopt_plan_qp(solver, &b.qp, &plan), BOPT_OK);
  const bool offered = has_tableau(s);
  cr_assert_eq(plan.method == BOPT_METHOD_TABLEAU, offered);
  solve(solver, &b.qp, &b.out);
  for (int64_t i = 0; i < b.qp.count; i++) expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);

  /* A tableau method offers no point until its end, while later passes keep their best one. */
  int64_t by_later_passes = 0;
  bopt_result cut = result_new(b.qp.count, n, m);
  for (int limit = 1; offered && s->effort >= 40 && limit < 4 * (n + m); limit++) {
    bopt_set_max_iterations(solver, limit);
    solve(solver, &b.qp, &cut);
    for (int64_t i = 0; i < b.qp.count; i++)
      by_later_passes += b.out.iterations[i] == limit + 1 && isfinite(cut.objective[i]);
  }
  cr_assert_leq(by_later_passes, b.qp.count / 10);
  result_free(&cut);
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(tableau, dantzig) { expect_tableau_alone(s, 9, 2, DENSE_H, true); }

CONFORMANCE(tableau, goldfarb_idnani) {
  expect_tableau_alone(s, 5, 9, DENSE_H, false);
  expect_tableau_alone(s, 6, 4, DENSE_H, true);
  expect_tableau_alone(s, 3, 4, DIAGONAL_H, true);
}

CONFORMANCE(tableau, dual_simplex) { expect_tableau_alone(s, 7, 5, LINEAR, true); }

/* The interior-point attempts take over 20 iterations to prove that there is no solution. */
static void expect_quick_verdicts(const setup *s, hessian_form form, traits kind) {
  enum { N = 4, M = 5, QUICK = 16 };
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(19 + scaled_count(s, 80), N, M, form);
  rng r = {7};
  double x[N];
  for (int64_t i = 0; i < b.qp.count; i++) plant(batch_member(&b, i), kind, &r, x);
  solve(solver, &b.qp, &b.out);
  int64_t slow = 0;
  for (int64_t i = 0; i < b.qp.count; i++) {
    expect_status(&b.qp, &b.out, i, kind.status);
    slow += b.out.iterations[i] > QUICK;
  }
  if (has_tableau(s)) cr_assert_leq(slow, b.qp.count / 5, "%ld are slow", (long)slow);
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(tableau, conflicts_are_proved_at_once) {
  expect_quick_verdicts(s, LINEAR, (traits){.status = BOPT_INFEASIBLE});
  expect_quick_verdicts(s, DENSE_H, (traits){.status = BOPT_INFEASIBLE});
  expect_quick_verdicts(s, DENSE_H, (traits){.status = BOPT_INFEASIBLE, .singular = true});
}

CONFORMANCE(tableau, rays_are_proved_at_once) {
  expect_quick_verdicts(s, LINEAR, (traits){.status = BOPT_UNBOUNDED});
  expect_quick_verdicts(s, DENSE_H, (traits){.status = BOPT_UNBOUNDED, .singular = true});
}

/* x + y >= 3 binds with the multiplier 1, and x = 1. One pivot finds that. */
CONFORMANCE(tableau, a_singular_hessian_takes_no_other_method) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = BOPT_QP(.count = 1, .n = 2, .m = 1, .H = SHARED(1, 0, 0, 0), .g = SHARED(0, 1),
                       .A = SHARED(1, 1), .row_lower = SHARED(3));
  bopt_result out = result_new(1, 2, 1);
  for (qp.H.stride = 0; qp.H.stride <= 4; qp.H.stride += 4) {
    solve(solver, &qp, &out);
    expect_status(&qp, &out, 0, BOPT_OPTIMAL);
    expect_near(out.x, VALUES(1, 2), 2, 1e-9);
    if (has_tableau(s)) cr_assert_leq(out.iterations[0], 1);
  }
  result_free(&out);
  bopt_destroy(solver);
}

/* Large enough to be eliminated in blocks. */
CONFORMANCE(tableau, pivots_are_few) {
  bopt_solver *solver = open_solver(s);
  for (bopt_family_kind kind = 0; bopt_family_name(kind); kind++) {
    bopt_qp qp = BOPT_QP(.count = 0);
    cr_assert_eq(bopt_generate(solver,
                               &BOPT_FAMILY(.kind = kind, .n = 27, .count = scaled_count(s, 12)),
                               &qp, NULL),
                 BOPT_OK);
    bopt_result out = result_new(qp.count, qp.n, qp.m);
    solve(solver, &qp, &out);
    for (int64_t i = 0; i < qp.count; i++) {
      expect_status(&qp, &out, i, BOPT_OPTIMAL);
      cr_assert_leq(out.iterations[i], 2 * qp.n);
    }
    result_free(&out);
  }
  bopt_destroy(solver);
}
