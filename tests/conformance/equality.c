/* Equality-constrained QPs by each method, and sensitivities. */
#include "suite.h"

#define EACH_METHOD(method) for (bopt_kkt_method method = 0; bopt_kkt_method_name(method); method++)

typedef struct {
  bopt_result out;
  bopt_kkt_findings found;
} outcome;

static outcome solve_by(bopt_solver *solver, bopt_kkt_method method, bopt_qp qp,
                        bopt_status status) {
  qp.count = 1;
  qp.row_upper = qp.row_lower;
  outcome o = {result_new(1, qp.n, qp.m), {0}};
  cr_assert_eq(bopt_solve_equality_qp(solver, &qp, method, &o.out, &o.found), BOPT_OK, "%s",
               bopt_error_message(solver));
  cr_assert_eq(o.out.status[0], status, "%s gives %s", bopt_kkt_method_name(method),
               bopt_status_name(o.out.status[0]));
  expect_status(&qp, &o.out, 0, status);
  return o;
}

static void expect_inertia(outcome o, int positive, int negative, int dependent, int flat) {
  const bopt_kkt_findings f = o.found;
  cr_assert(f.positive == positive && f.negative == negative && f.dependent_rows == dependent &&
                f.flat_directions == flat && f.zero == dependent + flat,
            "%s: %d %d %d %d", bopt_kkt_method_name(f.method), f.positive, f.negative,
            f.dependent_rows, f.flat_directions);
  result_free(&o.out);
}

static bopt_qp small_qp(void) {
  static const double h[] = {6, 2, 1, 2, 5, 2, 1, 2, 4}, g[] = {-8, -3, -3},
                      a[] = {1, 0, 1, 0, 1, 1}, b[] = {3, 0};
  return BOPT_QP(.count = 1, .n = 3, .m = 2, .H = bopt_shared(h), .g = bopt_shared(g),
                 .A = bopt_shared(a), .row_lower = bopt_shared(b));
}

CONFORMANCE(equality, known_answer_and_sensitivities) {
  bopt_solver *solver = open_solver(s);
  EACH_METHOD(method) {
    const bopt_qp qp = small_qp();
    const outcome o = solve_by(solver, method, qp, BOPT_OPTIMAL);
    cr_assert_eq(o.found.method, method ? method : BOPT_KKT_RANGE_SPACE);
    expect_near(o.out.x, VALUES(2, -1, 1), 3, 1e-12);
    expect_near(o.out.y, VALUES(3, -2), 2, 1e-12);
    expect_near(o.out.dual_objective, VALUES(-3.5), 1, 1e-12);
    expect_inertia(o, 3, 2, 0, 0);

    bopt_factors *factors = NULL;
    double jacobian[8][8];
    cr_assert_eq(bopt_factor_kkt(solver, &qp, NULL, method, &factors, NULL), BOPT_OK);
    cr_assert_eq(bopt_kkt_jacobian(solver, factors, (double *)jacobian), BOPT_OK);
    expect_near(jacobian[0], VALUES(-1 / 13.0, -1 / 13.0, 1 / 13.0, 6 / 13.0, -5 / 13.0), 5, 1e-12);
    expect_near(jacobian[2], VALUES(1 / 13.0, 1 / 13.0, -1 / 13.0, 7 / 13.0, 5 / 13.0), 5, 1e-12);
    bopt_free_factors(factors);
  }
  bopt_destroy(solver);
}

CONFORMANCE(equality, saddles_and_singular_matrices) {
  bopt_solver *solver = open_solver(s);
  EACH_METHOD(method) {
    bopt_qp qp = BOPT_QP(.n = 2, .m = 1, .H = SHARED(1, 0, 0, -1), .A = SHARED(0, 1),
                         .row_lower = SHARED(0));
    expect_inertia(solve_by(solver, method, qp, BOPT_OPTIMAL), 2, 1, 0, 0);
    qp.A = SHARED(1, 0);
    expect_inertia(solve_by(solver, method, qp, BOPT_NONCONVEX), 1, 2, 0, 0);
    qp.H = SHARED(1, 0, 0, 0);
    qp.row_lower = SHARED(2);
    expect_inertia(solve_by(solver, method, qp, BOPT_OPTIMAL), 1, 1, 0, 1);
    qp.g = SHARED(1, 1);
    expect_inertia(solve_by(solver, method, qp, BOPT_UNBOUNDED), 1, 1, 0, 1);
    qp = small_qp();
    qp.m = 3;
    qp.A = SHARED(1, 2, 3, 0.1, 0.2, 0.3, -3, -6, -9);
    qp.row_lower = SHARED(1, 0.1, -3);
    expect_inertia(solve_by(solver, method, qp, BOPT_OPTIMAL), 3, 1, 2, 0);
    qp.row_lower = SHARED(1, 0.1, -3.001);
    expect_inertia(solve_by(solver, method, qp, BOPT_INFEASIBLE), 3, 1, 2, 0);
    qp.m = 0;
    expect_inertia(solve_by(solver, method, qp, BOPT_OPTIMAL), 3, 0, 0, 0);
    qp.H = SHARED(1, 0, 0, 0, NAN, 0, 0, 0, 1);
    expect_inertia(solve_by(solver, method, qp, BOPT_INVALID_DATA), 0, 0, 0, 0);
  }
  bopt_destroy(solver);
}

static bopt_status status_by(bopt_solver *solver, bopt_kkt_method method, bopt_qp qp) {
  bopt_status status = BOPT_CANCELLED;
  qp.count = 1;
  qp.row_upper = qp.row_lower;
  cr_assert_eq(bopt_solve_equality_qp(solver, &qp, method, &BOPT_RESULT(.status = &status), NULL),
               BOPT_OK);
  return status;
}

static void expect_verdict(bopt_solver *solver, bopt_kkt_method method, bopt_qp qp,
                           bopt_status status) {
  outcome o = solve_by(solver, method, qp, status);
  result_free(&o.out);
}

CONFORMANCE(equality, rounding_is_no_conflict_but_a_millionth_is) {
  bopt_solver *solver = open_solver(s);
  EACH_METHOD(method) {
    bopt_qp qp = BOPT_QP(.n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .A = SHARED(1, 1, 0, 0),
                         .row_lower = SHARED(0, -7e-18));
    expect_verdict(solver, method, qp, BOPT_OPTIMAL);
    qp.row_lower = SHARED(0, 1e-6);
    expect_verdict(solver, method, qp, BOPT_INFEASIBLE);
    qp.A = SHARED(1, 1, 3, 3);
    qp.row_lower = SHARED(0.1, 0.3);
    expect_verdict(solver, method, qp, BOPT_OPTIMAL);
    qp.row_lower = SHARED(0.1, 0.3 + 1e-6);
    qp.g = SHARED(1e7, 1e7); /* large multipliers excuse nothing */
    expect_verdict(solver, method, qp, BOPT_INFEASIBLE);
    qp.H = SHARED(1, 0, 0, 0);
    expect_verdict(solver, method, qp, BOPT_INFEASIBLE);
    /* A row that is repeated to eight decimals. */
    qp = BOPT_QP(.n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .g = SHARED(-90, 0),
                 .A = SHARED(1 / 3.0, 2 / 3.0, 0.33333333, 0.66666667), .row_lower = SHARED(1, 1));
    cr_assert_eq(status_by(solver, method, qp), BOPT_OPTIMAL);
  }
  bopt_destroy(solver);
}

CONFORMANCE(equality, a_ridge_is_not_flat_and_noise_is_not_curved) {
  bopt_solver *solver = open_solver(s);
  EACH_METHOD(method) {
    for (int digits = 9; digits <= 12; digits++) {
      const double ridge = pow(10, -digits);
      const bopt_qp qp =
          BOPT_QP(.n = 3, .m = 1, .H = SHARED(9 + ridge, 12, 0, 12, 16 + ridge, 0, 0, 0, 1),
                  .g = SHARED(1, -2, 0), .A = SHARED(0, 0, 1), .row_lower = SHARED(1));
      const bopt_status status = status_by(solver, method, qp);
      cr_assert(status == BOPT_OPTIMAL || (digits > 9 && status == BOPT_NUMERICAL_ERROR),
                "%s at 1e-%d", bopt_status_name(status), digits);
    }
    for (int digits = 17; digits <= 32; digits += 15) {
      const double noise = pow(10, -digits);
      const bopt_qp qp =
          BOPT_QP(.n = 2, .m = 1, .H = SHARED(2, noise, noise, -noise), .g = SHARED(1, noise),
                  .A = SHARED(1, noise), .row_lower = SHARED(3));
      const outcome o = solve_by(solver, method, qp, BOPT_OPTIMAL);
      expect_near(o.out.x, VALUES(3, 0), 2, 1e-2);
      expect_inertia(o, 1, 1, 0, 1);
    }
  }
  bopt_destroy(solver);
}

/* Row 0 is repeated, x2 is flat, and the bound of x3 is weakly active. */
CONFORMANCE(equality, derivatives_that_do_not_exist_are_nan) {
  enum { N = 4, M = 2, ORDER = 2 * N + M };
  static const char *const exists[] = {"11.1..1111", "11.1..1111", "..........", "11....111.",
                                       "..........", "..........", "11.1..1111", "11.1..1111",
                                       "11.1..1111", "11....111."};
  bopt_solver *solver = open_solver(s);
  const bopt_qp qp =
      BOPT_QP(.count = 1, .n = N, .m = M, .H = SHARED(1, 1, 0, 1), .H_format = BOPT_DIAGONAL,
              .g = SHARED(-2, -2, 0, 0), .A = SHARED(1, 1, 0, 0, 2, 2, 0, 0),
              .row_upper = SHARED(2, 4), .lower = SHARED(-9, -9, 0, 0));
  double x[N] = {1, 1, 0, 0}, y[M] = {-1, 0}, z[N] = {0}, jacobian[ORDER][ORDER], by[ORDER];
  EACH_METHOD(method) {
    bopt_factors *factors = NULL;
    cr_assert_eq(
        bopt_factor_kkt(solver, &qp, &BOPT_RESULT(.x = x, .y = y, .z = z), method, &factors, NULL),
        BOPT_OK);
    cr_assert_eq(bopt_kkt_jacobian(solver, factors, (double *)jacobian), BOPT_OK);
    for (int k = 0; k < ORDER * ORDER; k++)
      cr_assert_eq(!isnan(jacobian[k / ORDER][k % ORDER]), exists[k / ORDER][k % ORDER] == '1',
                   "%d", k);
    expect_near(jacobian[0], VALUES(-0.5, 0.5), 2, 1e-12);
    const bopt_kkt_sides weights = BOPT_KKT_SIDES(.columns = 1, .g = SHARED(2, 0, 0, 1));
    cr_assert_eq(bopt_kkt_gradient(solver, factors, &weights, by, by + N, by + N + M), BOPT_OK);
    for (int k = 0; k < ORDER; k++) {
      const double sum = 2 * jacobian[0][k] + jacobian[3][k];
      cr_assert(isnan(sum) ? isnan(by[k]) : fabs(by[k] - sum) < 1e-12, "%d", k);
    }
    bopt_free_factors(factors);
  }
  bopt_destroy(solver);
}

/* A batch with its own matrices, badly scaled, and then with the first problem's for all. */
CONFORMANCE(equality, random_batches) {
  enum { N = 20, M = 9 };
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(2 + scaled_count(s, 40), N, M, DENSE_H);
  rng r = {5};
  for (int64_t i = 0; i < b.qp.count; i++) {
    double x[N];
    const member p = batch_member(&b, i);
    plant(p, (traits){.status = BOPT_OPTIMAL}, &r, x);
    for (int k = 0; k < M; k++) p.row_lower[k] = p.row_upper[k] = uniform(&r);
    if (i > 0) scale_objective(p, 6, &r), scale_rows(p, 3, &r);
  }
  b.qp.lower = b.qp.upper = bopt_shared(NULL);
  for (int shared = 0; shared < 2; shared++) {
    if (shared) b.qp.H.stride = b.qp.A.stride = 0;
    EACH_METHOD(method) {
      cr_assert_eq(bopt_solve_equality_qp(solver, &b.qp, method, &b.out, NULL), BOPT_OK);
      for (int64_t i = 0; i < b.qp.count; i++) expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);
    }
  }
  batch_free(&b);
  bopt_destroy(solver);
}

/* Moves g and both limits of every constraint along a direction. */
static void move(member p, const double *direction, double step) {
  for (int j = 0; j < p.n; j++) p.g[j] += step * direction[j];
  for (int k = 0; k < p.n + p.m; k++) {
    const double change = step * direction[k < p.n ? p.n + p.m + k : k];
    p.lower[k] += change;
    p.upper[k] += change;
  }
}

CONFORMANCE(equality, sensitivities_agree_with_finite_differences) {
  enum { N = 7, M = 5, ORDER = 2 * N + M };
  bopt_solver *solver = open_solver(s);
  bopt_set_tolerance(solver, 1e-12);
  rng r = {9};
  EACH_METHOD(method) {
    batch b = batch_new(1, N, M, DENSE_H);
    bopt_result moved = result_new(1, N, M);
    double x[N], direction[ORDER], change[ORDER], jacobian[ORDER][ORDER];
    plant(batch_member(&b, 0), (traits){.status = BOPT_OPTIMAL}, &r, x);
    for (int k = 0; k < ORDER; k++) direction[k] = uniform(&r) - 0.5;
    solve(solver, &b.qp, &b.out);
    bopt_factors *factors = NULL;
    cr_assert_eq(bopt_factor_kkt(solver, &b.qp, &b.out, method, &factors, NULL), BOPT_OK);
    const bopt_kkt_sides sides = BOPT_KKT_SIDES(.columns = 1, .g = bopt_shared(direction),
                                                .row_limit = bopt_shared(direction + N),
                                                .bound = bopt_shared(direction + N + M));
    cr_assert_eq(bopt_solve_kkt(solver, factors, &sides,
                                &BOPT_RESULT(.x = change, .y = change + N, .z = change + N + M)),
                 BOPT_OK);
    cr_assert_eq(bopt_kkt_jacobian(solver, factors, (double *)jacobian), BOPT_OK);
    move(batch_member(&b, 0), direction, 1e-4);
    solve(solver, &b.qp, &moved);
    for (int k = 0; k < ORDER; k++) {
      const double difference = k < N       ? moved.x[k] - b.out.x[k]
                                : k < N + M ? moved.y[k - N] - b.out.y[k - N]
                                            : moved.z[k - N - M] - b.out.z[k - N - M];
      double forward = 0, backward = 0;
      for (int j = 0; j < ORDER; j++)
        forward += jacobian[k][j] * direction[j], backward += jacobian[j][k] * direction[j];
      expect_near(VALUES(difference / 1e-4, forward, backward),
                  VALUES(change[k], change[k], change[k]), 3, 1e-5);
    }
    bopt_free_factors(factors);
    result_free(&moved);
    batch_free(&b);
  }
  bopt_destroy(solver);
}
