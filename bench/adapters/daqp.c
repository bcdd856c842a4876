/* DAQP, in one workspace, and with one factorization where the matrices are shared. Variant 1 has
 * it eliminate the equalities. */
#include "adapter.h"

#include <api.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <utils.h>

typedef struct {
  DAQPProblem qp;
  DAQPWorkspace work;
  DAQPSettings settings;
  double *multipliers;
  bool ready;
} session;

static bool open_session(const qp_batch *b, session *s) {
  const int bounds = b->nonnegative ? b->n : 0, m = bounds + b->m;
  *s = (session){.qp = {.n = b->n, .m = m, .ms = bounds, .sense = calloc((size_t)m, sizeof(int))},
                 .multipliers = calloc(3 * (size_t)m, sizeof(double))};
  if (!s->qp.sense || !s->multipliers) return false;
  s->qp.blower = s->multipliers + m;
  s->qp.bupper = s->qp.blower + m;
  for (int k = 0; k < m; k++) {
    s->qp.bupper[k] = DAQP_INF;
    s->qp.sense[k] = k >= bounds && b->equalities ? DAQP_ACTIVE | DAQP_IMMUTABLE : 0;
  }
  daqp_default_settings(&s->settings);
  s->settings.primal_tol = 1e-8;
  s->settings.eq_reduction = b->variant ? DAQP_EQ_REDUCTION_ON : DAQP_EQ_REDUCTION_OFF;
  s->work.settings = &s->settings;
  return true;
}

static void solve(const qp_batch *b, session *s, int64_t i, const double *limit, int changed,
                  double *x) {
  s->qp.H = hessian_of(b, i);
  s->qp.A = rows_of(b, i);
  s->qp.f = b->g + i * b->n;
  memcpy(s->qp.blower + s->qp.ms, limit, (size_t)b->m * sizeof *limit);
  if (b->equalities) memcpy(s->qp.bupper + s->qp.ms, limit, (size_t)b->m * sizeof *limit);
  if (!s->ready) s->work.settings = &s->settings;
  const int flag =
      s->ready ? daqp_update_ldp(changed, &s->work, &s->qp) : setup_daqp(&s->qp, &s->work, NULL);
  DAQPResult result = {.lam = s->multipliers};
  result.x = x;
  if (flag >= 0) daqp_solve(&result, &s->work);
  s->ready |= flag >= 0;
}

static void close_session(session *s) {
  s->work.settings = NULL;
  if (s->ready) free_daqp_workspace(&s->work), free_daqp_ldp(&s->work);
  free(s->qp.sense);
  free(s->multipliers);
}

double solve_batch(const qp_batch *b) {
  const int changed = DAQP_UPDATE_v | DAQP_UPDATE_d | DAQP_UPDATE_sense |
                      (b->H && !b->shared_h ? DAQP_UPDATE_Rinv : 0) |
                      (b->shared_h && b->shared_a ? 0 : DAQP_UPDATE_M);
  session s;
  const bool open = open_session(b, &s);
  const double start = now();
  for (int64_t i = 0; i < b->count && open; i++)
    solve(b, &s, i, b->limit + i * b->m, changed, b->x + i * b->n);
  const double seconds = now() - start;
  close_session(&s);
  return seconds;
}

double solve_frontier(const qp_batch *b, const double *targets) {
  session s;
  const bool open = open_session(b, &s);
  const double start = now();
  for (int64_t i = 0; i < b->count && open; i++)
    solve(b, &s, 0, (double[]){1, targets[i]}, DAQP_UPDATE_d, b->x + i * b->n);
  const double seconds = now() - start;
  close_session(&s);
  return seconds;
}
