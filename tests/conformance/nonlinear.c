/* Nonlinear problems with known answers, by every method. */
#include "suite.h"
#include "support/models.h"

#include <stdio.h>

static const bopt_method methods[] = {BOPT_METHOD_SQP, BOPT_METHOD_SQP_TRUST, BOPT_METHOD_IPM,
                                      BOPT_METHOD_SQP_LOCAL};

/* Sets variant number i of method, Hessian and penalty rule. Returns AUTO after the last. */
static bopt_method use_variant(bopt_solver *solver, int i) {
  if (i >= 10) return BOPT_METHOD_AUTO;
  bopt_set_method(solver, methods[i / 2 % 4]);
  bopt_set_hessian(solver, i % 2 ? BOPT_HESSIAN_BFGS : BOPT_HESSIAN_EXACT);
  bopt_set_penalty_rule(solver, i < 8 ? BOPT_PENALTY_MULTIPLIERS : BOPT_PENALTY_MODEL);
  return methods[i / 2 % 4];
}

static void solve_nlp(bopt_solver *solver, const bopt_nlp *nlp, const bopt_result *out) {
  cr_assert_eq(bopt_solve_nlp(solver, nlp, out), BOPT_OK, "%s", bopt_error_message(solver));
}

/* minima holds x1, x2 and f. */
static void expect_himmelblau(const setup *s, const char *name, int starts, const double *start,
                              int count, const double *minima) {
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  bopt_nlp nlp = example_model(name, &model);
  nlp.count = starts;
  nlp.start_x = bopt_each(start, 2);
  bopt_result out = result_new(starts, 2, nlp.m);
  for (int variant = 0; use_variant(solver, variant); variant++) {
    solve_nlp(solver, &nlp, &out);
    for (ptrdiff_t i = 0; i < starts; i++) {
      cr_assert_eq(out.status[i], BOPT_OPTIMAL, "variant %d, start %td: %s", variant, i,
                   bopt_status_name(out.status[i]));
      const double *known = minima;
      while (known < minima + 3 * (count - 1) && fabs(known[0] - out.x[2 * i]) > 1e-3) known += 3;
      expect_near(VALUES(out.x[2 * i], out.x[2 * i + 1], out.objective[i]), known, 3, 5e-6);
      cr_assert(out.evaluations[i] >= out.derivative_evaluations[i] - 3 &&
                out.derivative_evaluations[i] > 1);
    }
  }
  result_free(&out);
  nonlinear_free(&model);
  bopt_destroy(solver);
}

static const double constrained_minima[] = {-3.6546052, 2.7377183,  35.9298459, -0.2983476,
                                            2.8956208,  65.4261097, -3.5485374, -1.4194150,
                                            72.8555443, 3,          2,          0};

/* The last start is the maximum. */
CONFORMANCE(nonlinear, himmelblau_on_a_parabola) {
  expect_himmelblau(s, "himmelblau-a", 6,
                    VALUES(-5, 3, -2, -2, 3, 3, -2, 5, 3, -2, -1.4242431, 0.3314960), 2,
                    constrained_minima);
}

CONFORMANCE(nonlinear, himmelblau_under_inequalities) {
  expect_himmelblau(s, "himmelblau-b", 3, VALUES(1, 3, -5, 5, 8, 4), 4, constrained_minima);
}

CONFORMANCE(nonlinear, exponential_converges_quadratically) {
  enum { RECORDS = 10, RECORD = BOPT_TRACE_RECORD(5, 3) };
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  const bopt_nlp nlp = example_model("exponential", &model);
  double x[5], f = 0, trace[RECORDS * RECORD];
  int32_t iterations = 0;
  for (int variant = 0; use_variant(solver, variant); variant++) {
    solve_nlp(solver, &nlp,
              &BOPT_RESULT(.x = x, .objective = &f, .iterations = &iterations, .trace = trace,
                           .trace_records = RECORDS));
    expect_near(x, VALUES(-1.7171436, 1.5957097, 1.8272458, -0.7636431, -0.7636431), 5, 1e-6);
    expect_near(&f, VALUES(0.0539498478), 1, 1e-9);
    if (variant != 0) continue;
    cr_assert(iterations >= 2 && iterations <= 5);
    for (const double *r = trace; r < trace + iterations * RECORD; r += RECORD) {
      const double before = fmax(r[BOPT_TRACE_PRIMAL_RESIDUAL], r[BOPT_TRACE_DUAL_RESIDUAL]);
      cr_assert_leq(r[RECORD + BOPT_TRACE_DUAL_RESIDUAL], 10 * before * before + 1e-11);
    }
  }
  nonlinear_free(&model);
  bopt_destroy(solver);
}

static int expect_equilibrium(bopt_solver *solver, const bopt_nlp *nlp, bool may_fail) {
  double y[3], f = 0;
  int32_t iterations = 0;
  bopt_status status = 0;
  solve_nlp(solver, nlp,
            &BOPT_RESULT(.status = &status, .y = y, .objective = &f, .iterations = &iterations));
  if (may_fail && status != BOPT_OPTIMAL) return iterations;
  cr_assert_eq(status, BOPT_OPTIMAL, "%s", bopt_status_name(status));
  expect_near(&f, VALUES(-47.7610908594), 1, 1e-6);
  expect_near(y, VALUES(-9.785055, -12.968921, -15.222060), 3, 1e-4);
  return iterations;
}

CONFORMANCE(nonlinear, chemical_equilibrium) {
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  const bopt_nlp nlp = example_model("equilibrium", &model);
  const int usual = expect_equilibrium(solver, &nlp, false);
  for (int tenths = s->effort < 10 ? 8 : 2; tenths <= 8; tenths += 2) {
    bopt_set_armijo(solver, 0.1 * tenths);
    const int iterations = expect_equilibrium(solver, &nlp, false);
    cr_assert(tenths < 8 || iterations > usual);
  }
  bopt_set_armijo(solver, 1e-4);
  for (int variant = 1; s->effort >= 10 && use_variant(solver, variant); variant++)
    expect_equilibrium(solver, &nlp, use_variant(solver, variant) == BOPT_METHOD_SQP_LOCAL);
  nonlinear_free(&model);
  bopt_destroy(solver);
}

CONFORMANCE(nonlinear, troubles) {
  static const struct {
    const char *text;
    bopt_status status;
    double objective;
  } cases[] = {
      /* The linearization is inconsistent; the rows are dependent; the start is undefined. */
      {"var x; var y; minimize f: x + y; c: x^2 + y^2 = 2;", BOPT_OPTIMAL, -2},
      {"var x := 3; var y; minimize f: x^2 + y^2; a: x + y = 2; b: 2*x + 2*y = 4; c: (x + y)^2 = "
       "4;",
       BOPT_OPTIMAL, 2},
      {"var x := -4; minimize f: x - log(x);", BOPT_OPTIMAL, 1},
      /* It starts at a saddle, and at a maximum in a corner. */
      {"var x; var y; minimize f: x^2 + (y^2 - 1)^2;", BOPT_OPTIMAL, 0},
      {"var x >= 0, <= 2; var y >= 0, <= 2; minimize f: -x * y;", BOPT_OPTIMAL, -4},
      {"var x := 1; var y; minimize f: x; a: x^2 + y^2 <= 1; b: x + y >= 3;",
       BOPT_LOCALLY_INFEASIBLE, NAN},
      {"var x >= 2, <= 1; minimize f: x;", BOPT_INFEASIBLE, NAN},
      {"var x := 1; minimize f: -x^2;", BOPT_DIVERGED, NAN},
      {"var x; minimize f: sqrt(-1 - x^2);", BOPT_EVALUATION_ERROR, NAN}};
  bopt_solver *solver = open_nonlinear_solver(s);
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    nonlinear_model model;
    const bopt_nlp nlp = model_from_text(cases[i].text, &model);
    for (int variant = 0; variant < (s->effort < 10 ? 1 : 6) && use_variant(solver, variant);
         variant++) {
      bopt_status status = 0;
      double f = 0;
      solve_nlp(solver, &nlp, &BOPT_RESULT(.status = &status, .objective = &f));
      cr_expect(status == cases[i].status && !(fabs(f - cases[i].objective) > 1e-6),
                "variant %d of %s gives %s, %g", variant, cases[i].text, bopt_status_name(status),
                f);
    }
    nonlinear_free(&model);
  }
  bopt_destroy(solver);
}

/* Minimize (x - p)^2 + (y - sqrt(p))^2 with x y >= 1. Some p are negative, and some are NaN. */
CONFORMANCE(nonlinear, a_flat_start_is_left) {
  static const struct {
    const char *text;
    double objective;
  } cases[] = {{"var x; minimize f: x^2; c: x^2 >= 1;", 1},
               {"var x; var y; minimize f: x^2 + y^2; c: x*y = 1;", 2},
               {"var r >= 0; var h >= 0; minimize f: r*(r + h); c: r^2*h = 250;", 75},
               {"var x >= 0; var y >= 0; var z >= 0; minimize f: -x*y*z; c: x + y + z <= 3;", -1},
               {"var x; minimize f: x^4;", 0}};
  bopt_solver *solver = open_nonlinear_solver(s);
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    nonlinear_model model;
    const bopt_nlp nlp = model_from_text(cases[i].text, &model);
    for (int variant = 0; variant < 6 && use_variant(solver, variant); variant++) {
      bopt_status status = 0;
      double objective = NAN;
      solve_nlp(solver, &nlp, &BOPT_RESULT(.status = &status, .objective = &objective));
      cr_expect(status == BOPT_OPTIMAL && fabs(objective - cases[i].objective) < 1e-6,
                "case %zu, variant %d: %s at %g", i, variant, bopt_status_name(status), objective);
    }
    nonlinear_free(&model);
  }
  bopt_destroy(solver);
}

CONFORMANCE(nonlinear, a_problem_does_not_touch_its_neighbours) {
  bopt_solver *solver = open_nonlinear_solver(s);
  bopt_model *m = bopt_create_model();
  const bopt_expr x = bopt_add_variable(m), y = bopt_add_variable(m), p = bopt_add_parameter(m);
  const bopt_expr u = bopt_binary(m, BOPT_SUBTRACT, x, p),
                  v = bopt_binary(m, BOPT_SUBTRACT, y, bopt_unary(m, BOPT_SQRT, p));
  bopt_set_objective(m, bopt_binary(m, BOPT_ADD, bopt_binary(m, BOPT_MULTIPLY, u, u),
                                    bopt_binary(m, BOPT_MULTIPLY, v, v)));
  bopt_add_row(m, bopt_binary(m, BOPT_MULTIPLY, x, y));
  cr_assert_eq(bopt_compile_model(m), BOPT_OK);
  const int count = 6 + scaled_count(s, 60);
  double *values = allocate((size_t)count, sizeof *values);
  for (int i = 0; i < count; i++) values[i] = i % 7 == 3 ? -1 : i % 7 == 5 ? NAN : 0.3 * (i + 1);
  bopt_nlp nlp = BOPT_NLP(.n = 2, .m = 1, .parameter_count = 1, .model = m, .row_lower = SHARED(1),
                          .start_x = SHARED(2, 3));
  bopt_result all = result_new(count, 2, 1), alone = result_new(1, 2, 1);
  for (int variant = 0; variant < (s->effort < 10 ? 1 : 10) && use_variant(solver, variant);
       variant++) {
    nlp.count = count;
    nlp.parameters = bopt_each(values, 1);
    solve_nlp(solver, &nlp, &all);
    nlp.count = 1;
    for (int i = 0; i < count; i++) {
      cr_assert_eq(all.status[i], values[i] > 0   ? BOPT_OPTIMAL
                                  : values[i] < 0 ? BOPT_EVALUATION_ERROR
                                                  : BOPT_INVALID_DATA);
      if (values[i] > 1) expect_near(all.x + 2 * i, VALUES(values[i], sqrt(values[i])), 2, 1e-6);
      nlp.parameters = bopt_shared(values + i);
      solve_nlp(solver, &nlp, &alone);
      cr_assert(same_bits(&all, i, &alone, 0, 2, 1), "variant %d, problem %d", variant, i);
    }
  }
  result_free(&all);
  result_free(&alone);
  free(values);
  bopt_destroy_model(m);
  bopt_destroy(solver);
}

/* Each function is an equation for its own variable, so every executor evaluates all of them. */
CONFORMANCE(nonlinear, functions) {
  bopt_solver *solver = open_nonlinear_solver(s);
  static const char *const names[] = {"sqrt", "exp",   "log",   "log10", "sin",  "cos",
                                      "tan",  "asin",  "acos",  "atan",  "sinh", "cosh",
                                      "tanh", "asinh", "atanh", "abs"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    char text[200];
    snprintf(text, sizeof text,
             "var x := 0.6; c: %s(x) + 0.01 * (atan2(x, 2) + 2^x + acosh(x + 1) + floor(x)) = "
             "%s(.5) + 0.01 * (atan2(.5, 2) + 2^.5 + acosh(1.5));",
             names[i], names[i]);
    nonlinear_model model;
    const bopt_nlp nlp = model_from_text(text, &model);
    double x = 0;
    solve_nlp(solver, &nlp, &BOPT_RESULT(.x = &x));
    expect_near(&x, VALUES(0.5), 1, 1e-7);
    nonlinear_free(&model);
  }
  bopt_destroy(solver);
}
