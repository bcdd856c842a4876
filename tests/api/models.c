/* Expression models: their derivatives, and their misuse. */
#include "conformance/suite.h"

#include <string.h>

/* The operands are curved in both variables, so that the chain rule has all its terms. */
static bopt_model *model_of(bopt_operator op) {
  bopt_model *m = bopt_create_model();
  const bopt_expr x = bopt_add_variable(m), y = bopt_add_variable(m);
  const bopt_expr a = bopt_binary(m, BOPT_ADD, bopt_binary(m, BOPT_MULTIPLY, x, y),
                                  bopt_constant(m, op == BOPT_ACOSH));
  const bopt_expr b = bopt_binary(m, BOPT_DIVIDE, x, bopt_unary(m, BOPT_EXP, y));
  const bopt_expr e = op >= BOPT_NEGATE ? bopt_unary(m, op, a) : bopt_binary(m, op, a, b);
  bopt_set_objective(m, e);
  bopt_add_row(m, bopt_binary(m, BOPT_MULTIPLY, e, b));
  cr_assert_eq(bopt_compile_model(m), BOPT_OK, "%s", bopt_model_error(m));
  return m;
}

Test(models, every_operator_agrees_with_differences) {
  bopt_solver *solver = bopt_create();
  for (bopt_operator op = BOPT_ADD; op <= BOPT_ATANH; op = op == BOPT_WHEN ? BOPT_NEGATE : op + 1) {
    bopt_model *m = model_of(op);
    const bopt_nlp nlp = BOPT_NLP(.count = 3, .n = 2, .m = 1, .model = m,
                                  .start_x = bopt_each(VALUES(0.7, 0.4, 0.3, 1.9, -0.8, -0.6), 2));
    bopt_derivative_check check = BOPT_DERIVATIVE_CHECK();
    cr_assert_eq(bopt_check_derivatives(solver, &nlp, &check), BOPT_OK, "%s",
                 bopt_error_message(solver));
    cr_expect_leq(check.error, 1e-6, "operator %d: %g, not %g", op, check.given, check.differenced);
    bopt_destroy_model(m);
  }
  bopt_destroy(solver);
}

Test(models, the_branch_not_taken_may_be_undefined) {
  bopt_solver *solver = bopt_create();
  bopt_model *m = bopt_create_model();
  const bopt_expr x = bopt_add_variable(m),
                  positive = bopt_binary(m, BOPT_LESS, bopt_constant(m, 0), x);
  bopt_set_objective(
      m, bopt_if(m, positive, bopt_unary(m, BOPT_SQRT, x), bopt_binary(m, BOPT_MULTIPLY, x, x)));
  cr_assert_eq(bopt_compile_model(m), BOPT_OK);
  double f[2], g[2], h[2];
  const bopt_nlp nlp =
      BOPT_NLP(.count = 2, .n = 1, .model = m, .start_x = bopt_each(VALUES(-3, 4), 1));
  cr_assert_eq(bopt_evaluate_nlp(solver, &nlp,
                                 &BOPT_EVALUATION(.objective = f, .gradient = g, .hessian = h)),
               BOPT_OK);
  cr_assert(f[0] == 9 && g[0] == -6 && h[0] == 2 && f[1] == 2 && g[1] == 0.25 && h[1] == -1.0 / 32);
  bopt_destroy_model(m);
  bopt_destroy(solver);
}

Test(models, a_quadratic_is_expanded) {
  bopt_model *m = bopt_create_model();
  const bopt_expr x = bopt_add_variable(m), y = bopt_add_variable(m);
  const bopt_expr a = bopt_binary(m, BOPT_SUBTRACT, x, bopt_constant(m, 3));
  const bopt_expr b = bopt_binary(m, BOPT_ADD, a, bopt_binary(m, BOPT_ADD, y, y));
  bopt_set_objective(m, bopt_binary(m, BOPT_MULTIPLY, a, b));
  bopt_add_row(m, b);
  bopt_expansion *expansion = bopt_expand_model(m, VALUES(1), NULL);
  const bopt_qp *qp = bopt_expanded_qp(expansion);
  double h[4] = {0}, values[2], terms[2];
  for (int i = 0; i < 2; i++) {
    for (int e = qp->H_pattern.row_start[i]; e < qp->H_pattern.row_start[i + 1]; e++)
      h[2 * i + qp->H_pattern.column[e]] = qp->H.data[e];
  }
  expect_near(h, VALUES(2, 2, 2, 0), 4, 0);
  expect_near(qp->g.data, VALUES(-6, -6), 2, 0);
  cr_assert(*qp->constant.data == 9 && *qp->row_lower.data == 4 && *qp->row_upper.data > 1e300);
  cr_assert_eq(bopt_model_values(m, VALUES(1, 2), values, terms), BOPT_OK);
  cr_assert(values[0] == -4 && values[1] == 2 && terms[0] == 32 && terms[1] == 8);
  bopt_free_expansion(expansion);

  bopt_add_row(m, bopt_binary(m, BOPT_MULTIPLY, x, y));
  cr_assert(!bopt_expand_model(m, NULL, NULL) && !bopt_model_error(m));
  cr_assert_eq(bopt_compile_model(m), BOPT_OK);
  cr_assert(!bopt_expand_model(m, NULL, NULL) && strstr(bopt_model_error(m), "compiled"));
  cr_assert(!bopt_expand_model(NULL, NULL, NULL) && !bopt_expanded_qp(NULL));
  bopt_destroy_model(m);
}

static void expect_refusal(bopt_solver *solver, bopt_nlp nlp, const char *words) {
  cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.x = NULL)), BOPT_ERROR_ARGUMENT);
  cr_assert(strstr(bopt_error_message(solver), words), "%s", bopt_error_message(solver));
}

Test(models, misuse_is_named) {
  bopt_solver *solver = bopt_create();
  bopt_model *m = bopt_create_model();
  const bopt_expr x = bopt_add_variable(m);
  expect_refusal(solver, BOPT_NLP(.count = 1, .n = 1), "either a model or callbacks");
  expect_refusal(solver, BOPT_NLP(.count = 1, .n = 1, .model = m), "bopt_compile_model");
  cr_assert_eq(bopt_compile_model(m), BOPT_OK);
  expect_refusal(solver, BOPT_NLP(.count = 1, .n = 2, .model = m), "those of the model are 1");
  bopt_set_method(solver, BOPT_METHOD_SIMPLEX);
  expect_refusal(solver, BOPT_NLP(.count = 1, .n = 1, .model = m), "simplex");
  cr_assert_eq(bopt_unary(m, BOPT_EXP, x), BOPT_NO_EXPR);
  expect_refusal(solver, BOPT_NLP(.count = 1, .n = 1, .model = m), "cannot change");
  bopt_destroy_model(m);

  m = bopt_create_model();
  cr_assert_eq(bopt_unary(m, BOPT_EXP, 999), BOPT_NO_EXPR);
  cr_assert_eq(bopt_compile_model(m), BOPT_ERROR_ARGUMENT);
  cr_assert(strstr(bopt_model_error(m), "999 is no expression"));
  cr_assert_eq(bopt_compile_model(NULL), BOPT_ERROR_MEMORY);
  bopt_destroy_model(m);
  bopt_destroy(solver);
}
