/* No problem's answer depends on its neighbours, its place, the threads or another solver. */
#include "suite.h"

#include <pthread.h>

enum { N = 5, M = 4, KINDS = 8 };

static bopt_status status_of(int64_t i) {
  static const bopt_status statuses[KINDS] = {BOPT_OPTIMAL,      BOPT_INFEASIBLE, BOPT_OPTIMAL,
                                              BOPT_INVALID_DATA, BOPT_UNBOUNDED,  BOPT_OPTIMAL,
                                              BOPT_NONCONVEX,    BOPT_OPTIMAL};
  return statuses[(i + i / KINDS) % KINDS];
}

static batch mixed_batch(int64_t count, hessian_form form) {
  batch b = batch_new(count, N, M, form);
  rng r = {11};
  for (int64_t i = 0; i < count; i++) {
    double x[N];
    const member p = batch_member(&b, i);
    plant(p, (traits){.status = status_of(i), .degenerate = i % 2}, &r, x);
    if (status_of(i) == BOPT_INVALID_DATA) p.A[below(&r, N * M)] = NAN;
    if (status_of(i) == BOPT_NONCONVEX) p.H[0] = -1;
  }
  return b;
}

static void expect_same(const batch *b, const bopt_result *out) {
  int64_t i = 0;
  while (i < b->qp.count && same_bits(&b->out, i, out, i, N, M)) i++;
  cr_assert_eq(i, b->qp.count, "problem %ld differs", (long)i);
}

CONFORMANCE(independence, each_member_is_solved_as_if_alone) {
  bopt_solver *solver = open_solver(s);
  for (hessian_form form = DIAGONAL_H; form <= DENSE_H; form++) {
    batch b = mixed_batch(KINDS + scaled_count(s, 200), form), alone = batch_new(1, N, M, form);
    solve(solver, &b.qp, &b.out);
    for (int64_t i = 0; i < b.qp.count; i++) {
      expect_status(&b.qp, &b.out, i, status_of(i));
      member_copy(batch_member(&b, i), batch_member(&alone, 0));
      solve(solver, &alone.qp, &alone.out);
      cr_assert(same_bits(&b.out, i, &alone.out, 0, N, M), "problem %ld differs", (long)i);
    }
    batch_free(&b);
    batch_free(&alone);
  }
  bopt_destroy(solver);
}

CONFORMANCE(independence, threads_change_no_bit) {
  bopt_solver *solver = open_solver(s);
  batch b = mixed_batch(KINDS + scaled_count(s, 500), DENSE_H);
  bopt_set_threads(solver, 1);
  solve(solver, &b.qp, &b.out);
  for (int threads = 2; threads <= 7; threads += 5) {
    bopt_result out = result_new(b.qp.count, N, M);
    bopt_set_threads(solver, threads);
    solve(solver, &b.qp, &out);
    expect_same(&b, &out);
    result_free(&out);
  }
  batch_free(&b);
  bopt_destroy(solver);
}

typedef struct {
  bopt_solver *solver;
  const bopt_qp *qp;
  bopt_result out;
  bopt_error error;
} errand;

static void *run_errand(void *argument) {
  errand *e = argument;
  e->error = bopt_solve_qp(e->solver, e->qp, &e->out);
  return NULL;
}

CONFORMANCE(independence, two_solvers_run_at_once) {
  bopt_solver *solvers[2] = {open_solver(s), open_solver(s)};
  batch b = mixed_batch(KINDS + scaled_count(s, 500), DENSE_H);
  solve(solvers[0], &b.qp, &b.out);
  errand errands[2];
  pthread_t threads[2];
  for (int k = 0; k < 2; k++) {
    errands[k] = (errand){solvers[k], &b.qp, result_new(b.qp.count, N, M), BOPT_OK};
    cr_assert_eq(pthread_create(threads + k, NULL, run_errand, errands + k), 0);
  }
  for (int k = 0; k < 2; k++) {
    pthread_join(threads[k], NULL);
    cr_assert_eq(errands[k].error, BOPT_OK);
    expect_same(&b, &errands[k].out);
    result_free(&errands[k].out);
    bopt_destroy(solvers[k]);
  }
  batch_free(&b);
}

CONFORMANCE(independence, shared_limits_equal_their_copies) {
  bopt_solver *solver = open_solver(s);
  batch b = mixed_batch(11, DENSE_H);
  for (int64_t i = 1; i < b.qp.count; i++) {
    member_copy(batch_member(&b, 0), batch_member(&b, i));
    batch_member(&b, i).g[0] += 0.1 * (double)i;
  }
  solve(solver, &b.qp, &b.out);
  bopt_qp shared = b.qp;
  shared.H.stride = shared.lower.stride = shared.row_upper.stride = 0;
  bopt_result out = result_new(b.qp.count, N, M);
  solve(solver, &shared, &out);
  expect_same(&b, &out);
  result_free(&out);
  batch_free(&b);
  bopt_destroy(solver);
}
