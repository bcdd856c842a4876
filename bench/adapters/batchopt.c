/* The public calls with their default options. The variant is the bopt_device. */
#include "adapter.h"
#include "io/ampl/model_file.h"

#include <batchopt/batchopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One solver lasts for the run, as the peers' workspaces do. */
static bopt_solver *solver_for(int threads, bopt_device device) {
  static bopt_solver *solver;
  if (!solver) solver = bopt_create();
  bopt_set_threads(solver, threads);
  bopt_set_device(solver, device);
  return solver;
}

static bopt_array given(strided array) { return bopt_each(array.data, array.stride); }

/* The outputs are those that the Python package asks for. Only untimed calls have a ray. */
double solve_batch(const qp_batch *b) {
  bopt_solver *solver = solver_for(b->threads, (bopt_device)b->variant);
  const bopt_qp qp =
      BOPT_QP(.count = b->count, .n = b->n, .m = b->m, .H = given(b->H), .g = given(b->g),
              .A = given(b->A), .row_lower = given(b->row_lower), .row_upper = given(b->row_upper),
              .lower = given(b->lower), .upper = given(b->upper));
  const bopt_result result =
      BOPT_RESULT(.status = (bopt_status *)b->status, .x = b->x, .y = b->y, .z = b->z,
                  .ray = b->ray, .objective = b->objective, .iterations = b->iterations);
  const double start = now();
  const bopt_error error = bopt_solve_qp(solver, &qp, &result);
  return error ? NAN : now() - start;
}

double solve_frontier(const qp_batch *b, const double *targets, double *expected_return,
                      double *variance) {
  bopt_solver *solver = solver_for(1, BOPT_DEVICE_CPU);
  const bopt_market market =
      BOPT_MARKET(.assets = b->n, .mean = b->A.data + b->n, .covariance = b->H.data);
  const bopt_portfolios result =
      BOPT_PORTFOLIOS(.status = (bopt_status *)b->status, .weights = b->x,
                      .expected_return = expected_return, .variance = variance);
  const double start = now();
  const bopt_error error = bopt_solve_frontier(solver, &market, b->count, targets, &result);
  return error ? NAN : now() - start;
}

double solve_starts(search_model model, const char *path, int64_t count, double *x) {
  (void)model;
  nonlinear_model f;
  io_error fault;
  double seconds = NAN;
  const bool read = read_nonlinear(path, &f, &fault);
  const size_t bytes = (size_t)(count * f.n) * sizeof *x;
  double *starts = read ? malloc(bytes) : NULL;
  if (starts) {
    memcpy(starts, x, bytes);
    const bopt_nlp nlp =
        BOPT_NLP(.count = 1, .n = f.n, .m = f.m, .model = f.model, .lower = bopt_shared(f.lower),
                 .upper = bopt_shared(f.upper), .row_lower = bopt_shared(f.row_lower),
                 .row_upper = bopt_shared(f.row_upper));
    const double start = now();
    if (compile_nonlinear(&f, &fault) &&
        !bopt_multistart(solver_for(1, BOPT_DEVICE_CPU), &nlp,
                         &BOPT_STARTS(.count = count, .points = starts),
                         &BOPT_MINIMA(.capacity = 100), &BOPT_RESULT(.x = x)))
      seconds = now() - start;
  }
  free(starts);
  nonlinear_free(&f);
  return seconds;
}
