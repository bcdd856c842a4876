/* Seeded random problems that are degenerate, singular, badly scaled, infeasible or unbounded. */
#include "suite.h"

#include <stdlib.h>

enum { MOST_VARIABLES = 16 };
static const int shapes[][2] = {{1, 1}, {3, 5}, {5, 2}, {8, 8}, {13, 4}};

/* Rewrites a problem as an equivalent one. Returns the factor of its objective. */
typedef double disguise(member p, rng *r, double *x);

static void check_batch(bopt_solver *solver, batch *b, traits t, disguise *change, rng *r) {
  double *objective = allocate(b->qp.count, 2 * sizeof(double)), *factor = objective + b->qp.count;
  for (int64_t i = 0; i < b->qp.count; i++) {
    double x[MOST_VARIABLES];
    objective[i] = plant(batch_member(b, i), t, r, x);
    factor[i] = change ? change(batch_member(b, i), r, x) : 1;
  }
  solve(solver, &b->qp, &b->out);
  for (int64_t i = 0; i < b->qp.count; i++) {
    /* The independent check adds 1 to each size, which has no meaning after scaling. */
    if (!change || t.status == BOPT_INFEASIBLE || b->out.status[i] != t.status) {
      expect_status(&b->qp, &b->out, i, t.status);
    }
    if (t.status != BOPT_OPTIMAL) continue;
    expect_near(VALUES(b->out.objective[i] / factor[i]), objective + i, 1,
                1e-6 * (1 + fabs(objective[i])));
  }
  free(objective);
}

static void check_method(const setup *s, bopt_method method, traits t, disguise *change) {
  bopt_solver *solver = open_solver(s);
  const hessian_form last = method == BOPT_METHOD_SIMPLEX ? LINEAR : DENSE_H;
  rng r = {2026};
  for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++) {
    for (hessian_form form = LINEAR; form <= last && use_method(solver, s, method); form++) {
      batch b = batch_new(scaled_count(s, 40), shapes[shape][0], shapes[shape][1], form);
      check_batch(solver, &b, t, change, &r);
      batch_free(&b);
    }
  }
  bopt_destroy(solver);
}

static void check_all(const setup *s, traits t, disguise *change) {
  check_method(s, BOPT_METHOD_AUTO, t, change);
  if (t.status == BOPT_OPTIMAL && s->effort >= 40) check_method(s, BOPT_METHOD_IPM, t, change);
}

static double rescale(member p, rng *r, double *x) {
  scale_rows(p, 8, r);
  scale_variables(p, 8, r, x);
  return scale_objective(p, 10, r);
}

static traits awkward(bopt_status status) {
  return (traits){.status = status, .singular = true, .degenerate = true};
}

CONFORMANCE(properties, mixed_limits) { check_all(s, (traits){.status = BOPT_OPTIMAL}, NULL); }
CONFORMANCE(properties, singular_and_degenerate) { check_all(s, awkward(BOPT_OPTIMAL), NULL); }
CONFORMANCE(properties, infeasible) { check_all(s, awkward(BOPT_INFEASIBLE), NULL); }
CONFORMANCE(properties, unbounded) { check_all(s, awkward(BOPT_UNBOUNDED), NULL); }
CONFORMANCE(properties, scaled_optimal) { check_all(s, awkward(BOPT_OPTIMAL), rescale); }
CONFORMANCE(properties, scaled_infeasible) { check_all(s, awkward(BOPT_INFEASIBLE), rescale); }
CONFORMANCE(properties, scaled_unbounded) { check_all(s, awkward(BOPT_UNBOUNDED), rescale); }

CONFORMANCE(properties, empty_rows_and_columns) {
  check_all(s, (traits){.status = BOPT_OPTIMAL, .singular = true, .sparse = true}, rescale);
}

CONFORMANCE(properties, huge_limits) {
  check_all(s, (traits){.status = BOPT_OPTIMAL, .huge_limits = true}, NULL);
  check_all(s, (traits){.status = BOPT_INFEASIBLE, .huge_limits = true}, NULL);
}

CONFORMANCE(properties, every_status_by_the_methods_that_keep_a_working_set) {
  for (bopt_status status = BOPT_OPTIMAL; status <= BOPT_UNBOUNDED; status++) {
    check_method(s, BOPT_METHOD_ACTIVE_SET, awkward(status), rescale);
    check_method(s, BOPT_METHOD_SIMPLEX, awkward(status), rescale);
  }
}

static void shuffle(int *order, int count, rng *r) {
  for (int i = 0; i < count; i++) {
    const int other = below(r, i + 1);
    order[i] = order[other];
    order[other] = i;
  }
}

/* to has each row of from twice and two that x leaves slack, with rows and variables in new places.
 */
static void restate(member from, member to, const double *x, int *variable, rng *r) {
  int row[2 * MOST_VARIABLES + 2] = {0};
  shuffle(variable, from.n, r);
  shuffle(row, to.m, r);
  for (int j = 0; j < from.n; j++) {
    to.g[j] = from.g[variable[j]];
    to.lower[j] = from.lower[variable[j]];
    to.upper[j] = from.upper[variable[j]];
    for (int k = 0; k < from.n; k++)
      to.H[j * to.n + k] = from.H[variable[j] * from.n + variable[k]];
  }
  for (int i = 0; i < to.m; i++) {
    const bool copied = row[i] < 2 * from.m;
    const int source = row[i] % from.m;
    double value = 0;
    for (int j = 0; j < from.n; j++) {
      to.A[i * to.n + j] = copied ? from.A[source * from.n + variable[j]] : uniform(r) - 0.5;
      value += to.A[i * to.n + j] * x[variable[j]];
    }
    to.row_lower[i] = copied ? from.row_lower[source] : value - 1;
    to.row_upper[i] = copied ? from.row_upper[source] : INFINITY;
  }
}

CONFORMANCE(properties, permuted_duplicated_and_slack_rows) {
  bopt_solver *solver = open_solver(s);
  rng r = {5};
  for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++) {
    const int count = scaled_count(s, 30), n = shapes[shape][0], m = shapes[shape][1];
    batch plain = batch_new(count, n, m, DENSE_H), b = batch_new(count, n, 2 * m + 2, DENSE_H);
    double *expected = allocate(count, n * sizeof(double));
    for (int i = 0; i < count; i++) {
      double x[MOST_VARIABLES];
      int variable[MOST_VARIABLES] = {0};
      plant(batch_member(&plain, i), (traits){.status = 1 + i % 2, .degenerate = true}, &r, x);
      restate(batch_member(&plain, i), batch_member(&b, i), x, variable, &r);
      for (int j = 0; j < n; j++) expected[i * n + j] = x[variable[j]];
    }
    solve(solver, &b.qp, &b.out);
    for (int i = 0; i < count; i++) {
      expect_status(&b.qp, &b.out, i, 1 + i % 2);
      if (i % 2 == 0) expect_near(b.out.x + i * n, expected + i * n, n, 1e-6);
    }
    free(expected);
    batch_free(&plain);
    batch_free(&b);
  }
  bopt_destroy(solver);
}
