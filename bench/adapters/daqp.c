/* DAQP, in one workspace, and with one factorization where the matrices are shared. Copying the
 * limits into its layout is not timed. */
#include "adapter.h"

#include <api.h>
#include <stdlib.h>
#include <utils.h>

/* The bits of the variant. */
enum {
  ELIMINATING = 1, /* the equalities */
  WARM = 2,        /* from the active set of the member before */
  SHORTCUT = 4     /* tries the unconstrained minimum before it transforms the rows */
};

typedef struct {
  DAQPProblem qp;
  DAQPWorkspace work;
  DAQPSettings settings;
  strided lower, upper;
  double *multipliers;
  bool ready;
} session;

static void *take(int64_t count, size_t size) {
  void *block = calloc((size_t)count + 1, size);
  if (!block) abort();
  return block;
}

/* DAQP has one list of limits: those of the first variables, and then the rows'. */
static strided joined(const qp_batch *b, int bounds, strided variables, strided rows, double sign) {
  const int length = bounds + b->m;
  const int64_t count = variables.stride || rows.stride ? b->count : 1;
  double *limits = take(count * length, sizeof *limits);
  for (int64_t i = 0; i < count; i++)
    for (int k = 0; k < length; k++) {
      const double limit =
          k < bounds ? entry(variables, i, k, INFINITY) : entry(rows, i, k - bounds, INFINITY);
      limits[i * length + k] = isfinite(limit) ? limit : sign * DAQP_INF;
    }
  return (strided){limits, count > 1 ? length : 0};
}

static void open_session(const qp_batch *b, session *s) {
  int bounds = b->n;
  while (bounds && !has_bound(b, bounds - 1)) bounds--;
  const int m = bounds + b->m;
  *s = (session){.qp = {.n = b->n, .m = m, .ms = bounds, .sense = take(m, sizeof(int))},
                 .lower = joined(b, bounds, b->lower, b->row_lower, -1),
                 .upper = joined(b, bounds, b->upper, b->row_upper, 1),
                 .multipliers = take(m, sizeof(double))};
  for (int k = 0; k < m; k++) /* DAQP finds those that only some members have by itself */
    if (is_pinned(b, s->lower, s->upper, k)) s->qp.sense[k] = DAQP_ACTIVE | DAQP_IMMUTABLE;
  daqp_default_settings(&s->settings);
  s->settings.primal_tol = 1e-8;
  s->settings.eq_reduction =
      b->variant & ELIMINATING ? DAQP_EQ_REDUCTION_ON : DAQP_EQ_REDUCTION_OFF;
}

/* Returns whether DAQP claims a solution. */
static bool solve(const qp_batch *b, session *s, int64_t i, int changed) {
  s->qp.H = member(b->H, i);
  s->qp.A = member(b->A, i);
  s->qp.f = member(b->g, i);
  s->qp.blower = member(s->lower, i);
  s->qp.bupper = member(s->upper, i);
  if (!s->ready) s->work = (DAQPWorkspace){.settings = &s->settings};
  const int flag =
      s->ready ? daqp_update_ldp(changed, &s->work, &s->qp)
               : setup_daqp_main(&s->qp, &s->work, NULL, changed & DAQP_UPDATE_unconstrained);
  if (flag < 0) return false;
  s->ready = true;
  DAQPResult result = {.x = b->x + i * b->n, .lam = s->multipliers};
  daqp_solve(&result, &s->work);
  return result.exitflag > 0;
}

static void close_session(session *s) {
  s->work.settings = NULL;
  if (s->ready) free_daqp_workspace(&s->work), free_daqp_ldp(&s->work);
  free(s->qp.sense);
  free(s->lower.data);
  free(s->upper.data);
  free(s->multipliers);
}

double solve_batch(const qp_batch *b) {
  const int changed = DAQP_UPDATE_d | (b->g.stride || b->H.stride ? DAQP_UPDATE_v : 0) |
                      (b->H.stride ? DAQP_UPDATE_Rinv : 0) |
                      (b->H.stride || b->A.stride ? DAQP_UPDATE_M : 0) |
                      (b->variant & SHORTCUT ? DAQP_UPDATE_unconstrained : 0);
  session s;
  open_session(b, &s);
  bool solved = false;
  const double start = now();
  for (int64_t i = 0; i < b->count; i++) {
    const bool warm = solved && b->variant & WARM; /* a failure leaves no useful active set */
    solved = solve(b, &s, i, changed | (warm ? 0 : DAQP_UPDATE_sense));
    if (!solved) b->x[i * b->n] = NAN;
  }
  const double seconds = now() - start;
  close_session(&s);
  return seconds;
}
