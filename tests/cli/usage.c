#include "run.h"

#include <cjson/cJSON.h>
#include <string.h>

TestSuite(usage, .init = enter_folder, .fini = leave_folder);

Test(usage, help) {
  cr_assert_not_null(strstr(run_well("--help"), "frontier"));
  cr_assert_not_null(strstr(run_well("frontier --help"), "--risk-free"));
  cr_assert_not_null(strstr(run_well("--version"), "batchopt 0."));
}

Test(usage, mistakes) {
  expect_complaint("", "Usage");
  expect_complaint("fronteer", "not a command");
  expect_complaint("frontier", "--orlib");
  expect_complaint("frontier --orlib p --points 3 --target 1", "only one of");
  expect_complaint("frontier --orlib", "needs a value");
  expect_complaint("bench --points 3", "no option --points");
  expect_complaint("bench --size 2.5", "whole number");
  expect_complaint("bench --size 2 --size 3", "twice");
  expect_complaint("bench --tol 1", "tolerance");
  expect_complaint("bench --device gpu", "auto, cpu, cuda or reference");
  expect_complaint("bench --family none", "qp-ineq");
  expect_complaint("bench stray", "unexpected argument");
}

Test(usage, report_tests_the_machine_and_times_growing_batches) {
  const char *text = run_well("report --size 3 --count 2000 --plot speeds.svg");
  const char *const parts[] = {"CPU: ", "reference    passed", "qp-ineq       3       100",
                               "3      1000", "portfolio     3       100"};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
    cr_assert_not_null(text = strstr(text, parts[i]), "%s", parts[i]);
  cr_assert_null(strstr(text, "10000"));
  cr_assert_not_null(strstr(read_file("speeds.svg"), "n = 3"));
  expect_complaint("report --family recycle", "qp-ineq");
  expect_complaint("report --device cpu", "chooses the devices");
}

Test(usage, bench_prints_json) {
  cJSON *line =
      cJSON_Parse(run_well("--device reference bench --family lp --size 6 --count 1e2 --json"));
  cr_assert_str_eq(cJSON_GetStringValue(cJSON_GetObjectItem(line, "family")), "lp");
  cr_assert_str_eq(cJSON_GetStringValue(cJSON_GetObjectItem(line, "executor")), "reference");
  cr_assert_eq(cJSON_GetNumberValue(cJSON_GetObjectItem(line, "n")), 6);
  cr_assert_eq(cJSON_GetNumberValue(cJSON_GetObjectItem(line, "solved")), 100);
  cr_assert_gt(cJSON_GetNumberValue(cJSON_GetObjectItem(line, "seconds")), 0);
  cJSON_Delete(line);
  cr_assert_not_null(strstr(run_well("bench --compare --size 2 --count 20"), "ratio"));
}
