/* Least-squares fits whose raw units make the Hessian ill conditioned, or f tiny or huge. */
#include "suite.h"
#include "support/models.h"

#include <stdio.h>

enum { SAMPLES = 8, TEXT = 4096 };

/* Orthogonal to every cubic on equally spaced points, so such a fit leaves just these residuals. */
static const double quartic[SAMPLES] = {7, -13, -3, 9, 9, -3, -13, 7};
#define QUARTIC_SQUARES 616.0

static bool use_variant(bopt_solver *solver, const setup *s, int i) {
  static const bopt_method methods[] = {BOPT_METHOD_SQP, BOPT_METHOD_SQP_TRUST, BOPT_METHOD_IPM};
  if (i >= (s->effort < 10 ? 1 : 6)) return false;
  bopt_set_method(solver, methods[i / 2]);
  bopt_set_hessian(solver, i % 2 ? BOPT_HESSIAN_BFGS : BOPT_HESSIAN_EXACT);
  return true;
}

static void expect_minimum(const setup *s, const char *text, double minimum, double error) {
  bopt_solver *solver = open_nonlinear_solver(s);
  nonlinear_model model;
  const bopt_nlp nlp = model_from_text(text, &model);
  for (int variant = 0; use_variant(solver, s, variant); variant++) {
    bopt_status status = 0;
    double f = NAN;
    cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.status = &status, .objective = &f)),
                 BOPT_OK);
    cr_expect(status == BOPT_OPTIMAL && fabs(f - minimum) <= error,
              "variant %d: %s at %.10g, not %.10g, for %s", variant, bopt_status_name(status), f,
              minimum, text);
  }
  nonlinear_free(&model);
  bopt_destroy(solver);
}

typedef struct {
  const char *variables, *curve; /* the curve is written in t */
  double first, spacing;         /* of t */
} design;

/* Writes the squared misfit of y, and then the rest. */
static void write_fit(char *text, design d, const double *y, const char *rest) {
  int length = snprintf(text, TEXT, "%s minimize f: 0", d.variables);
  for (int i = 0; i < SAMPLES; i++) {
    length += snprintf(text + length, (size_t)(TEXT - length), " + (");
    for (const char *c = d.curve; *c; c++) {
      const size_t room = (size_t)(TEXT - length);
      length += *c == 't' ? snprintf(text + length, room, "%.17g", d.first + i * d.spacing)
                          : snprintf(text + length, room, "%c", *c);
    }
    length += snprintf(text + length, (size_t)(TEXT - length), " - (%.17g))^2", y[i]);
  }
  snprintf(text + length, (size_t)(TEXT - length), "%s;", rest);
}

static double next_share(uint64_t *seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (double)(*seed >> 11) * 0x1p-53;
}

CONFORMANCE(fits, polynomials_in_raw_time) {
  static const design designs[] = {
      {"var a; var b; var c;", "a*t^2 + b*t + c", 2010, 1},
      {"var a := 1; var b := 1;", "a*t + b", 1.7e9, 1},
      {"var a; var b; var c;", "a*t^2 + b*t + c", 1.7e9, 86400},
      {"var a; var b; var c; var d;", "a*t^3 + b*t^2 + c*t + d", 1990, 5},
      {"var a; var b; var c;", "a*t + b + 3*c*t", 1.7e9, 60}}; /* c is redundant */
  static const double units[] = {1, 1e-12, 1e9};
  uint64_t seed = 1;
  for (int k = 0; k < (s->effort < 10 ? 2 : 15); k++) {
    const double unit = units[k / 5], noise = k % 4 == 3 ? 0 : 0.01 * unit;
    const double level = next_share(&seed), slope = next_share(&seed);
    double y[SAMPLES];
    char text[TEXT];
    for (int i = 0; i < SAMPLES; i++) y[i] = unit * (level + slope * i) + noise * quartic[i];
    write_fit(text, designs[k % 5], y, "");
    expect_minimum(s, text, noise * noise * QUARTIC_SQUARES, 1e-6 * unit * unit);
  }
}

/* The data lie on a line of slope 1, but for the quartic. A slope of 1/2 adds 42/4 to the misfit,
 * and a line that is 1/2 off at every point adds 8/4. */
CONFORMANCE(fits, limits_and_offsets) {
  static const struct {
    const char *variables, *rest;
    double excess;
  } cases[] = {{"var a <= 0.5; var b;", "", 10.5},
               {"var a >= 0; var b >= -1e10, <= 1e10;", "", 0},
               {"var a; var b;", "; disc: a^2 <= 0.25", 10.5},
               {"var a; var b;", "; centre: a*1700000003.5 + b = 4", 2},
               {"var a; var b;", " + 1e6", 1e6}};
  double y[SAMPLES];
  for (int i = 0; i < SAMPLES; i++) y[i] = i + 0.01 * quartic[i];
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    char text[TEXT];
    write_fit(text, (design){cases[k].variables, "a*t + b", 1.7e9, 1}, y, cases[k].rest);
    expect_minimum(s, text, cases[k].excess + 1e-4 * QUARTIC_SQUARES, 1e-5);
  }
}

CONFORMANCE(fits, curves_through_their_data) {
  double growth[SAMPLES], current[SAMPLES], response[SAMPLES];
  for (int i = 0; i < SAMPLES; i++) {
    growth[i] = exp(0.2 * i);
    current[i] = 3e-12 * i / (2 + i);
    response[i] = 100 / (1 + pow(i / 3.0, 0.8));
  }
  char text[TEXT];
  write_fit(text, (design){"var a; var b;", "exp(a*t + b)", 1.7e9, 3600}, growth, "");
  expect_minimum(s, text, 0, 1e-12);
  write_fit(text, (design){"var a := 2e-12; var b := 1;", "a*t/(b + t)", 0, 1}, current, "");
  expect_minimum(s, text, 0, 1e-36);
  write_fit(text, (design){"var a := 90; var b := 2; var c := 1;", "a/(1 + (t/b)^c)", 0, 1},
            response, "");
  expect_minimum(s, text, 0, 1e-12);
}

CONFORMANCE(fits, minima_that_rounding_or_flatness_hides) {
  expect_minimum(s, "var x := 1; minimize f: x^4;", 0, 1e-12);
  expect_minimum(s, "var x := 0.1; minimize f: 10 + x^2 - 10*cos(6*x);", 0, 1e-12);
  expect_minimum(s, "var x := 2; var y := 3; minimize f: (x*y - 1)^2 + (x*y - 2)^2;", 0.5, 1e-12);
}

/* The starts need different numbers of Newton steps and of changes to the working set. */
CONFORMANCE(fits, polishing_does_not_touch_the_neighbours) {
  enum { COUNT = 19 };
  bopt_solver *solver = open_nonlinear_solver(s);
  double y[SAMPLES], start[3 * COUNT];
  uint64_t seed = 2;
  for (int i = 0; i < SAMPLES; i++) y[i] = i * i + quartic[i];
  for (int i = 0; i < 3 * COUNT; i++) start[i] = next_share(&seed) * pow(10, i % 7 - 3);
  char text[TEXT];
  write_fit(text, (design){"var a >= 0; var b; var c;", "a*t^2 + b*t + c", 2010, 1}, y,
            "; disc: a^2 <= 0.25");
  nonlinear_model model;
  bopt_nlp nlp = model_from_text(text, &model);
  bopt_result all = result_new(COUNT, 3, 1), alone = result_new(1, 3, 1);
  const int count = s->effort < 10 ? 2 : COUNT;
  for (int variant = 0; use_variant(solver, s, variant); variant++) {
    nlp.count = count;
    nlp.start_x = bopt_each(start, 3);
    cr_assert_eq(bopt_solve_nlp(solver, &nlp, &all), BOPT_OK);
    nlp.count = 1;
    for (int i = 0; i < count; i++) {
      nlp.start_x = bopt_shared(start + 3 * i);
      cr_assert_eq(bopt_solve_nlp(solver, &nlp, &alone), BOPT_OK);
      cr_assert(same_bits(&all, i, &alone, 0, 3, 1), "variant %d, start %d", variant, i);
    }
  }
  result_free(&all);
  result_free(&alone);
  nonlinear_free(&model);
  bopt_destroy(solver);
}

static int line_values(void *context, const double *x, const double *p, double *f, double *rows) {
  (void)context, (void)p, (void)rows;
  for (int i = 0; i < SAMPLES; i++) *f += pow(x[0] * (1.7e9 + 60 * i) + x[1] - i - quartic[i], 2);
  return 0;
}

static int line_gradients(void *context, const double *x, const double *p, double *g,
                          double *jacobian) {
  (void)context, (void)p, (void)jacobian;
  for (int i = 0; i < SAMPLES; i++) {
    const double time = 1.7e9 + 60 * i, residual = x[0] * time + x[1] - i - quartic[i];
    g[0] += 2 * residual * time;
    g[1] += 2 * residual;
  }
  return 0;
}

Test(fits, a_line_through_callbacks) {
  bopt_solver *solver = bopt_create();
  const bopt_nlp nlp =
      BOPT_NLP(.count = 1, .n = 2, .values = line_values, .gradients = line_gradients);
  bopt_status status = 0;
  double f = NAN;
  cr_assert_eq(bopt_solve_nlp(solver, &nlp, &BOPT_RESULT(.status = &status, .objective = &f)),
               BOPT_OK);
  cr_assert(status == BOPT_OPTIMAL && fabs(f - QUARTIC_SQUARES) < 1e-4, "%s at %.10g",
            bopt_status_name(status), f);
  bopt_destroy(solver);
}
