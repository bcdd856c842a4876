/* What each method promises: paths, starts, exactness, traces. */
#include "suite.h"

#include <stdlib.h>
#include <string.h>

/* x >= 0 is given as rows too, so that a start outside it is one that violates rows. */
static bopt_qp polygon(int m) {
  static const double h[] = {2, 0, 0, 2}, g[] = {-2, -5}, constant = 7.25;
  static const double a[] = {1, -2, -1, -2, -1, 2, 1, 0, 0, 1}, limits[] = {-2, -6, -2, 0, 0};
  return BOPT_QP(.count = 1, .n = 2, .m = m, .H = bopt_shared(h), .g = bopt_shared(g),
                 .constant = bopt_shared(&constant), .A = bopt_shared(a),
                 .row_lower = bopt_shared(limits),
                 .lower = bopt_shared(m == 3 ? limits + 3 : NULL));
}

enum { RECORDS = 40, RECORD = BOPT_TRACE_X + 2 * 2 + 5 };

typedef struct {
  bopt_status status;
  int32_t iterations;
  double x[2], y[5], objective, trace[RECORDS * RECORD];
} run;

static run traced(bopt_solver *solver, const bopt_qp *qp) {
  run r;
  solve(solver, qp,
        &BOPT_RESULT(.status = &r.status, .iterations = &r.iterations, .x = r.x, .y = r.y,
                     .objective = &r.objective, .trace = r.trace, .trace_records = RECORDS));
  cr_assert_eq(r.status, BOPT_OPTIMAL);
  return r;
}

CONFORMANCE(methods, the_polygon_path_of_the_textbook) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = polygon(3);
  qp.start_x = SHARED(2, 0);
  qp.start_y = SHARED(0, 0, 1);
  qp.start_z = SHARED(0, 1);
  if (use_method(solver, s, BOPT_METHOD_ACTIVE_SET)) {
    const run r = traced(solver, &qp);
    const double path[4][7] = {{2, 0, 0, 1, 0, 0, 1},
                               {1, 0, 0, 1, 0, 0, 0},
                               {1, 1.5, 0, 0, 1, 0, 0},
                               {1.4, 1.7, 0, 0, 1, 0, 0}};
    cr_assert_eq(r.iterations, 3);
    for (int i = 0; i < 4; i++)
      expect_near(r.trace + i * BOPT_TRACE_RECORD(2, 3) + BOPT_TRACE_X, path[i], 7, 1e-13);
    expect_near(r.y, VALUES(0.8, 0, 0), 3, 1e-13);
  } else {
    cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_ARGUMENT);
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, every_entry_from_outside) {
  bopt_solver *solver = open_solver(s);
  for (bopt_entry entry = 0;
       bopt_entry_name(entry) && use_method(solver, s, BOPT_METHOD_ACTIVE_SET); entry++) {
    bopt_set_entry(solver, entry);
    for (int m = 3; m <= 5; m += 2) {
      bopt_qp qp = polygon(m);
      qp.start_x = SHARED(-1, -1);
      const run r = traced(solver, &qp);
      expect_near(r.x, VALUES(1.4, 1.7), 2, 1e-13);
      if (m == 5) expect_near(r.trace + BOPT_TRACE_X, VALUES(-1, -1), 2, 0);
      cr_assert_eq(r.trace[BOPT_TRACE_PHASE], m == 5 ? BOPT_PHASE_FEASIBILITY : BOPT_PHASE_OPTIMUM);
    }
    /* The multiplier of 1e4 is far above the first M. */
    const bopt_qp steep =
        BOPT_QP(.count = 1, .n = 2, .m = 2, .g = SHARED(0, 1), .A = SHARED(1, 1e-4, -1, 1e-4),
                .row_lower = SHARED(1, -1 + 2e-4));
    expect_near(traced(solver, &steep).x + 1, VALUES(1), 1, 1e-10);
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, each_traces_its_way_to_the_answer) {
  bopt_solver *solver = open_solver(s);
  for (bopt_method method = 0; method < BOPT_METHOD_SQP; method++) {
    if (!use_method(solver, s, method)) continue;
    bopt_qp qp = polygon(5);
    if (method == BOPT_METHOD_SIMPLEX) qp.H.data = NULL;
    const run r = traced(solver, &qp);
    const double *last = r.trace + r.iterations * RECORD;
    expect_near(r.x, qp.H.data ? VALUES(1.4, 1.7) : VALUES(2, 2), 2, 1e-9);
    expect_near(last + BOPT_TRACE_X, r.x, 2, 1e-9);
    expect_near(last + BOPT_TRACE_OBJECTIVE, VALUES(r.objective, 0, 0), 3, 1e-8);
    cr_assert(r.iterations > 0 && isnan(last[RECORD]) && last[BOPT_TRACE_X + 4] == 1, "%s",
              bopt_method_name(method));
    for (int i = 0; i < r.iterations * RECORD; i++)
      cr_assert(isfinite(r.trace[i]), "%s", bopt_method_name(method));
    int32_t untraced = 0;
    solve(solver, &qp, &BOPT_RESULT(.iterations = &untraced));
    cr_assert(untraced == r.iterations || method == BOPT_METHOD_AUTO ||
              method == BOPT_METHOD_TABLEAU);
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, gradient_projection_on_a_box_and_through_the_dual) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = polygon(0);
  qp.lower = SHARED(-1, -1);
  qp.upper = SHARED(2, 2);
  if (use_method(solver, s, BOPT_METHOD_GRADIENT_PROJECTION)) {
    expect_near(traced(solver, &qp).x, VALUES(1, 2), 2, 1e-9);
    qp.m = 1;
    qp.A = SHARED(1, -1);
    qp.row_lower = qp.row_upper = SHARED(1);
    expect_near(traced(solver, &qp).x, VALUES(2, 1), 2, 1e-9);
    bopt_status status[3];
    qp.count = 3;
    qp.H = bopt_each(VALUES(1, 1, 1, 1, 2, 1, 1, 2, 2, 1, 1, 2), 4);
    qp.row_lower = qp.row_upper = bopt_each(VALUES(1, 1, 4), 1);
    solve(solver, &qp, &BOPT_RESULT(.status = status));
    cr_assert(status[0] == BOPT_UNSUITED && status[1] == BOPT_OPTIMAL &&
              status[2] == BOPT_INFEASIBLE);
  }
  bopt_destroy(solver);
}

static bool fits(bopt_method method, bopt_family_kind kind) {
  return method != (kind == BOPT_FAMILY_LP ? BOPT_METHOD_GRADIENT_PROJECTION : BOPT_METHOD_SIMPLEX);
}

/* Every method finds the planted point, and given it as a start has nothing left to do. */
static void check_family(bopt_solver *solver, const setup *s, bopt_family family) {
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  cr_assert_eq(bopt_generate(solver, &family, &qp, &planted), BOPT_OK);
  bopt_result cold = result_new(qp.count, qp.n, qp.m), warm = result_new(qp.count, qp.n, qp.m);
  bopt_qp started = qp;
  started.start_x = bopt_each(cold.x, qp.n);
  started.start_y = bopt_each(cold.y, qp.m);
  started.start_z = bopt_each(cold.z, qp.n);
  for (bopt_method method = BOPT_METHOD_IPM; method < BOPT_METHOD_SQP; method++) {
    if (!fits(method, family.kind) || !use_method(solver, s, method)) continue;
    solve(solver, &qp, &cold);
    solve(solver, &started, &warm);
    for (int64_t i = 0; i < qp.count; i++) {
      expect_status(&qp, &cold, i, BOPT_OPTIMAL);
      expect_status(&qp, &warm, i, BOPT_OPTIMAL);
      expect_near(cold.x + i * qp.n, planted.data + i * planted.stride, qp.n, 1e-6);
      cr_assert(warm.iterations[i] <= 1, "%s takes %d", bopt_method_name(method),
                warm.iterations[i]);
    }
  }
  result_free(&cold);
  result_free(&warm);
}

CONFORMANCE(methods, agree_on_the_families) {
  bopt_solver *solver = open_solver(s);
#ifdef __SANITIZE_ADDRESS__
  const int largest = s->effort < 100 ? 7 : 40;
#else
  const int largest = s->effort < 100 ? 7 : s->form == BOPT_FORM_SPARSE ? 40 : 200;
#endif
  for (bopt_family_kind kind = 0; kind <= BOPT_FAMILY_LP; kind++) {
    for (int n = 7; n <= largest; n = n == 7 ? 40 : 5 * n) {
      check_family(
          solver, s,
          BOPT_FAMILY(.kind = kind, .n = n, .seed = 6, .count = n == 7 ? scaled_count(s, 20) : 1));
    }
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, a_start_may_be_an_active_set_or_nonsense) {
  bopt_solver *solver = open_solver(s);
  for (bopt_method method = 0; method < BOPT_METHOD_SQP; method++) {
    if (method == BOPT_METHOD_SIMPLEX || !use_method(solver, s, method)) continue;
    bopt_qp qp = polygon(3);
    qp.start_y = SHARED(1, 0, 0);
    qp.start_z = SHARED(0, 0);
    cr_assert_leq(traced(solver, &qp).iterations,
                  method == BOPT_METHOD_GRADIENT_PROJECTION ? 2 : 1);
    qp.start_y = SHARED(-1, 1, NAN);
    qp.start_z = SHARED(1, INFINITY);
    qp.start_x = SHARED(1e6, NAN);
    expect_near(traced(solver, &qp).x, VALUES(1.4, 1.7), 2, 1e-8);
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, the_simplex_method_returns_its_basis) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = polygon(3);
  qp.H.data = NULL;
  double working[5];
  if (use_method(solver, s, BOPT_METHOD_SIMPLEX)) {
    solve(solver, &qp, &BOPT_RESULT(.working_set = working));
    expect_near(working, VALUES(0, 0, 1, 1, 0), 5, 0);
    qp.start_z = bopt_shared(working);
    qp.start_y = bopt_shared(working + 2);
    cr_assert_eq(traced(solver, &qp).iterations, 0);
    qp = polygon(3);
    cr_assert_eq(bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_ARGUMENT);
    cr_assert_not_null(strstr(bopt_error_message(solver), "this is a QP"));
  }
  bopt_destroy(solver);
}

CONFORMANCE(methods, polish_puts_variables_exactly_on_their_bounds) {
  bopt_solver *solver = open_solver(s);
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  bopt_generate(solver,
                &BOPT_FAMILY(.kind = BOPT_FAMILY_QP_EQ_BOX, .n = 8, .count = scaled_count(s, 50)),
                &qp, &planted);
  bopt_result out = result_new(qp.count, qp.n, qp.m);
  bopt_set_method(solver, BOPT_METHOD_IPM);
  for (int polish = 0; polish < 2; polish++) {
    int64_t exact = 0;
    bopt_set_polish(solver, polish);
    solve(solver, &qp, &out);
    for (int64_t k = 0; k < qp.count * qp.n; k++)
      exact += out.x[k] == 0 && planted.data[k / qp.n * planted.stride + k % qp.n] == 0;
    cr_assert(polish ? exact == 2 * qp.count : exact < 2 * qp.count);
  }
  result_free(&out);
  bopt_destroy(solver);
}
