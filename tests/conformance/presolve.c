/* Rows that repeat a bound or each other change no answer, and get multipliers of their own. */
#include "suite.h"

enum { N = 7, GENERAL = 2, ROWS = 2 * N + 3 * GENERAL + 2, EMPTY = ROWS - 2, FREE = ROWS - 1 };

/* All members have the first one's A, and limits around a point of their own. */
static batch tidy_batch(int64_t count, hessian_form form, bool excludes_zero, rng *r) {
  batch b = batch_new(count, N, GENERAL, form);
  for (int64_t i = 0; i < count; i++) {
    const member p = batch_member(&b, i);
    double x[N];
    plant(p, (traits){.status = BOPT_OPTIMAL}, r, x);
    for (int e = 0; e < GENERAL * N; e++) p.A[e] = i ? b.qp.A.data[e] : uniform(r) - 0.5;
    for (int j = 0; j < N; j++) x[j] = excludes_zero ? 1 + uniform(r) : 0;
    for (int k = 0; k < N + GENERAL; k++) {
      p.lower[k] = value_of(p, k, x) - uniform(r);
      p.upper[k] = value_of(p, k, x) + uniform(r);
    }
  }
  return b;
}

/* Makes row i say that constraint k of the tidy problem is on one side of a limit. */
static void write_as_row(member tidy, int k, double factor, double limit, member p, int i) {
  add_normal(tidy, k, factor, row_of(p, i));
  p.row_upper[i] = factor * limit;
}

static batch as_rows(const batch *tidy) {
  batch b = batch_new(tidy->qp.count, N, ROWS, tidy->form);
  for (int64_t i = 0; i < b.qp.count; i++) {
    const member from = batch_member(tidy, i), p = batch_member(&b, i);
    for (int e = 0; from.H && e < N * N; e++) p.H[e] = from.H[e];
    for (int j = 0; j < N; j++) p.g[j] = from.g[j];
    for (int k = 0; k < N + GENERAL; k++) {
      write_as_row(from, k, 1 + k, from.upper[k], p, 2 * k);
      write_as_row(from, k, -0.1, from.lower[k], p, 2 * k + 1);
      if (k >= N) write_as_row(from, k, 3, from.upper[k] + (double)(i % 2), p, N + 2 * GENERAL + k);
    }
    p.row_upper[EMPTY] = -7e-18;
    row_of(p, FREE)[0] = row_of(p, FREE)[1] = 1;
  }
  b.qp.A.stride = 0;
  return b;
}

static void expect_the_tidy_answers(const setup *s, hessian_form form, bool excludes_zero,
                                    bool shares_h) {
  bopt_solver *solver = open_solver(s);
  rng r = {3};
  batch tidy = tidy_batch(2 + scaled_count(s, 40), form, excludes_zero, &r), b = as_rows(&tidy);
  if (shares_h) tidy.qp.H.stride = b.qp.H.stride = 0;
  solve(solver, &tidy.qp, &tidy.out);
  solve(solver, &b.qp, &b.out);
  for (int64_t i = 0; i < b.qp.count; i++) {
    expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);
    expect_near(b.out.objective + i, tidy.out.objective + i, 1, 1e-7);
    for (int j = 0; j < N; j++) cr_assert_eq(b.out.z[i * N + j], 0, "there is no such bound");
  }
  batch_free(&tidy);
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(presolve, serves_each_tableau_method) {
  expect_the_tidy_answers(s, LINEAR, false, false);
  expect_the_tidy_answers(s, DENSE_H, false, false);
  expect_the_tidy_answers(s, DENSE_H, true, false);
  expect_the_tidy_answers(s, DENSE_H, false, true);
}

/* Each member scales its rows in its own way. One has a further entry in a bound's row, and one a
 * NaN. With a fixed executor such an A is not presolved, so the solver chooses here. */
static void expect_a_shared_pattern_to_count(bopt_solver *solver, hessian_form form) {
  enum { COUNT = 40, STRAY = 7, INVALID = 0 };
  rng r = {4};
  batch tidy = tidy_batch(COUNT, form, false, &r), b = as_rows(&tidy);
  b.qp.A.stride = b.qp.g.stride;
  for (int64_t i = 0; i < COUNT; i++) scale_rows(batch_member(&b, i), 1, &r);
  row_of(batch_member(&b, STRAY), 0)[1] = 0.01;
  row_of(batch_member(&b, INVALID), 2)[1] = NAN;
  const member crossed = batch_member(&b, COUNT - 1);
  crossed.row_upper[2 * N] -= 1000;
  solve(solver, &tidy.qp, &tidy.out);
  solve(solver, &b.qp, &b.out);
  expect_status(&b.qp, &b.out, INVALID, BOPT_INVALID_DATA);
  expect_status(&b.qp, &b.out, COUNT - 1, BOPT_INFEASIBLE);
  cr_assert_eq(b.out.iterations[COUNT - 1], 0, "presolve sees the two rows cross");
  for (int64_t i = 1; i < COUNT - 1; i++) {
    expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);
    if (i != STRAY) expect_near(b.out.objective + i, tidy.out.objective + i, 1, 1e-7);
  }
  batch_free(&tidy);
  batch_free(&b);
}

CONFORMANCE(presolve, a_pattern_counts_where_the_values_differ) {
  bopt_solver *solver = open_solver(s);
  if (let_planner_choose(solver, s)) {
    expect_a_shared_pattern_to_count(solver, LINEAR);
    expect_a_shared_pattern_to_count(solver, DENSE_H);
  }
  bopt_destroy(solver);
}

/* 2x <= 2 is tighter than x <= 3, and x <= 0.5 than both. */
CONFORMANCE(presolve, the_binding_row_takes_the_multiplier) {
  bopt_solver *solver = open_solver(s);
  const bopt_qp qp =
      BOPT_QP(.count = 2, .n = 1, .m = 2, .H = SHARED(1), .g = SHARED(-5), .A = SHARED(-1, 2),
              .row_lower = SHARED(-3, -INFINITY), .row_upper = SHARED(INFINITY, 2),
              .upper = bopt_each(VALUES(9, 0.5), 1));
  bopt_result out = result_new(2, 1, 2);
  solve(solver, &qp, &out);
  expect_near(out.x, VALUES(1, 0.5), 2, 1e-9);
  expect_near(out.y, VALUES(0, -2, 0, 0), 4, 1e-9);
  expect_near(out.z, VALUES(0, -4.5), 2, 1e-9);
  result_free(&out);
  bopt_destroy(solver);
}

/* x + y = 0 as two rows, whose limits are the rounding errors of larger numbers. */
CONFORMANCE(presolve, limits_of_noise_do_not_conflict) {
  bopt_solver *solver = open_solver(s);
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .g = SHARED(-1, 1),
              .A = SHARED(0.01, 0.01, -0.02, -0.02), .row_upper = SHARED(-9e-16, -9e-16));
  bopt_result out = result_new(1, 2, 2);
  solve(solver, &qp, &out);
  expect_status(&qp, &out, 0, BOPT_OPTIMAL);
  expect_near(out.x, VALUES(1, -1), 2, 1e-8);
  result_free(&out);
  bopt_destroy(solver);
}

CONFORMANCE(presolve, rows_that_cross_are_their_own_certificate) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = BOPT_QP(.count = 3, .n = 2, .m = 2, .g = SHARED(1, 2), .A = SHARED(1, 2, -3, -6),
                       .row_upper = bopt_each(VALUES(1, -3, 1, -3.3, 0.1, -0.1 * 3), 2));
  bopt_result out = result_new(3, 2, 2);
  const double *const hessians[] = {NULL, VALUES(1, 0, 0, 1)};
  for (int k = 0; k < 2; k++) {
    qp.H = bopt_shared(hessians[k]);
    solve(solver, &qp, &out);
    expect_status(&qp, &out, 0, BOPT_OPTIMAL);
    expect_status(&qp, &out, 1, BOPT_INFEASIBLE);
    expect_status(&qp, &out, 2, BOPT_OPTIMAL); /* they cross by a rounding error */
    if (has_tableau(s)) cr_assert_eq(out.iterations[1], 0);
  }
  qp.H = SHARED(-1, 0, 0, 1);
  solve(solver, &qp, &out);
  expect_status(&qp, &out, 1, BOPT_NONCONVEX);
  result_free(&out);
  bopt_destroy(solver);
}
