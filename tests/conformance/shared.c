/* Batches that share H and A: their equalities are eliminated, and their members lend each other
 * active sets without changing a bit of any answer. */
#include "suite.h"

enum { STEPS = 5, N = 3 * STEPS, DYNAMICS = 2 * STEPS, M = DYNAMICS + 2 };

/* Control of a double integrator from states along a spiral. Each step has an input, a position and
 * a speed. The last two rows repeat the first, and limit the sum of the inputs. */
static void set_control_problem(member p, double time, bool singular) {
  for (int step = 0; step < STEPS; step++) {
    const int u = 3 * step;
    p.H[u * (N + 1)] = 0.1;
    p.H[(u + 1) * (N + 1)] = 1;
    p.H[(u + 2) * (N + 1)] = singular ? 0 : 0.3;
    p.lower[u] = -1;
    p.upper[u] = row_of(p, M - 1)[u] = 1;
    double *position = row_of(p, 2 * step), *speed = row_of(p, 2 * step + 1);
    position[u + 1] = speed[u + 2] = 1;
    speed[u] = -0.3;
    if (step > 0) position[u - 2] = speed[u - 1] = -1, position[u - 1] = -0.3;
  }
  add_normal(p, N, 0.5, row_of(p, DYNAMICS));
  add_normal(p, N + 1, 2, row_of(p, DYNAMICS));
  for (int i = 0; i < DYNAMICS; i++) p.row_lower[i] = 0;
  p.row_lower[0] = 3 * cos(time) * exp(-0.3 * time);
  p.row_lower[1] = -2 * sin(time) * exp(-0.3 * time);
  p.row_lower[DYNAMICS] = 0.5 * p.row_lower[0] + 2 * p.row_lower[1];
  for (int i = 0; i <= DYNAMICS; i++) p.row_upper[i] = p.row_lower[i];
  p.row_upper[M - 1] = 3; /* with three inputs at their bounds, a degenerate vertex is near */
}

static bopt_status spoil(member p, int64_t i) {
  if (i % 11 == 3) p.row_upper[2] = 0.1; /* a range, where most have an equality */
  if (i % 13 == 5) p.lower[3] = p.upper[3] = 0.25;
  if (i % 17 == 7) return p.row_upper[M - 1] = -STEPS - 1, BOPT_INFEASIBLE;
  if (i % 19 == 9) return p.g[1] = NAN, BOPT_INVALID_DATA;
  return BOPT_OPTIMAL;
}

static batch control_batch(int64_t count, bool singular) {
  batch b = batch_new(count, N, M, DENSE_H);
  for (int64_t i = 0; i < count; i++)
    set_control_problem(batch_member(&b, i), 9.0 * (double)i / (double)count, singular);
  return b;
}

/* Unless it is eliminated, it makes every member degenerate, and no guess would be taken. */
static void free_the_repeated_row(const batch *b) {
  for (int64_t i = 0; i < b->qp.count; i++) {
    batch_member(b, i).row_lower[DYNAMICS] = -INFINITY;
    batch_member(b, i).row_upper[DYNAMICS] = INFINITY;
  }
}

static bopt_qp sharing(bopt_qp qp) {
  qp.H.stride = qp.A.stride = 0;
  return qp;
}

CONFORMANCE(shared, matrices_give_the_answers_of_their_copies) {
  bopt_solver *solver = open_solver(s);
  for (int variant = 0; variant < 2 || (variant < 4 && let_planner_choose(solver, s)); variant++) {
    batch b = control_batch(10 + scaled_count(s, 60), variant % 2);
    bopt_status *status = allocate((size_t)b.qp.count, sizeof *status);
    for (int64_t i = 0; i < b.qp.count; i++) status[i] = spoil(batch_member(&b, i), i);
    const bopt_qp shared = sharing(b.qp);
    bopt_result out = result_new(b.qp.count, N, M);
    solve(solver, &b.qp, &b.out);
    solve(solver, &shared, &out);
    for (int64_t i = 0; i < b.qp.count; i++) {
      expect_status(&shared, &out, i, status[i]);
      if (status[i] == BOPT_OPTIMAL) expect_near(out.x + i * N, b.out.x + i * N, N, 1e-6);
    }
    free(status);
    result_free(&out);
    batch_free(&b);
  }
  bopt_destroy(solver);
}

static void expect_no_bit_to_change(bopt_solver *solver, const setup *s) {
  const int64_t count = 2 * (5 + (int64_t)scaled_count(s, 150)) + 1;
  batch b = control_batch(count, false), shuffled = batch_new(count, N, M, DENSE_H);
  free_the_repeated_row(&b);
  for (int64_t i = 0; i < count; i++) {
    spoil(batch_member(&b, i), i);
    member_copy(batch_member(&b, i), batch_member(&shuffled, i * (count / 2) % count));
  }
  const bopt_qp in_order = sharing(b.qp), out_of_order = sharing(shuffled.qp);
  bopt_set_threads(solver, 1);
  solve(solver, &in_order, &b.out);
  for (int variant = 0; variant < 3; variant++) {
    bopt_set_threads(solver, 1 + 2 * (variant == 1));
    bopt_set_max_iterations(solver, variant == 2 ? 5000 : 0); /* that turns the guesses off */
    solve(solver, &out_of_order, &shuffled.out);
    for (int64_t i = 0; i < count; i++) {
      if (same_answer(&b.out, i, &shuffled.out, i * (count / 2) % count, N, M)) continue;
      cr_assert_fail("problem %ld differs in variant %d", (long)i, variant);
    }
  }
  batch_free(&b);
  batch_free(&shuffled);
  bopt_set_max_iterations(solver, 0);
}

CONFORMANCE(shared, no_bit_depends_on_the_order_the_threads_or_the_guesses) {
  bopt_solver *solver = open_solver(s);
  expect_no_bit_to_change(solver, s);
  if (let_planner_choose(solver, s)) expect_no_bit_to_change(solver, s);
  bopt_destroy(solver);
}

CONFORMANCE(shared, with_a_fixed_executor_a_member_is_solved_as_if_alone) {
  bopt_solver *solver = open_solver(s);
  batch b = control_batch(8, false), alone = control_batch(1, false);
  for (int64_t i = 0; i < b.qp.count; i++) spoil(batch_member(&b, i), i);
  const bopt_qp qp = sharing(b.qp), one = sharing(alone.qp);
  solve(solver, &qp, &b.out);
  for (int64_t i = 0; i < qp.count; i++) {
    member_copy(batch_member(&b, i), batch_member(&alone, 0));
    solve(solver, &one, &alone.out);
    cr_assert(same_answer(&b.out, i, &alone.out, 0, N, M), "problem %ld differs", (long)i);
  }
  batch_free(&b);
  batch_free(&alone);
  bopt_destroy(solver);
}

/* Without their elimination, the ten equalities would take a pivot each. */
CONFORMANCE(shared, equalities_cost_no_iteration) {
  bopt_solver *solver = open_solver(s);
  batch b = control_batch(6, true);
  bopt_qp qp = sharing(b.qp);
  qp.m = DYNAMICS + 1;
  qp.lower = qp.upper = bopt_shared(NULL);
  if (!let_planner_choose(solver, s)) qp.row_lower.stride = qp.row_upper.stride = 0;
  bopt_set_max_iterations(solver, 5000);
  solve(solver, &qp, &b.out);
  for (int64_t i = 0; i < qp.count; i++) {
    expect_status(&qp, &b.out, i, BOPT_OPTIMAL);
    if (has_tableau(s)) cr_assert_eq(b.out.iterations[i], 0);
  }
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(shared, a_member_starts_from_the_active_set_before_it) {
  if (!has_tableau(s) || s->executor >= BOPT_EXECUTOR_CUDA_THREAD) return; /* all start at once */
  bopt_solver *solver = open_solver(s);
  batch b = control_batch(1000, false);
  free_the_repeated_row(&b);
  const bopt_qp qp = sharing(b.qp);
  int64_t iterations[2] = {0, 0};
  bopt_set_threads(solver, 1);
  for (int afresh = 0; afresh < 2; afresh++) {
    bopt_set_max_iterations(solver, 5000 * afresh);
    solve(solver, &qp, &b.out);
    for (int64_t i = 0; i < qp.count; i++) iterations[afresh] += b.out.iterations[i];
  }
  cr_assert_lt(4 * iterations[0], iterations[1], "%ld", (long)iterations[0]);
  batch_free(&b);
  bopt_destroy(solver);
}

static double mean_iterations(bopt_solver *solver, const bopt_qp *qp, const bopt_result *out) {
  double sum = 0;
  solve(solver, qp, out);
  for (int64_t i = 0; i < qp->count; i++) {
    expect_status(qp, out, i, BOPT_OPTIMAL);
    sum += out->iterations[i];
  }
  return sum / (double)qp->count;
}

/* An integrator under a moving limit that it may pass at a price. A row is nearly the bound of its
 * slack, so block pivoting fails where one takes over from the other. */
CONFORMANCE(shared, a_hot_start_follows_soft_limits) {
  enum { HORIZON = 10, SIZE = 2 * HORIZON };
  if (!has_tableau(s) || s->executor >= BOPT_EXECUTOR_CUDA_THREAD) return; /* all start at once */
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(400, SIZE, HORIZON, DENSE_H);
  const bopt_qp qp = sharing(b.qp);
  bopt_plan plan = BOPT_PLAN();
  cr_assert_eq(bopt_plan_qp(solver, &qp, &plan), BOPT_OK);
  for (int64_t i = 0; i < qp.count; i++) {
    const member p = batch_member(&b, i);
    for (int k = 0, slack = HORIZON; k < HORIZON; k++, slack++) {
      p.H[k * (SIZE + 1)] = p.upper[k] = 1;
      p.lower[k] = row_of(p, k)[slack] = -1;
      p.H[slack * (SIZE + 1)] = 0.01;
      p.g[slack] = 10;
      p.lower[slack] = 0;
      for (int j = 0; j <= k; j++) row_of(p, k)[j] = 0.2;
      p.row_upper[k] = sin(0.5 * k + 0.12 * (double)i / plan.lanes) - 0.5;
    }
  }
  bopt_result afresh = result_new(qp.count, SIZE, HORIZON);
  bopt_set_threads(solver, 1);
  const double iterations = mean_iterations(solver, &qp, &b.out);
  cr_assert_lt(iterations, 3.8, "%g", iterations);
  bopt_set_max_iterations(solver, 5000);
  solve(solver, &qp, &afresh);
  for (int64_t i = 0; i < qp.count; i++)
    cr_assert(same_answer(&b.out, i, &afresh, i, SIZE, HORIZON), "problem %ld differs", (long)i);
  result_free(&afresh);
  batch_free(&b);
  bopt_destroy(solver);
}

enum { DIMENSION = 10, FACES = 100 };

/* The nearest point of a polytope to one far away, which is a vertex. */
static void set_vertex_problem(member p, double time) {
  for (int j = 0; j < DIMENSION; j++) {
    p.H[j * (DIMENSION + 1)] = 1;
    p.g[j] = 1000 * sin(j * j + (j + 1) * time);
    for (int k = 0; k < FACES; k++) row_of(p, k)[j] = sin(pow(k * DIMENSION + j, 2));
  }
  for (int k = 0; k < FACES; k++) p.row_lower[k] = -1, p.row_upper[k] = 1.5;
}

CONFORMANCE(shared, a_vertex_takes_about_four_pivots_for_each_variable) {
  if (!has_tableau(s)) return;
  bopt_solver *solver = open_solver(s);
  batch b = batch_new(5 + scaled_count(s, 100), DIMENSION, FACES, DENSE_H);
  for (int64_t i = 0; i < b.qp.count; i++) set_vertex_problem(batch_member(&b, i), 0.1 * (double)i);
  const bopt_qp qp = sharing(b.qp);
  const double iterations = mean_iterations(solver, &qp, &b.out);
  cr_assert_lt(iterations, 4.5 * DIMENSION, "%g", iterations);
  batch_free(&b);
  bopt_destroy(solver);
}

/* A few of these searches run out of room for their pivots. */
CONFORMANCE(shared, a_long_search_ends_on_the_bits_of_a_guess) {
  if (!has_tableau(s)) return;
  bopt_solver *solver = open_solver(s);
  const int count = 5 + scaled_count(s, 600);
  batch b = batch_new(count, DIMENSION, FACES, DENSE_H);
  batch reversed = batch_new(count, DIMENSION, FACES, DENSE_H);
  for (int i = 0; i < count; i++) {
    set_vertex_problem(batch_member(&b, i), 0.004 * i);
    member_copy(batch_member(&b, i), batch_member(&reversed, count - 1 - i));
  }
  const bopt_qp forwards = sharing(b.qp), backwards = sharing(reversed.qp);
  bopt_set_threads(solver, 1);
  solve(solver, &forwards, &b.out);
  solve(solver, &backwards, &reversed.out);
  for (int i = 0; i < count; i++) {
    expect_status(&forwards, &b.out, i, BOPT_OPTIMAL);
    cr_assert(same_answer(&b.out, i, &reversed.out, count - 1 - i, DIMENSION, FACES), "%d", i);
  }
  batch_free(&b);
  batch_free(&reversed);
  bopt_destroy(solver);
}

CONFORMANCE(shared, invalid_members_have_no_say_in_the_equalities) {
  bopt_solver *solver = open_solver(s);
  let_planner_choose(solver, s);
  batch b = control_batch(9, false);
  const bopt_qp qp = sharing(b.qp);
  bopt_result out = result_new(qp.count, N, M);
  solve(solver, &qp, &b.out);
  for (int64_t i = 2; i < qp.count; i++) batch_member(&b, i).row_lower[3] = NAN;
  solve(solver, &qp, &out);
  for (int64_t i = 0; i < 2; i++) cr_assert(same_answer(&b.out, i, &out, i, N, M));
  result_free(&out);
  batch_free(&b);
  bopt_destroy(solver);
}

/* Its ten equalities alone would take ten pivots. */
CONFORMANCE(shared, a_limit_that_is_meant_for_newton_steps_still_suffices) {
  bopt_solver *solver = open_solver(s);
  batch b = control_batch(3, true);
  bopt_set_max_iterations(solver, 9);
  b.qp.lower = b.qp.upper = bopt_shared(NULL);
  b.qp.m = DYNAMICS;
  solve(solver, &b.qp, &b.out);
  for (int64_t i = 0; i < 3; i++) expect_status(&b.qp, &b.out, i, BOPT_OPTIMAL);
  batch_free(&b);
  bopt_destroy(solver);
}

CONFORMANCE(shared, a_bad_hessian_is_every_member_s_status) {
  bopt_solver *solver = open_solver(s);
  /* The first is convex where the equality holds. */
  const double *const hessians[] = {VALUES(1, 2, 2, 1), VALUES(1, 0.5, 0, 1), VALUES(1, 0, 0, NAN)};
  bopt_qp qp = BOPT_QP(.count = 5, .n = 2, .m = 1, .A = SHARED(1, -1), .row_lower = SHARED(1),
                       .row_upper = SHARED(1));
  bopt_result out = result_new(5, 2, 1);
  for (int k = 0; k < 3; k++) {
    qp.H = bopt_shared(hessians[k]);
    solve(solver, &qp, &out);
    for (int i = 0; i < 5; i++) expect_status(&qp, &out, i, k ? BOPT_INVALID_DATA : BOPT_NONCONVEX);
  }
  result_free(&out);
  bopt_destroy(solver);
}
