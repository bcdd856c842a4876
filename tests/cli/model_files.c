/* The readers of .nl and .mod files, and the .sol file. */
#include "run.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

TestSuite(model_files, .init = enter_folder, .fini = leave_folder);

#define MODELS BATCHOPT_SOURCE "/tests/data/models/"

Test(model_files, all_forms_give_one_answer) {
  static const char *const names[] = {"disc.nl", "disc-little-endian.nl", "disc-big-endian.nl",
                                      "disc.mod"};
  cr_assert_eq(symlink(MODELS, "m"), 0);
  for (int i = 0; i < 4; i++) {
    char arguments[64];
    snprintf(arguments, sizeof arguments, "solve --json m/%s", names[i]);
    const char *json = run_well(arguments);
    expect_field(json, "objective", 0, 25);
    expect_field(json, "x", 0, 3);
    expect_field(json, "x", 1, 4);
    expect_field(json, "y", 0, 0.5);
    cr_assert(field(json, "y", 1) != 0 && field(json, "evaluations", 0) > 1,
              "the free row has no y");
  }
}

Test(model_files, a_cut_nl_file_is_refused) {
  char *whole = strdup(read_file(MODELS "disc.nl"));
  for (size_t length = 0; length < strlen(whole); length += length < 150 ? 9 : 1) {
    write_bytes("p.nl", whole, length);
    expect_complaint("solve p.nl", "p.nl:");
  }
  free(whole);
}

static void write_changed_nl(const char *old, const char *replacement, int times) {
  const char *whole = read_file(MODELS "disc.nl"), *hit = strstr(whole, old);
  FILE *file = fopen("p.nl", "wb");
  fprintf(file, "%.*s", (int)(hit - whole), whole);
  for (int i = 0; i < times; i++) fputs(replacement, file);
  fputs(hit + strlen(old), file);
  fclose(file);
}

Test(model_files, nl_faults_are_named) {
  static const char *const cases[][3] = {
      {"o16", "o74", "p.nl:15: the operator o74 (alldiff)"},
      {"o16\nv0", "o16\nv2", "p.nl:16: variable 2 is used before"},
      {"o16\nv0", "o16\nv3", "3 is out of range for a variable"},
      {" 2 2 1", " 2001 2 1", "p.nl:2: 2001 variables"},
      {" 0 0 0 1", " 0 1 0 1", "p.nl:6: imported functions"},
      {" 0 0 0 0 0", " 0 1 0 0 0", "--relax"},
      {"1 25", "5 1 1", "complementarity"},
      {"1 25", "1 25,5", "\"25,5\" is no number"},
      {"priority", "sosno", "special ordered sets"},
      {"C1", "C0", "appears twice"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    write_changed_nl(cases[i][0], cases[i][1], 1);
    expect_complaint("solve p.nl", cases[i][2]);
  }
  write_changed_nl("o16\n", "o16\n", 1999);
  expect_field(run_well("solve p.nl --json"), "objective", 0, 25);
  write_changed_nl("o16\n", "o16\n", 100001);
  expect_complaint("solve p.nl", "nested deeper than the limit of 2000");
}

Test(model_files, mod_faults_are_named) {
  static const char *const cases[][2] = {
      {"set I := 1..3;", "p.mod:1: \"set\" starts no statement"},
      {"\nvar x{1..3};", "p.mod:2: indexing with {"},
      {"var x;\nminimize f: sum{i in 1..2} x;", "p.mod:2: sum over a set"},
      {"var x;\n\nminimize f: erf(x);", "p.mod:3: the function erf"},
      {"var x; minimize f: y\n;", "p.mod:1: y is not declared"},
      {"var x; param p; minimize f: p * x;", "p has no value"},
      {"var x; var x;", "x is declared twice"},
      {"var x; var y >= x;", "a bound may not depend"},
      {"var x; c: x < 1;", "not \"<\""},
      {"var x; c: 0 <= x >= 1;", "both signs"},
      {"var x; c: x <= 1", "the file ends where \";\""},
      {"var x; /* c: x <= 1;", "never ends"},
      {"var x; param p := 1; let p := 2;", "p is none"},
      {"var x; param p >= 0; data; param p := -1;", "breaks its own condition"},
      {"var x; data; param q := 1;", "q is not declared"},
      {"var x; data other.dat;", "other files"},
      {"var x; solve; c: x >= 1;", "after solve"},
      {"\nvar x binary;", "p.mod:2: the model has integer variables"},
      {"# nothing", "no variables"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    write_file("p.mod", cases[i][0]);
    expect_complaint("solve p.mod", cases[i][1]);
  }
  FILE *file = fopen("p.mod", "w");
  fputs("var x; minimize f: ", file);
  for (int i = 0; i < 100000; i++) fputs("(-", file);
  fclose(file);
  expect_complaint("solve p.mod", "nested deeper than the limit of 2000");
}

Test(model_files, ampl_mode_writes_a_sol_file) {
  write_file("p.nl", read_file(MODELS "disc.nl"));
  cr_assert(strstr(run_well("p -AMPL starts=8 method=ipm relax=1 wantsol=1"), "optimal"));
  const char *counts = "\n\nOptions\n3\n1\n1\n0\n2\n2\n2\n2\n",
             *rest = strstr(read_file("p.sol"), counts);
  cr_assert_not_null(rest);
  static const double expected[] = {0.5, 0, 3, 4};
  for (int i = 0; i < 4; i++)
    cr_assert_float_eq(csv_number(rest + strlen(counts), i, 0), expected[i], 1e-6);
  cr_assert(strstr(rest, "\nobjno 0 0\n"));
  setenv("batchopt_options", "max_iterations=1", 1);
  run_well("p.nl -AMPL");
  cr_assert(strstr(read_file("p.sol"), "\nobjno 0 400\n"));
  run_well("p.nl -AMPL max_iterations=100");
  cr_assert(strstr(read_file("p.sol"), "\nobjno 0 0\n"));
  expect_complaint("p.nl -AMPL colour=red", "--colour");
}

Test(model_files, nothing_is_dropped_or_overridden_in_silence) {
  write_file("p.mod", "var x; minimize f: x^2; option solver any\nsubject to c: x >= 1;");
  expect_complaint("solve p.mod", "p.mod:2:");
  write_file("p.mod", "var x; minimize f: x^2; display x\nc: x >= 1;");
  expect_complaint("solve p.mod", "p.mod:2:");
  write_file("p.mod", "var x >= 0, <= 1; minimize f: x; fix x := 3;");
  expect_complaint("solve p.mod", "x is fixed outside its bounds");
  write_file("p.mod", "var x >= 0, <= 1; minimize f: x;");
  expect_complaint("multistart p.mod --box 10,20", "outside its bounds");
  expect_complaint("solve p.mod --out ./p.mod", "would replace the input p.mod");
  expect_complaint("multistart p.mod --out ./new --checkpoint new", "the same file");
  expect_complaint("p.nl -AMPL seed=3", "need starts");
}
