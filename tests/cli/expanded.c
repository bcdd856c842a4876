/* LPs and QPs in .nl and .mod files. The convex methods evaluate a model's derivatives once. */
#include "run.h"

#include <stdio.h>
#include <string.h>

TestSuite(expanded, .init = enter_folder, .fini = leave_folder);

#define LP                                                                                         \
  "var x >= 0; var y >= 0; maximize f: x + 2 * (y + 1); a: x + y + 1 <= 5; free: x <= Infinity;"   \
  "b: (x + 3 * y) / 2 <= 3;"

static const char *solve_model(const char *model, const char *flags, const char *status) {
  char arguments[128], words[64];
  write_file("p.mod", model);
  snprintf(arguments, sizeof arguments, "solve p.mod --json %s", flags);
  snprintf(words, sizeof words, "\"status\":\"%s\"", status);
  const outcome o = run(arguments);
  cr_assert(strstr(o.out, words), "%s: %s%s", model, o.out, o.err);
  return o.out;
}

static bool went_to_convex(const char *json) { return field(json, "evaluations", 0) == 1; }

Test(expanded, both_kinds_of_methods_give_the_same_fields) {
  static const char *const flags[] = {"",
                                      "--method simplex",
                                      "--method active-set",
                                      "--no-polish",
                                      "--method sqp",
                                      "--method ipm",
                                      "--hessian bfgs",
                                      "--trace t.csv"};
  for (int i = 0; i < 8; i++) {
    const char *json = solve_model(LP, flags[i], "optimal");
    cr_assert_eq(went_to_convex(json), i < 4, "%s", flags[i]);
    cr_assert_float_eq(field(json, "objective", 0), 7, 1e-6);
    for (int k = 0; k < 2; k++) {
      cr_assert_float_eq(field(json, "x", k), k ? 1 : 3, 1e-6);
      cr_assert_float_eq(field(json, "y", k), k ? 1 : 0.5, 1e-6);
      expect_field(json, "working_set", k, 0);
      expect_field(json, "working_set", 2 + k, -1);
    }
  }
  solve_model(LP, "--method simplex --plot p.svg", "optimal");
}

/* Multiplied out, the columns are parallel but for rounding. The best constant would leave 6. */
Test(expanded, a_line_through_milliseconds_keeps_its_slope) {
  const char *json = solve_model("var a; var b; minimize f: (a + 1700000000000 * b - 15)^2 +"
                                 "(a + 1700000000001 * b - 15)^2 + (a + 1700000000002 * b - 18)^2;",
                                 "", "optimal");
  cr_assert_float_eq(field(json, "objective", 0), 1.5, 1e-2);
}

Test(expanded, quadratics_are_multiplied_out) {
  const char *model =
      "var x; var y; var s = x + y - 1; maximize f: 3 - s^2 - (x - 2) * (x + 4) / 2;"
      "c: x - y = 4;";
  for (int i = 0; i < 2; i++) {
    const char *json = solve_model(model, i ? "--method null-space" : "", "optimal");
    cr_assert(went_to_convex(json));
    expect_field(json, "x", 0, 19 / 9.0);
    expect_field(json, "objective", 0, 37 / 18.0);
    expect_field(json, "y", 0, -14 / 9.0);
  }
}

Test(expanded, statuses_are_those_of_the_convex_methods) {
  solve_model("var x; var y; minimize f: x^2; a: x + y >= 1; b: x + y <= 1 - 1e-6;", "",
              "infeasible");
  cr_assert(field(solve_model("var x >= 0; maximize f: x;", "", "unbounded"), "ray", 0) > 0);
  solve_model("var x; var y; minimize f: (x - 3 * y - 1)^2 + x;", "", "unbounded");
  solve_model("var x; minimize f: 0.1 * x + 0.2 * x - 0.3 * x;", "", "optimal");
  solve_model("var x; a: x + 1e9 = 1e9 + 0.1; b: x = 0.1;", "", "optimal");
}

Test(expanded, a_nonconvex_qp_goes_on_to_the_nonlinear_methods) {
  const char *model = "var x >= -1, <= 2, := 1; maximize f: x^2;";
  expect_field(solve_model(model, "", "optimal"), "objective", 0, 4);
  solve_model(model, "--method active-set", "nonconvex");
  model = "var x >= -1, <= 1; var y >= -1, <= 1; minimize f: 1e6 * (x + y)^2 - (x - y)^2 + 1;";
  expect_field(solve_model(model, "", "optimal"), "objective", 0, -3);
}

Test(expanded, lost_digits_give_no_false_verdict) {
  static const double figures[] = {8.9, 6.1, 4.1, 3.0, 3.0, 4.1, 6.1, 8.9};
  char model[1024] = "var a; var b; var c; minimize f: 0";
  for (int i = 0; i < 8; i++) {
    snprintf(model + strlen(model), sizeof model - strlen(model),
             "+ (a * %d^2 + b * %d + c - %g)^2%s", 2010 + i, 2010 + i, figures[i],
             i < 7 ? "" : ";");
  }
  solve_model(model, "--method block-pivoting", "numerical_error");
  const char *json = run("solve p.mod --json").out;
  cr_assert(!went_to_convex(json) && !strstr(json, "unbounded"), "%s", json);
}

Test(expanded, size_is_limited_only_for_the_nonlinear_methods) {
  enum { N = 12000 };
  FILE *file = fopen("p.mod", "w");
  for (int j = 0; j < N; j++) fprintf(file, "var x%d; c%d: x%d >= 1;\n", j, j, j);
  fputs("minimize f: x0^2", file);
  for (int j = 1; j < N; j++) fprintf(file, "+ (x%d - x%d)^2 + x%d", j, j - 1, j);
  fputs(";", file);
  fclose(file);
  cr_assert_float_eq(field(run_well("solve p.mod --json"), "objective", 0), N, 1e-4);
  expect_complaint("solve p.mod --method sqp", "12000 variables and 12000 constraints are past");
}

/* Minimize -x or x, with x >= 1 and a row on x. */
static const char *solve_for_ampl(int cost, const char *row_limit, const char *settings) {
  char text[256];
  snprintf(text, sizeof text,
           "g3 1 1 0\n1 1 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n1 1\n0 0\n0 0 0 0 0\n"
           "C0\nn0\nO0 0\nn0\nr\n%s\nb\n2 1\nJ0 1\n0 1\nG0 1\n0 %d\n",
           row_limit, cost);
  write_file("p.nl", text);
  snprintf(text, sizeof text, "p -AMPL %s", settings);
  run_well(text);
  return read_file("p.sol");
}

Test(expanded, sol_files_have_the_codes_of_the_convex_statuses) {
  cr_assert(strstr(solve_for_ampl(-1, "1 2", "method=simplex"), "\n-1\n2\nobjno 0 0\n"));
  cr_assert(strstr(solve_for_ampl(-1, "1 2", "starts=4"), "\nobjno 0 0\n"));
  cr_assert(strstr(solve_for_ampl(1, "1 0", ""), "\n1\n0\n1\n0\nobjno 0 200\n"));
  cr_assert(strstr(solve_for_ampl(-1, "2 0", ""), "\nobjno 0 300\n"));
}
