/* The conformance suite: each of its tests runs on every executor. A test program supplies the list
 * of setups, so the same tests serve the CPU, a GPU and the emulator. */
#pragma once

#include "support/planted.h"
#include "support/verify.h"

#include <criterion/criterion.h>
#include <criterion/parameterized.h>
#include <math.h>

typedef struct {
  bopt_executor executor;
  int effort;  /* in percent of the usual number of problems */
  int variant; /* the test program's own */
  bopt_kkt_form form;
} setup;

struct criterion_test_params all_setups(void);
/* Prepares the process for a setup. */
void enter_setup(const setup *s);

#define CONFORMANCE(suite, name)                                                                   \
  ParameterizedTestParameters(suite, name) { return all_setups(); }                                \
  ParameterizedTest(setup *s, suite, name)

/* Skips the test on a machine that lacks the executor. */
bopt_solver *open_solver(const setup *s);
int scaled_count(const setup *s, int usual);

/* Sets the method, and returns whether the setup offers it. */
bool use_method(bopt_solver *solver, const setup *s, bopt_method method);

/* Leaves the executor to the planner, on the setup's device. Returns false, with no change, for all
 * setups but one of each device. */
bool let_planner_choose(bopt_solver *solver, const setup *s);

/* Whether the setup runs the tableau methods. */
bool has_tableau(const setup *s);

/* As open_solver. It also skips a setup that takes no nonlinear problems. */
bopt_solver *open_nonlinear_solver(const setup *s);

void solve(bopt_solver *solver, const bopt_qp *qp, const bopt_result *out);
/* Asserts problem i's status, and verifies the point or certificate that goes with it. */
void expect_status(const bopt_qp *qp, const bopt_result *out, int64_t i, bopt_status status);

#define SHARED(...) bopt_shared(VALUES(__VA_ARGS__))
