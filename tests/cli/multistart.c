/* batchopt multistart, and the pictures of iterates. */
#include "run.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void enter_with_examples(void) {
  enter_folder();
  cr_assert_eq(symlink(BATCHOPT_SOURCE "/examples/models", "m"), 0);
}

TestSuite(multistart, .init = enter_with_examples, .fini = leave_folder);

Test(multistart, minima_do_not_depend_on_threads) {
  char *one =
      strdup(run_well("multistart m/himmelblau-b.mod --starts 3000 --box -5,5 --threads 1"));
  cr_assert_str_eq(one,
                   run_well("multistart m/himmelblau-b.mod --starts 3000 --box -5,5 --threads 3"));
  cr_assert(!strncmp(one, "objective,count,x1,x2\n", 22));
  cr_assert_float_eq(csv_number(one, 4, 0), 72.8555443, 1e-6);
  free(one);
  const char *json = run_well("multistart m/himmelblau-b.mod --json --sampling uniform");
  expect_field(json, "x", 0, 3);
  cr_assert(strstr(json, "\"status\":\"optimal\"") && strstr(json, "\"minima\":[{\"objective\":"));
}

Test(multistart, the_users_starts) {
  write_file("starts.csv", "x2,x1\n3,-3\n3.1,-2.9\n");
  const char *csv = run_well("multistart m/himmelblau.mod --start-list starts.csv");
  cr_assert_eq(csv_number(csv, 1, 1), 2);
  cr_assert_float_eq(csv_number(csv, 1, 2), -2.8051181, 1e-6);
  write_file("starts.csv", "1,2,3\n");
  expect_complaint("multistart m/himmelblau.mod --start-list starts.csv", "for 2 variables");
  expect_complaint("multistart m/himmelblau.mod --box 5", "--box needs two");
  expect_complaint("multistart m/himmelblau.mod m/himmelblau.mod", "unexpected argument");
}

Test(multistart, without_a_minimum) {
  write_file("p.mod", "var x; c: x^2 <= -1;");
  const outcome o = run("multistart p.mod --json --starts 10");
  cr_assert(o.status == 1 && strstr(o.out, "\"status\":\"locally_infeasible\",\"objective\":null"),
            "%s", o.out);
}

/* Maximize (x^2 + y^2) on [-1, 2]^2: each corner is a local maximum. */
static const char box[] =
    "NAME\nROWS\n N C\nCOLUMNS\n X`id` C 0\n Y C 0\nBOUNDS\n LO B X`id` -1\n UP B X`id` 2\n LO B Y "
    "-1\n UP B Y 2\nQUADOBJ\n X`id` X`id` 2\n Y Y 2\nENDATA\n";

Test(multistart, a_nonconvex_qp) {
  write_file("p.qps", box);
  const char *csv = run_well("multistart p.qps --maximize");
  cr_assert(csv_number(csv, 1, 0) == 8 && csv_number(csv, 4, 0) == 2, "%s", csv);
}

static void expect_picture(const char *arguments, const char *words) {
  const outcome o = run(arguments);
  cr_assert(o.status == 0 && !*o.err, "%s: %s", arguments, o.err);
  cr_assert(strstr(read_file("p.svg"), words), "%s", arguments);
}

Test(multistart, pictures) {
  setenv("LC_ALL", "C", 1);
  write_file("p.qps", box);
  expect_picture("solve p.qps --plot p.svg", "id");
  expect_picture("multistart m/himmelblau-a.mod --plot p.svg", "Limits");
  expect_picture("solve m/exponential.mod --plot p.svg --trace t.csv", "Stationarity");
  cr_assert_float_eq(csv_number(read_file("t.csv"), 1, 6), -1.8, 1e-12);
  expect_picture("multistart m/equilibrium.mod --box -5,0 --starts 20 --plot p.svg", "Violation");
}
