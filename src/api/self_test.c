/* The known-answer check. It has a solver of its own, so the caller's options and memory stay. */
#include "plan/gpus.h"
#include "plan/plan.h"

#include <batchopt/batchopt.h>
#include <math.h>

enum { CASES = 4 };

/* A QP on a polygon, the LP on it, an infeasible problem and an unbounded one. The last two reach
 * the second pass. Each method has a scale of its own, or a kernel that wrote nothing would pass
 * with the answers of the method before. */
static bopt_error check_statuses(bopt_solver *tester, bopt_method method, bool *right) {
  static const double h[CASES][4] = {{2, 0, 0, 2}, {0}, {2, 0, 0, 2}, {0}};
  static const double a[6] = {1, -2, -1, -2, -1, 2}, zeros[2] = {0};
  const double s = 1 + method, g[2] = {-2 * s, -5 * s},
               optima[4] = {1.4 * s, 1.7 * s, 2 * s, 2 * s};
  const double limits[CASES][3] = {
      {-2 * s, -6 * s, -2 * s}, {-2 * s, -6 * s, -2 * s}, {-2, 1, -2}, {-2, -1e30, -2}};
  static const bopt_status statuses[CASES] = {BOPT_OPTIMAL, BOPT_OPTIMAL, BOPT_INFEASIBLE,
                                              BOPT_UNBOUNDED};
  const bopt_qp qp = BOPT_QP(.count = CASES, .n = 2, .m = 3, .H = bopt_each((const double *)h, 4),
                             .g = bopt_shared(g), .A = bopt_shared(a), .lower = bopt_shared(zeros),
                             .row_lower = bopt_each((const double *)limits, 3));
  bopt_status status[CASES];
  double x[2 * CASES];
  tester->method = method;
  TRY(bopt_solve_qp(tester, &qp, &BOPT_RESULT(.status = status, .x = x)));
  tester->method = BOPT_METHOD_AUTO;
  for (int i = 0; i < CASES; i++)
    *right &= status[i] == statuses[i] && fabs(x[i] - optima[i]) < 1e-6;
  return BOPT_OK;
}

/* Planted problems that are wider than a warp, drawn where they are solved. */
static bopt_error check_planted(bopt_solver *tester, bool *right) {
  enum { N = 36, COUNT = 2 };
  const bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_QP_EQ_BOX, .n = N, .count = COUNT);
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  double x[COUNT * N];
  TRY(bopt_solve_family(tester, &family, &BOPT_RESULT(.x = x)));
  TRY(bopt_generate(tester, &family, &qp, &planted));
  for (int k = 0; k < COUNT * N; k++) {
    *right &= fabs(x[k] - planted.data[k / N * planted.stride + k % N]) < 1e-5;
  }
  return BOPT_OK;
}

/* Enough problems with one H for the shared pass: the least of |x - t|^2 over x1 + x2 <= 0. */
static bopt_error check_shared(bopt_solver *tester, bool *right) {
  enum { COUNT = 8 };
  static const double h[4] = {1, 0, 0, 1}, a[2] = {1, 1}, zero = 0;
  double g[COUNT][2], x[COUNT][2];
  for (int i = 0; i < COUNT; i++) g[i][0] = -2 * (i + 1), g[i][1] = 0;
  const bopt_qp qp =
      BOPT_QP(.count = COUNT, .n = 2, .m = 1, .H = bopt_shared(h), .g = bopt_each((double *)g, 2),
              .A = bopt_shared(a), .row_upper = bopt_shared(&zero));
  TRY(bopt_solve_qp(tester, &qp, &BOPT_RESULT(.x = (double *)x)));
  for (int i = 0; i < COUNT; i++)
    *right &= fabs(x[i][0] - (i + 1)) < 1e-6 && fabs(x[i][1] + (i + 1)) < 1e-6;
  return BOPT_OK;
}

/* Minimizes exp(u) - 2 u - v subject to v^2 <= 4. */
static bopt_error check_nonlinear(bopt_solver *tester, bool *right) {
  static const double four = 4, start[2] = {0, 1};
  bopt_model *model = bopt_create_model();
  if (!model) return fail(tester, BOPT_ERROR_MEMORY, "out of memory");
  const bopt_expr u = bopt_add_variable(model), v = bopt_add_variable(model);
  const bopt_expr linear = bopt_binary(model, BOPT_ADD, bopt_binary(model, BOPT_ADD, u, u), v);
  bopt_set_objective(model,
                     bopt_binary(model, BOPT_SUBTRACT, bopt_unary(model, BOPT_EXP, u), linear));
  bopt_add_row(model, bopt_binary(model, BOPT_MULTIPLY, v, v));
  bopt_error error = bopt_compile_model(model);
  if (error) fail(tester, error, "%s", bopt_model_error(model));
  const bopt_nlp nlp = BOPT_NLP(.count = 1, .n = 2, .m = 1, .model = model,
                                .row_upper = bopt_shared(&four), .start_x = bopt_shared(start));
  double x[2] = {0};
  if (!error) error = bopt_solve_nlp(tester, &nlp, &BOPT_RESULT(.x = x));
  bopt_destroy_model(model);
  *right &= fabs(x[0] - log(2)) < 1e-6 && fabs(x[1] - 2) < 1e-6;
  return error;
}

/* A scenario depends on the seed alone, so the reference executor knows the answer. */
static bopt_error check_scenarios(bopt_solver *tester, bopt_executor executor, bool *right) {
  static const double mean[2] = {1, 2}, covariance[4] = {1, 0, 0, 2};
  const bopt_market market = BOPT_MARKET(.assets = 2, .mean = mean, .covariance = covariance);
  const bopt_resampling plan = BOPT_RESAMPLING(.scenarios = 2, .points = 1, .periods = 50);
  double known[2], found[2];
  tester->executor = BOPT_EXECUTOR_REFERENCE;
  TRY(bopt_resample(tester, &market, &plan, &BOPT_PORTFOLIOS(.weights = known), NULL));
  tester->executor = executor;
  TRY(bopt_resample(tester, &market, &plan, &BOPT_PORTFOLIOS(.weights = found), NULL));
  *right &= fabs(found[0] - known[0]) < 1e-6 && fabs(found[1] - known[1]) < 1e-6;
  return BOPT_OK;
}

/* Gives work to every kernel that a solve on the executor may launch. */
static bopt_error check_executor(bopt_solver *tester, bopt_executor executor, bool *right) {
  const bool by_steps = executor == BOPT_EXECUTOR_CUDA_LIBRARY;
  TRY(bopt_set_executor(tester, executor));
  TRY(check_statuses(tester, BOPT_METHOD_AUTO, right));
  TRY(check_statuses(tester, BOPT_METHOD_IPM, right));
  TRY(check_shared(tester, right));
  TRY(check_planted(tester, right));
  if (!by_steps && executor != BOPT_EXECUTOR_CUDA_BLOCK) TRY(check_nonlinear(tester, right));
  if (is_cuda(executor)) TRY(check_scenarios(tester, executor, right));
  if (by_steps) return BOPT_OK;
  /* The active-set method is the last pass of the others, and runs on an executor of its own. */
  if (executor != BOPT_EXECUTOR_REFERENCE)
    tester->executor = is_cuda(executor) ? BOPT_EXECUTOR_CUDA_WARP : BOPT_EXECUTOR_BLAS;
  return check_statuses(tester, BOPT_METHOD_ACTIVE_SET, right);
}

/* One by one, as these batches are too small to reach them all. */
static bopt_error check_each_gpu(bopt_solver *tester, bopt_executor executor, bool *right) {
  gpu_set gpus = 0;
  TRY(choose_gpus(tester, (gpu_request){.home = -1, .most = MAX_GPUS}, &gpus));
  for (tester->gpu = 0; tester->gpu < tester->pool.count; tester->gpu++) {
    if (gpus >> tester->gpu & 1) TRY(check_executor(tester, executor, right));
  }
  return BOPT_OK;
}

bopt_error bopt_self_test(bopt_solver *solver, bopt_executor executor) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  bopt_solver *tester = bopt_create();
  if (!tester) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  tester->gpu = solver->gpu;
  tester->threads = 1;
  bopt_set_gpu_library_path(tester, solver->pool.library_path);
  bool right = true;
  const bopt_error error = is_cuda(executor) ? check_each_gpu(tester, executor, &right)
                                             : check_executor(tester, executor, &right);
  if (error) fail(solver, error, "%s", tester->message);
  bopt_destroy(tester);
  if (error || right) return error;
  return fail(solver, BOPT_ERROR_DEVICE, "the %s executor got a known answer wrong",
              bopt_executor_name(executor));
}
