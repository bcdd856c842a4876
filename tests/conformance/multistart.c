/* Multi-start search: the same minima from every executor. */
#include "suite.h"
#include "support/models.h"

enum { ROOM = 8 };

/* known holds x1, x2 and f. */
static void expect_minima(const setup *s, const char *name, int count, const double *known) {
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  const bopt_nlp nlp = example_model(name, &model);
  double x[2 * ROOM], f[ROOM];
  int64_t reached[ROOM];
  const bopt_starts starts =
      BOPT_STARTS(.count = s->effort >= 100 ? 10000 : 20 * s->effort, .seed = 1,
                  .box_lower = VALUES(-5, -5), .box_upper = VALUES(5, 5));
  bopt_minima minima = BOPT_MINIMA(.capacity = ROOM, .x = x, .objective = f, .reached = reached);
  cr_assert_eq(bopt_multistart(solver, &nlp, &starts, &minima, NULL), BOPT_OK, "%s",
               bopt_error_message(solver));
  cr_assert_eq(minima.found, count);
  cr_assert_eq(minima.ended[BOPT_OPTIMAL], starts.count);
  int64_t total = 0;
  for (ptrdiff_t i = 0; i < count; i++) {
    ptrdiff_t k = 0;
    while (k < count - 1 && fabs(x[2 * k] - known[3 * i]) > 1e-3) k++;
    expect_near(VALUES(x[2 * k], x[2 * k + 1], f[k]), known + 3 * i, 3, 1e-6);
    cr_assert(i == 0 || f[i - 1] <= f[i]);
    total += reached[k];
  }
  cr_assert_eq(total, starts.count);
  nonlinear_free(&model);
  bopt_destroy(solver);
}

CONFORMANCE(multistart, himmelblau) {
  expect_minima(s, "himmelblau", 4,
                VALUES(3, 2, 0, -2.8051181, 3.1313125, 0, -3.7793103, -3.2831860, 0, 3.5844283,
                       -1.8481265, 0));
  static const double constrained[] = {-3.6546052, 2.7377183,  35.9298459, -0.2983476,
                                       2.8956208,  65.4261097, -3.5485374, -1.4194150,
                                       72.8555443, 3,          2,          0};
  expect_minima(s, "himmelblau-a", 2, constrained);
  expect_minima(s, "himmelblau-b", 4, constrained);
}

/* The starts that are drawn where they are solved are those that the host lists. */
CONFORMANCE(multistart, drawn_starts_and_a_short_list) {
  enum { COUNT = 24 };
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  const bopt_nlp nlp =
      model_from_text("var x >= 0, <= 30, := 29; minimize f: cos(x) + x / 10;", &model);
  bopt_result drawn = result_new(COUNT, 1, 0), listed = result_new(COUNT, 1, 0);
  for (bopt_sampling sampling = 0; bopt_sampling_name(sampling); sampling++) {
    double points[COUNT], x[2];
    int64_t reached[2];
    const bopt_starts starts = BOPT_STARTS(.count = COUNT, .seed = 7, .sampling = sampling);
    bopt_minima minima = BOPT_MINIMA(.capacity = 2, .x = x, .reached = reached);
    cr_assert_eq(bopt_draw_starts(solver, &nlp, &starts, 0, COUNT, points), BOPT_OK);
    cr_assert_eq(points[0], 29);
    cr_assert_eq(bopt_multistart(solver, &nlp, &BOPT_STARTS(.count = COUNT, .points = points),
                                 &minima, &listed),
                 BOPT_OK);
    cr_assert_eq(bopt_multistart(solver, &nlp, &starts, &minima, &drawn), BOPT_OK);
    for (int i = 0; i < COUNT; i++) cr_assert(same_bits(&drawn, i, &listed, i, 1, 0));
    const double first = acos(-1) - asin(0.1);
    expect_near(x, VALUES(first, first + 2 * acos(-1)), 2, 1e-6);
    cr_assert(minima.unlisted > 0 && reached[0] + reached[1] + minima.unlisted == COUNT);
  }
  result_free(&drawn);
  result_free(&listed);
  nonlinear_free(&model);
  bopt_destroy(solver);
}
