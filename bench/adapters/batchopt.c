/* The public calls with their default options. The variant is the bopt_device. */
#include "adapter.h"
#include "io/ampl/model_file.h"

#include <batchopt/batchopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_VARIABLES = 4096 };

/* One solver lasts for the run, as the peers' workspaces do. */
static bopt_solver *solver_for(int threads, bopt_device device) {
  static bopt_solver *solver;
  if (!solver) solver = bopt_create();
  bopt_set_threads(solver, threads);
  bopt_set_device(solver, device);
  return solver;
}

double solve_batch(const qp_batch *b) {
  static const double zeros[MOST_VARIABLES];
  bopt_solver *solver = solver_for(b->threads, (bopt_device)b->variant);
  const int64_t n = b->n, m = b->m;
  const bopt_qp qp =
      BOPT_QP(.count = b->count, .n = b->n, .m = b->m,
              .H = bopt_each(b->H, b->shared_h || !b->H ? 0 : n * n), .g = bopt_each(b->g, n),
              .A = bopt_each(b->A, b->shared_a ? 0 : m * n), .row_lower = bopt_each(b->limit, m),
              .row_upper = b->equalities ? bopt_each(b->limit, m) : bopt_shared(NULL),
              .lower = bopt_shared(b->nonnegative ? zeros : NULL));
  const double start = now();
  const bopt_error error =
      bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = b->x, .y = b->y, .z = b->z));
  return error ? NAN : now() - start;
}

double solve_frontier(const qp_batch *b, const double *targets) {
  bopt_solver *solver = solver_for(1, BOPT_DEVICE_CPU);
  const bopt_market market = BOPT_MARKET(.assets = b->n, .mean = b->A + b->n, .covariance = b->H);
  const double start = now();
  const bopt_error error =
      bopt_solve_frontier(solver, &market, b->count, targets, &BOPT_PORTFOLIOS(.weights = b->x));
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
