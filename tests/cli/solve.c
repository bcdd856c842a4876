/* batchopt solve, and the MPS files that it reads. */
#include "run.h"

#include <cjson/cJSON.h>
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

TestSuite(solve, .init = enter_folder, .fini = leave_folder);

/* x = (1.4, 1.7), with the objective 0.8. */
static const char polygon[] = "NAME POLYGON\nROWS\n N COST\n G A\n L B\n G C\nCOLUMNS\n"
                              " X COST -2 A 1\n X B 1 C -1\n Y COST -5 A -2\n Y B 2 C 2\n"
                              "RHS\n R A -2 B 6\n R C -2 COST -7.25\n"
                              "QUADOBJ\n X X 2\n Y Y 2\nENDATA\n";

static void expect_polygon(void) {
  const char *json = run_well("solve p.qps --json");
  expect_field(json, "objective", 0, 0.8);
  expect_field(json, "x", 1, 1.7);
  expect_field(json, "y", 0, 0.8);
}

/* Writes the polygon with each occurrence of one text replaced by another. */
static void write_changed(const char *old, const char *replacement) {
  FILE *file = fopen("p.qps", "wb");
  const char *rest = polygon;
  for (const char *hit = NULL; (hit = strstr(rest, old)); rest = hit + strlen(old)) {
    fprintf(file, "%.*s%s", (int)(hit - rest), rest, replacement);
  }
  cr_assert_neq(rest, polygon);
  fputs(rest, file);
  fclose(file);
}

Test(solve, every_spelling_gives_the_same_answer) {
  static const char *const changes[][2] = {{"\n", "\r\n"},
                                           {"\n", "\r"},
                                           {" ", "\t"},
                                           {"NAME", "\xEF\xBB\xBFNAME"},
                                           {"ENDATA\n", "endata"},
                                           {"RHS\n", "\n* a comment\nRHS\n"},
                                           {" R ", " "},
                                           {"-7.25", "-0.725D+1"},
                                           {"QUADOBJ", "QMATRIX"},
                                           {" G C\n", " G C\n N SPARE\n"},
                                           {"ROWS", "OBJSENSE\n MIN\nROWS"}};
  for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
    write_changed(changes[i][0], changes[i][1]);
    expect_polygon();
  }
  char lower[sizeof polygon];
  for (size_t i = 0; i < sizeof polygon; i++) lower[i] = (char)tolower(polygon[i]);
  gzFile zipped = gzopen("p.qps", "wb");
  gzputs(zipped, lower);
  gzclose(zipped);
  expect_polygon();
}

Test(solve, fixed_columns_allow_spaces_in_names) {
  write_file("f.mps",
             "NAME\nROWS\n N  THE COST\n E  ROW 1\nCOLUMNS\n"
             "    X 1       THE COST  -1.            ROW 1     2.\n"
             "RHS\n              ROW 1     4.\nRANGES\n              ROW 1     6.\nENDATA\n");
  expect_field(run_well("solve f.mps --json"), "x", 0, 5);
}

Test(solve, a_maximum_keeps_the_signs_of_the_file) {
  write_file("m.mps", "ROWS\n N C\n L R\nCOLUMNS\n X C 3 R 2\nRHS\n B R 4\nENDATA\n");
  const char *json = run_well("solve m.mps --json --maximize");
  expect_field(json, "objective", 0, 6);
  expect_field(json, "y", 0, 1.5);
}

Test(solve, files_of_any_shapes_are_one_batch) {
  write_file("p.qps", polygon);
  write_file("ray.mps", "ROWS\n N C\nCOLUMNS\n X C -1\nENDATA\n");
  write_file("none.mps", "ROWS\n N C\n L R\nCOLUMNS\n X R 1\nRHS\n B R -1\nENDATA\n");
  const char *json = run_well("solve ray.mps none.mps p.qps --json");
  expect_field(json, "ray", 0, 1);
  json = strchr(json, '\n') + 1;
  expect_field(json, "y", 0, -1);
  expect_field(strchr(json, '\n'), "x", 0, 1.4);
  cr_assert_eq(run("solve p.qps --max-iterations 1 --method ipm").status, 1);
}

Test(solve, errors_name_the_line_and_the_cause) {
  static const char *const changes[][3] = {
      {"ENDATA\n", "", "truncated"},
      {"X B 1", "X D 1", "p.qps:9: there is no row \"D\""},
      {"B 6", "B 6,5", "p.qps:13: \"6,5\" is not a finite number"},
      {"B 2", "B nan", "p.qps:11: \"nan\""},
      {" G C", " G A", "p.qps:6: a second row"},
      {" Y Y 2", " Y Z 2", "p.qps:17: there is no column"},
      {"QUADOBJ", "QCMATRIX A", "p.qps:15: the QCMATRIX section is not supported"},
      {"QUADOBJ", "BOUNDS\n SC S X 1\nQUADOBJ", "p.qps:16: the bound type"},
      {"QUADOBJ", "BOUNDS\n UI S X 9\nQUADOBJ", "p.qps:16: X is an integer variable; --relax"}};
  for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
    write_changed(changes[i][0], changes[i][1]);
    expect_complaint("solve p.qps", changes[i][2]);
  }
  expect_field(run_well("solve p.qps --relax --json"), "x", 0, 1.4);
  expect_complaint("solve absent.mps", "absent.mps");
  expect_complaint("solve", "name a file");
}

Test(solve, equality_methods) {
  write_file("e.qps", "ROWS\n N C\n E R\nCOLUMNS\n X R 1\n Y R 1\nRHS\n B R 4\n"
                      "BOUNDS\n FR B X\n FR B Y\nQUADOBJ\n X X 1\n Y Y 3\nENDATA\n");
  const outcome o = run("solve e.qps --json --method null-space");
  expect_field(o.out, "x", 0, 3);
  cr_assert_not_null(strstr(o.err, "inertia (2, 1, 0)"));
  write_file("p.qps", polygon);
  expect_complaint("solve p.qps --method lu-dense", "no equality");
  expect_complaint("solve p.qps --method newton", "no method");
}

Test(solve, the_recycle_chain_by_every_method) {
  static const struct {
    const char *arguments;
    int methods;
  } runs[] = {{"bench --family recycle --size 3 --json", 6},
              {"bench --family recycle --size 100 --json", 6},
              {"bench --family recycle --size 200000 --json", 2}};
  for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
    int lines = 0;
    for (const char *line = run_well(runs[i].arguments); *line;
         line = strchr(line, '\n') + 1, lines++) {
      cr_assert(field(line, "x_error", 0) <= 1e-7, "%s", line);
    }
    cr_assert_eq(lines, runs[i].methods);
  }
  cr_assert_not_null(strstr(run_well("bench --family crossover --size 9"), "lanes sparse"));
}

Test(solve, methods_and_traces) {
  write_file("p.qps", polygon);
  expect_field(run_well("solve p.qps --json --method active-set --entry big-m-linf --trace t.csv"),
               "working_set", 2, 1);
  const char *trace = read_file("t.csv");
  cr_assert_eq(strstr(trace, "iteration,phase,objective,primal_residual,dual_residual,step,X,Y,"
                             "working_set\n0,optimum,7.25,"),
               trace);
  cr_assert_not_null(strstr(trace, ",..L..\n"));
  expect_complaint("solve p.qps --method simplex", "p.qps: the simplex method solves LPs");
  expect_complaint("solve p.qps p.qps --trace t.csv", "one problem");
}
