/* Files of prices and returns, resampling and plots. */
#include "run.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

TestSuite(prices, .init = enter_folder, .fini = leave_folder);

static const char clean[] = "date,A,B\n2020-01-02,1000.5,20\n2020-01-03,1100,21.25\n2020-01-13,990,"
                            "23\n2020-02-03,1200.25,22\n";

static void expect_like_clean(const char *clean_text, const char *const *forms, size_t count,
                              const char *arguments) {
  write_file("p", clean_text);
  char *expected = strdup(run_well(arguments));
  for (size_t i = 0; i < count; i++) {
    write_file("p", forms[i]);
    const outcome o = run(arguments);
    cr_assert(o.status == 0 && !strcmp(o.out, expected), "%s\ngave %s%s", forms[i], o.out, o.err);
  }
  free(expected);
}

Test(prices, forms_of_one_file) {
  static const char *const forms[] = {
      "Prices, as \"exported\"; 2020\n\nSource: desk 7\n date , A , B "
      "\n\n20200102,1000.5,20\n20200103,1100,21.25\n,,\n20200113,990,23\n20200203,1200.25,"
      "22\n\nAll rights reserved\n",
      "\xef\xbb\xbf"
      "Datum;A;B\r\n03.02.2020;1.200,25;22\r\n13.01.2020;990;23\r\n03.01.2020;1.100;21,25\r\n02.01."
      "2020;1.000,5;20\r\n",
      "Date\tA\tB\t\r1/2/2020\t1,000.5\t20\t\r1/3/2020\t1,100\t21.25\t\r1/13/2020\t990\t23\t\r2/3/"
      "2020\t1,200.25\t22\t\r",
      "Date,A,B\n\"Feb 3, 2020\",\"$1,200.25\",22\n\"Jan 13, 2020\",$990,23\n\"Jan 3, "
      "2020\",\"1,100\",21.25\n\"Jan 2, 2020\",\"1,000.50\",20\n",
      "Price,Close,Close,High,High,Volume,Volume\nTicker,A,B,A,B,A,B\nDate,,,,,,\n2020-01-02 "
      "00:00:00-05:00,1000.5,20,1,1,0,0\n2020-01-03 00:00:00-05:00,1100,21.25,1,1,0,0\n"
      "2020-01-13 00:00:00-05:00,990,23,1,1,0,0\n2020-02-03T00:00:00Z,1200.25,22,1,1,0,0\n",
      "First\n,A,B\n02-Jan-20,1000.5,20\n03-Jan-20,1100,21.25\n13-Jan-20,990,23\n03-Feb-20,1200.25,"
      "22\n\nSecond\n,A,B\n02-Jan-20,1,2\n03-Jan-20,3,4\n",
      ",A,B\nDates,PX_LAST,PX_LAST\n2020Q1,1000.5,20\n2020Q2,1100,21.25\n2020Q3,990,23\n2020Q4,"
      "1200.25,22\n",
      "obs,A,B\n1,1000.5,20\n2,1100,21.25\n3,990,23\n4,1200.25,22\n",
      "Week,A,B\nW1,1000.5,20\nW2,1100,21.25\nW3,990,23\nW4,1200.25,22\nTotal,4290.75,86.25\n",
      "Year,A,B\nFY2023,1200.25,22\nFY2022,990,23\nFY2021,1100,21.25\nFY2020,1000.5,20\n",
      "Date,A,B\nCurrency,USD,EUR\n12/31/67,1000.5,20\n12/31/68,1100,21.25\n12/31/69,990,23\n12/31/"
      "70,1200.25,22\n",
      "time,A,B\n2020-11-01 01:40-04:00,1000.5,20\n2020-11-01 01:50-04:00,1100,21.25\n2020-11-01 "
      "01:30-05:00,990,23\nSun Nov 1 09:00:00 UTC 2020,1200.25,22\n",
      "A,B\n1000.5,20\n1100,21.25\n990,23\n1200.25,22",
      ",A,B\n0,1000.5,20\n1,1100,21.25\n2,990,23\n3,1200.25,22\n",
      "A,B\n2020-01-02,1000.5,20\n2020-01-03,1100,21.25\n2020-01-13,990,23\n2020-02-03,1200.25,"
      "22\n",
      "date,A,B\n2019-12-30,,\n2019-12-31,NA,19\n2020-01-13,990,23\n2020-01-02,1000.5,20\n2020-01-"
      "03,1100,21.25\n2020-02-03,1200.25,22\n2020-02-04,-99.99,-999\nAverage,1,2\n"};
  expect_like_clean(clean, forms, sizeof forms / sizeof *forms, "frontier --prices p --points 3");
}

Test(prices, forms_of_returns) {
  static const char *const forms[] = {
      "month;A;B\n2020-01;1,1%;-2 %\n2020-02;(3%);0,5%\n2020-03;2%;0%\n",
      "year,A,B\n2021,.011,-2e-2\n2022,\xe2\x88\x92"
      "0.03,+0.005\n2023,0.02,0\n"};
  expect_like_clean("A,B\n0.011,-0.02\n-0.03,0.005\n0.02,0\n", forms, 2,
                    "frontier --returns p --points 3");
}

Test(prices, numeric_tickers_are_names) {
  write_file("p", "date,7203,6758\n2020-01-02,1,2\n2020-01-03,2,3\n2020-01-06,1,5\n");
  cr_assert_not_null(strstr(run_well("frontier --prices p"), "stdev,7203,6758\n"));
}

Test(prices, an_asset_may_be_named_like_an_index) {
  write_file("p", "T,VZ\n17.2,40\n16.5,41\n17.9,39\n");
  cr_assert_not_null(strstr(run_well("frontier --prices p"), "stdev,T,VZ\n"));
}

Test(prices, quotes_give_their_closing_prices) {
  write_file("p", "Date,X.Close,X.Volume,Y.Close,Y.Volume\n2020-01-02,1,9,2,9\n2020-01-03,2,9,3,"
                  "9\n2020-01-06,1,9,5,9\n");
  cr_assert_not_null(strstr(run_well("frontier --prices p"), "stdev,X.Close,Y.Close\n"));
}

Test(prices, percent_signs_are_all_or_none) {
  write_file("p", "A\n1%\n0\n2\n");
  expect_complaint("frontier --returns p", "p:4: column 1: \"2\" lacks the percent sign");
}

Test(prices, the_frontier_starts_at_the_best_of_the_least_variance) {
  write_file("p", "low,high,stock\n0.001,0.003,0.05\n0.001,0.003,-0.02\n0.001,0.003,0.01\n");
  cr_assert_float_eq(csv_number(run_well("frontier --returns p"), 1, 1), 0.003, 1e-9);
  cr_assert_float_eq(csv_number(run_well("frontier --returns p --least-variance"), 1, 5), 1, 1e-6);
}

Test(prices, notes_say_what_was_left_out) {
  write_file("p", "date,A,B\n2020-01-01,1,2\n2020-01-02,2,\n2020-01-03,3,2\n2020-01-04,2,3\n2020-"
                  "01-05,4,2\n\nOther\ndate,A,B\n2020-01-01,1,2\n");
  const outcome o = run("frontier --prices p");
  cr_assert(o.status == 0 && strstr(o.err, "dropped 2 of 4 periods, for missing values of B (2)"),
            "%s", o.err);
  cr_assert_not_null(strstr(o.err, "several tables; using the first, on lines 2 to 6"));
}

Test(prices, errors_say_where) {
  static const char *const cases[][2] = {
      {"date,A\n2020-01-01,1\n2020-01-02,0\n2020-01-03,2\n",
       "p:3: column 2: \"0\" is not a positive price"},
      {"date,A,B\n2020-01-01,1,2\n2020-01-02,1\n2020-01-03,2,3\n2020-01-04,2,3\n", "p:3: 2 cells"},
      {"date,A,B\n2020-01-01,1\n2020-01-02,1,2\n2020-01-03,2,3\n2020-01-04,2,3\n", "p:2: 2 cells"},
      {"date,A,B\n2020-01-01,1,2\n2020-01-02,1,2\n2020-01-03,2,3\n2020-01-04,2,3,4\n",
       "p:5: 4 cells"},
      {"date,A,B\n2020-01-01,1,x\n2020-01-02,1,2\n2020-01-03,2,3\n",
       "p:2: column 3: \"x\" is not a number"},
      {"date,A\n2020-01-01,1\n2020-13-02,3\n2020-01-03,2\n", "p:3: column 1"},
      {"date,A\n2020-01-01,1\n2020-01-02,3\n2020-01-02,2\n", "also on line 3"},
      {"date,A\n01/03/2020,1\n02/02/2020,3\n03/01/2020,2\n", "the day or the month first"},
      {"date;A\n2020-01-01;998\n2020-01-02;1,002\n2020-01-03;997\n", "--decimal"},
      {"date,A,A\n2020-01-01,1,2\n2020-01-02,1,2\n2020-01-03,2,3\n", "\"A\" appears twice"},
      {"date,A\n2020-01-01,1\n2020-01-02,2\n", "two periods"},
      {"date,A\nJan 30,1\nJan 31,2\nFeb 03,3\n", "p:4: column 1: \"Feb 03\" is out of order"},
      {"date,A\n2020-03-29*,1\n2020-03-28,2\n2020-03-27,3\n", "p:2: column 1"},
      {"Date,Fund\n2020-01-13,10,51\n2020-01-14,10,72\n2020-01-15,10,60\n", "is a name missing?"},
      {"Year,Month,A\n2020,1,5\n2020,2,6\n2020,3,7\n", "\"Month\" heads column 2"},
      {"A,date\n1,2020-01-01\n2,2020-01-02\n", "p:2: column 2"},
      {"nothing here\n", "no table"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    write_file("p", cases[i][0]);
    expect_complaint("frontier --prices p", cases[i][1]);
  }
  write_file("m", "1\n2\n3\n");
  write_file("c", "a,b,c\n1,0,0.9\n0,1,0.9\n0.9,0.9,1\n");
  expect_complaint("frontier --mean m --cov c", "row 3, of c,");
  expect_complaint("resample --mean m --cov c", "row 3, of c,");
}

Test(prices, more_assets_than_periods) {
  write_file("p", "0.01,0.02,-0.01,0.03,0\n-0.02,0.01,0.04,0.01,0.02\n0.03,-0.01,0,-0.02,0.005\n");
  cr_assert_float_eq(csv_number(run_well("frontier --returns p"), 1, 2), 0, 1e-12);
  cr_assert_gt(csv_number(run_well("frontier --returns p --shrink"), 1, 2), 1e-6);
  cr_assert_null(strstr(run("resample --returns p --scenarios 200").err, "failed"));
  cr_assert_null(strstr(run("resample --returns p --scenarios 200 --bootstrap").err, "failed"));
}

Test(prices, limits_from_files) {
  write_file("p", clean);
  write_file("l", "asset;least;greatest\nB;25,0%;\n");
  write_file("g", "all,,0.8,A,B\n");
  cr_assert_eq(csv_number(run_well("frontier --prices p --limits l --greatest-return"), 1, 5),
               0.25);
  cr_assert_float_eq(
      csv_number(run_well("frontier --prices p --groups g --risk-free 0 --greatest-return"), 1, 6),
      0.2, 1e-12);
  write_file("g", "all,,0.8,A,C\n");
  expect_complaint("frontier --prices p --groups g", "g:1: column 5: \"C\" is no asset");
}

Test(prices, resampling_has_the_same_bytes_at_any_thread_count) {
  write_file("p", clean);
  char *one = strdup(run_well("resample --prices p --scenarios 3000 --points 4 --threads 1"));
  cr_assert_eq(
      strstr(one,
             "status,return,variance,stdev,A,B,return_spread,stdev_spread,A_spread,B_spread\n"),
      one);
  cr_assert_str_eq(run_well("resample --prices p --scenarios 3000 --points 4 --threads 7"), one);
  cr_assert_str_neq(run_well("resample --prices p --scenarios 3000 --points 4 --seed 2"), one);
  cr_assert_float_eq(
      csv_number(run_well("resample --prices p --scenarios 3000 --points 4 --annualize 12"), 2, 4),
      csv_number(one, 2, 4), 1e-9);
  free(one);
}

Test(prices, names_stay_text_in_a_plot) {
  write_file(
      "p",
      "`touch x`,\"'; system 'touch y\",<b>&@m^2\\\n1,2,3\n2,3,2\n1,5,4\n3,4,5\n2,3,4\n3,2,6\n");
  run_well("frontier --prices p --risk-free 0.01 --plot f.svg");
  const char *svg = read_file("f.svg");
  cr_assert(strstr(svg, "touch x") && strstr(svg, "&lt;b>&amp;@m^2") &&
            strstr(svg, "capital market line") && !strstr(svg, "<b>"));
  run_well("resample --prices p --scenarios 20 --plot f.png");
  cr_assert_eq(strncmp(read_file("f.png"), "\x89PNG", 4), 0);
  const int files = count_files();
  expect_complaint("frontier --prices p --plot f.pdf", ".svg or .png");
  expect_complaint("frontier --prices p --max-weight 0.1 --plot g.svg", "no frontier to plot");
  cr_assert(count_files() == files && access("x", F_OK) != 0 && access("y", F_OK) != 0);
}
