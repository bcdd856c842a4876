#include "suite.h"

bopt_solver *open_solver(const setup *s) {
  enter_setup(s);
  bopt_solver *solver = bopt_create();
  cr_assert_not_null(solver);
  cr_assert_eq(bopt_set_executor(solver, s->executor), BOPT_OK);
  bopt_set_kkt_form(solver, s->form);
  bopt_plan plan = BOPT_PLAN();
  const bopt_error error = bopt_plan_qp(solver, &BOPT_QP(.count = 1, .n = 1), &plan);
  if (error == BOPT_ERROR_NO_DEVICE) {
    bopt_destroy(solver);
    cr_skip_test("no %s here", bopt_executor_name(s->executor));
    return NULL;
  }
  cr_assert_eq(error, BOPT_OK, "%s", bopt_error_message(solver));
  cr_assert_eq(plan.executor, s->executor);
  return solver;
}

bopt_solver *open_nonlinear_solver(const setup *s) {
  if (s->form || s->executor == BOPT_EXECUTOR_CUDA_BLOCK ||
      s->executor == BOPT_EXECUTOR_CUDA_LIBRARY)
    cr_skip_test("it takes no nonlinear problems");
  return open_solver(s);
}

int scaled_count(const setup *s, int usual) { return 1 + usual * s->effort / 100; }

bool let_planner_choose(bopt_solver *solver, const setup *s) {
  const bool on_gpu = s->executor == BOPT_EXECUTOR_CUDA_THREAD;
  if (s->form || (!on_gpu && s->executor != BOPT_EXECUTOR_BLAS)) return false;
  cr_assert_eq(bopt_set_device(solver, on_gpu ? BOPT_DEVICE_CUDA : BOPT_DEVICE_CPU), BOPT_OK);
  return true;
}

bool has_tableau(const setup *s) {
  return s->executor != BOPT_EXECUTOR_CUDA_LIBRARY && s->form != BOPT_FORM_SPARSE;
}

bool use_method(bopt_solver *solver, const setup *s, bopt_method method) {
  cr_assert_eq(bopt_set_method(solver, method), BOPT_OK);
  return method < BOPT_METHOD_ACTIVE_SET || s->executor == BOPT_EXECUTOR_REFERENCE ||
         s->executor == BOPT_EXECUTOR_BLAS || s->executor == BOPT_EXECUTOR_CUDA_WARP;
}

void solve(bopt_solver *solver, const bopt_qp *qp, const bopt_result *out) {
  const bopt_error error = bopt_solve_qp(solver, qp, out);
  cr_assert_eq(error, BOPT_OK, "%s", bopt_error_message(solver));
}

void expect_status(const bopt_qp *qp, const bopt_result *out, int64_t i, bopt_status status) {
  const char *fault = NULL;
  if (out->status[i] != status) {
    fault = "has the wrong status";
  } else if (status == BOPT_OPTIMAL && !(kkt_error(qp, out, i) <= 1e-7)) {
    fault = "is not optimal";
  } else if ((status == BOPT_INFEASIBLE && !proves_infeasible(qp, out, i)) ||
             (status == BOPT_UNBOUNDED && !proves_unbounded(qp, out, i))) {
    fault = "has no certificate";
  }
  if (!fault) return; /* an assertion that passes costs a message to the runner */
  cr_assert_fail("problem %ld with n = %d and m = %d %s: %s, expected %s", (long)i, qp->n, qp->m,
                 fault, bopt_status_name(out->status[i]), bopt_status_name(status));
}
