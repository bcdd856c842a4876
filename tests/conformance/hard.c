/* The problems of tests/data/hard and tests/data/untidy, whose answers are exact. */
#include "io/mps/mps.h"
#include "io/tables/table.h"
#include "suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FOLDER BATCHOPT_SOURCE "/tests/data/"
enum { FILE_NAME, STATUS, OBJECTIVE, EXACT_X };

static void spread(csr_matrix a, int rows, int n, double *to) {
  for (int i = 0; i < rows; i++) {
    for (int e = a.row_start[i]; e < a.row_start[i + 1]; e++) to[i * n + a.column[e]] = a.value[e];
  }
}

static void copy_model(const mps_model *model, member p) {
  if (p.H) spread(model->H, p.n, p.n, p.H);
  spread(model->A, p.m, p.n, p.A);
  memcpy(p.g, model->g, p.n * sizeof(double));
  for (int k = 0; k < p.n + p.m; k++) {
    p.lower[k] = k < p.n ? model->lower[k] : model->row_lower[k - p.n];
    p.upper[k] = k < p.n ? model->upper[k] : model->row_upper[k - p.n];
  }
}

static void expect_answer(const table *t, size_t row, const batch *b, int64_t i) {
  const char *name = table_cell(t, row, FILE_NAME);
  cr_assert_str_eq(bopt_status_name(b->out.status[i]), table_cell(t, row, STATUS), "%s is %s", name,
                   bopt_status_name(b->out.status[i]));
  const bool untidy = t->columns <= EXACT_X;
  if (b->out.status[i] == BOPT_INFEASIBLE && untidy) {
    cr_assert(proves_but_for_noise(&b->qp, &b->out, i), "%s", name);
  } else if (b->out.status[i] == BOPT_INFEASIBLE || b->out.status[i] == BOPT_UNBOUNDED)
    expect_status(&b->qp, &b->out, i, b->out.status[i]);
  if (b->out.status[i] != BOPT_OPTIMAL) return;
  const double objective = strtod(table_cell(t, row, OBJECTIVE), NULL);
  /* The rounding of an H with a ridge of 1e-9 moves its minimum by more than the tolerance. */
  const double allowed = untidy ? 1e-6 : 1e-8;
  cr_assert(fabs(b->out.objective[i] - objective) <= allowed * (1 + fabs(objective)), "%s", name);
  cr_assert(meets_the_rule(&b->qp, &b->out, i, 1e-8), "%s", name);
  if (untidy) return;
  char *next = (char *)table_cell(t, row, EXACT_X);
  for (int j = 0; j < b->qp.n; j++) {
    const double exact = strtod(next, &next), x = b->out.x[i * b->qp.n + j];
    cr_assert(fabs(x - exact) <= 1e-8 * (1 + fabs(exact)), "%s: x[%d] is %.15g", name, j, x);
  }
}

/* The file is the last member. Those before it are infeasible, unbounded or plain. */
static void check_file(bopt_solver *solver, const char *set, const table *t, size_t row,
                       int neighbours, bool linear_only) {
  char path[1024];
  snprintf(path, sizeof path, FOLDER "%s/%s", set, table_cell(t, row, FILE_NAME));
  mps_model model;
  io_error error;
  cr_assert(read_mps(path, &model, &error), "%s", error.message);
  const bool linear = model.H.row_start[model.n] == 0;
  batch b = batch_new(neighbours + 1, model.n, model.m, linear ? LINEAR : DENSE_H);
  rng r = {row};
  for (int i = 0; i < neighbours; i++) {
    double x[16];
    plant(batch_member(&b, i), (traits){.status = model.m > 0 ? 1 + i % 3 : BOPT_OPTIMAL}, &r, x);
  }
  copy_model(&model, batch_member(&b, neighbours));
  b.qp.constant = bopt_shared(&model.constant);
  if (linear || !linear_only) {
    solve(solver, &b.qp, &b.out);
    expect_answer(t, row, &b, neighbours);
  }
  batch_free(&b);
  mps_free(&model);
}

static void check_files(const setup *s, const char *set, size_t files, bopt_method method,
                        int neighbours) {
  char path[1024];
  snprintf(path, sizeof path, FOLDER "%s/expected.csv", set);
  bopt_solver *solver = open_solver(s);
  table t;
  io_error error;
  cr_assert(table_read(path, &t, &error), "%s", error.message);
  cr_assert_eq(t.rows, 1 + files);
  const bool offered = use_method(solver, s, method);
  for (size_t row = 1; row < t.rows && offered; row++)
    check_file(solver, set, &t, row, neighbours, method == BOPT_METHOD_SIMPLEX);
  table_free(&t);
  bopt_destroy(solver);
}

CONFORMANCE(hard, alone) { check_files(s, "hard", 21, BOPT_METHOD_AUTO, 0); }
CONFORMANCE(hard, in_a_batch) { check_files(s, "hard", 21, BOPT_METHOD_AUTO, scaled_count(s, 10)); }

CONFORMANCE(hard, by_each_method) {
  check_files(s, "hard", 21, BOPT_METHOD_IPM, 0);
  check_files(s, "hard", 21, BOPT_METHOD_ACTIVE_SET, 0);
  check_files(s, "hard", 21, BOPT_METHOD_SIMPLEX, 0);
}

CONFORMANCE(hard, untidy) {
  check_files(s, "untidy", 11, BOPT_METHOD_AUTO, 0);
  if (s->effort < 40) return;
  check_files(s, "untidy", 11, BOPT_METHOD_IPM, 0);
  check_files(s, "untidy", 11, BOPT_METHOD_ACTIVE_SET, 0);
  check_files(s, "untidy", 11, BOPT_METHOD_SIMPLEX, 0);
}
