/* HPIPM's dense solver in SPEED mode, in one workspace. Copying into its layout is not timed. */
#include "adapter.h"

#include <hpipm_d_dense_qp.h>
#include <hpipm_d_dense_qp_dim.h>
#include <hpipm_d_dense_qp_ipm.h>
#include <hpipm_d_dense_qp_sol.h>
#include <stdlib.h>

typedef struct {
  struct d_dense_qp_dim dim;
  struct d_dense_qp qp;
  struct d_dense_qp_sol solution;
  struct d_dense_qp_ipm_arg options;
  struct d_dense_qp_ipm_ws work;
  int equalities, bounds;
  int *rows;    /* the equalities, and then the others */
  int *bounded; /* the variables that have a bound */
  double *scratch;
} session;

typedef struct {
  void *blocks[12];
  int count;
} pool;

static void *take(pool *p, size_t bytes) {
  void *block = p->blocks[p->count++] = calloc(bytes + 1, 1);
  if (!block) abort();
  return block;
}

static void sort_limits(const qp_batch *b, session *s, pool *p) {
  s->rows = take(p, (size_t)b->m * sizeof *s->rows);
  s->bounded = take(p, (size_t)b->n * sizeof *s->bounded);
  for (int k = 0; k < b->m; k++)
    if (is_equality(b, k)) s->rows[s->equalities++] = k;
  for (int k = 0, next = s->equalities; k < b->m; k++)
    if (!is_equality(b, k)) s->rows[next++] = k;
  for (int j = 0; j < b->n; j++)
    if (has_bound(b, j)) s->bounded[s->bounds++] = j;
}

static void open_session(const qp_batch *b, session *s, pool *p) {
  sort_limits(b, s, p);
  s->scratch = take(p, (size_t)(b->m + 1) * (size_t)b->n * sizeof *s->scratch);
  d_dense_qp_dim_create(&s->dim, take(p, d_dense_qp_dim_memsize()));
  d_dense_qp_dim_set_all(b->n, s->equalities, s->bounds, b->m - s->equalities, 0, &s->dim);
  d_dense_qp_create(&s->dim, &s->qp, take(p, d_dense_qp_memsize(&s->dim)));
  d_dense_qp_sol_create(&s->dim, &s->solution, take(p, d_dense_qp_sol_memsize(&s->dim)));
  d_dense_qp_ipm_arg_create(&s->dim, &s->options, take(p, d_dense_qp_ipm_arg_memsize(&s->dim)));
  d_dense_qp_ipm_arg_set_default(SPEED, &s->options);
  double tolerance = 1e-8;
  int iterations = 50;
  d_dense_qp_ipm_arg_set_tol_stat(&tolerance, &s->options);
  d_dense_qp_ipm_arg_set_iter_max(&iterations, &s->options);
  d_dense_qp_ipm_ws_create(&s->dim, &s->options, &s->work,
                           take(p, d_dense_qp_ipm_ws_memsize(&s->dim, &s->options)));
  d_dense_qp_set_idxb(s->bounded, &s->qp);
}

static double *columns(const qp_batch *b, session *s, int64_t i, const int *rows, int count) {
  for (int k = 0; k < count; k++)
    for (int j = 0; j < b->n; j++)
      s->scratch[j * count + k] = entry(b->A, i, rows[k] * b->n + j, 0);
  return s->scratch;
}

/* This build crashes on a masked bound, so distant limits stand in for the absent ones. */
static double *limits(session *s, strided side, double sign, int64_t i, const int *which,
                      int count) {
  for (int k = 0; k < count; k++) {
    const double limit = entry(side, i, which[k], INFINITY);
    s->scratch[k] = isfinite(limit) ? limit : sign * 1e3;
  }
  return s->scratch;
}

static double *mask(session *s, strided side, int64_t i, const int *rows, int count) {
  for (int k = 0; k < count; k++) s->scratch[k] = isfinite(entry(side, i, rows[k], INFINITY)) != 0;
  return s->scratch;
}

static void load(const qp_batch *b, session *s, int64_t i) {
  const int *others = s->rows + s->equalities, count = b->m - s->equalities;
  if (b->H.data) d_dense_qp_set_H(member(b->H, i), &s->qp);
  d_dense_qp_set_g(member(b->g, i), &s->qp);
  d_dense_qp_set_A(columns(b, s, i, s->rows, s->equalities), &s->qp);
  d_dense_qp_set_b(limits(s, b->row_lower, -1, i, s->rows, s->equalities), &s->qp);
  d_dense_qp_set_C(columns(b, s, i, others, count), &s->qp);
  d_dense_qp_set_lg(limits(s, b->row_lower, -1, i, others, count), &s->qp);
  d_dense_qp_set_ug(limits(s, b->row_upper, 1, i, others, count), &s->qp);
  d_dense_qp_set_lg_mask(mask(s, b->row_lower, i, others, count), &s->qp);
  d_dense_qp_set_ug_mask(mask(s, b->row_upper, i, others, count), &s->qp);
  d_dense_qp_set_lb(limits(s, b->lower, -1, i, s->bounded, s->bounds), &s->qp);
  d_dense_qp_set_ub(limits(s, b->upper, 1, i, s->bounded, s->bounds), &s->qp);
}

double solve_batch(const qp_batch *b) {
  session s = {0};
  pool p = {0};
  open_session(b, &s, &p);
  double seconds = 0;
  for (int64_t i = 0; i < b->count; i++) {
    load(b, &s, i);
    const double start = now();
    d_dense_qp_ipm_solve(&s.qp, &s.solution, &s.options, &s.work);
    seconds += now() - start;
    d_dense_qp_sol_get_v(&s.solution, b->x + i * b->n);
  }
  for (int i = 0; i < p.count; i++) free(p.blocks[i]);
  return seconds;
}
