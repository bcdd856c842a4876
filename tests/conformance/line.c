/* A line of problems has the answers that they have one by one. */
#include "suite.h"

#include <stdlib.h>

enum { N = 6, M = 4 };

/* Returns the iterations that the line took. */
static int check_line(bopt_solver *solver, hessian_form form, traits t, int count, rng *r) {
  batch b = batch_new(count, N, M, form), base = batch_new(1, N, M, form);
  double x[N], g_rate[N], limit_rate[N + M], *position = allocate(count, sizeof(double));
  plant(batch_member(&base, 0), t, r, x);
  for (int k = 0; k < N + M; k++) limit_rate[k] = 0.3 * (uniform(r) - 0.5) * below(r, 2);
  for (int j = 0; j < N; j++) g_rate[j] = uniform(r) - 0.5;
  for (int i = 0; i < count; i++) {
    const member p = batch_member(&b, i);
    position[i] = i == 3 ? 0 : 6 * uniform(r) - 3;
    member_copy(batch_member(&base, 0), p);
    for (int k = 0; k < N + M; k++) {
      if (k < N) p.g[k] += position[i] * g_rate[k];
      p.lower[k] += position[i] * limit_rate[k];
      p.upper[k] += position[i] * limit_rate[k];
    }
  }
  bopt_result out = result_new(count, N, M);
  const bopt_line line =
      BOPT_LINE(.count = count, .position = position, .g = g_rate, .lower = limit_rate,
                .upper = limit_rate, .row_lower = limit_rate + N, .row_upper = limit_rate + N);
  cr_assert_eq(bopt_solve_line(solver, &base.qp, &line, &out), BOPT_OK, "%s",
               bopt_error_message(solver));
  solve(solver, &b.qp, &b.out);
  int iterations = 0;
  for (int i = 0; i < count; i++) {
    expect_status(&b.qp, &out, i, b.out.status[i]);
    iterations += out.status[i] == BOPT_OPTIMAL ? out.iterations[i] : 0;
  }
  /* Asked for x alone, it checks only the ends of each piece. */
  if (!t.singular) {
    cr_assert_eq(
        bopt_solve_line(solver, &base.qp, &line, &BOPT_RESULT(.x = out.x, .status = out.status)),
        BOPT_OK);
    for (ptrdiff_t i = 0; i < count; i++) {
      cr_assert_eq(out.status[i], b.out.status[i]);
      if (out.status[i] == BOPT_OPTIMAL) expect_near(out.x + i * N, b.out.x + i * N, N, 1e-7);
    }
  }
  free(position);
  result_free(&out);
  batch_free(&b);
  batch_free(&base);
  return iterations;
}

CONFORMANCE(line, most_points_are_read_off_the_path) {
  bopt_solver *solver = open_solver(s);
  rng r = {11};
  const int lines = scaled_count(s, 20), count = 8 + scaled_count(s, 100);
  int iterations = 0;
  for (int i = 0; i < lines; i++)
    iterations += check_line(solver, DENSE_H, (traits){.status = BOPT_OPTIMAL}, count, &r);
  cr_assert_lt(iterations, lines * count);
  bopt_destroy(solver);
}

CONFORMANCE(line, ties_and_singular_hessians_fall_back) {
  bopt_solver *solver = open_solver(s);
  rng r = {12};
  const traits awkward = {.status = BOPT_OPTIMAL, .singular = true, .degenerate = true};
  for (int i = 0; i < scaled_count(s, 24); i++)
    check_line(solver, DENSE_H - i % 3, awkward, 8 + scaled_count(s, 20), &r);
  bopt_destroy(solver);
}

/* minimize |x|^2 / 2 over the unit box, with x[0] + 2 x[1] = s and x[1] - x[0] <= 0.25. The
 * solution is (s, 2s) / 5 up to s = 1.25. Then it follows the second row, to the vertex (0.75, 1),
 * where the bound takes that row's place. */
CONFORMANCE(line, x_alone_through_a_vertex_and_past_both_ends) {
  enum { COUNT = 35, BAD = 20 };
  bopt_solver *solver = open_solver(s);
  double position[COUNT], x[COUNT][2];
  for (int i = 0; i < COUNT; i++) position[i] = i == BAD ? NAN : 0.1 * i - 0.22;
  const bopt_qp base =
      BOPT_QP(.count = 1, .n = 2, .m = 2, .H = SHARED(1, 0, 0, 1), .A = SHARED(1, 2, -1, 1),
              .row_lower = SHARED(0, -INFINITY), .row_upper = SHARED(0, 0.25),
              .lower = SHARED(0, 0), .upper = SHARED(1, 1));
  const bopt_line line = BOPT_LINE(.count = COUNT, .position = position, .row_lower = VALUES(1, 0),
                                   .row_upper = VALUES(1, 0));
  cr_assert_eq(bopt_solve_line(solver, &base, &line, &BOPT_RESULT(.x = x[0])), BOPT_OK);
  for (int i = 0; i < COUNT; i++) {
    const double sum = position[i], first = fmax(fmax(sum / 5, (sum - 0.5) / 3), sum - 2);
    if (sum > 0 && sum < 3) {
      expect_near(x[i], VALUES(first, (sum - first) / 2), 2, 1e-12);
    } else {
      cr_assert(isnan(x[i][0]) && isnan(x[i][1]));
    }
  }
  bopt_destroy(solver);
}
