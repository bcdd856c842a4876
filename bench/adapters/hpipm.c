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
} session;

typedef struct {
  void *blocks[8];
  int count;
} pool;

static void *take(pool *p, size_t bytes) {
  void *block = p->blocks[p->count++] = calloc(bytes + 1, 1);
  if (!block) abort();
  return block;
}

static void open_session(const qp_batch *b, session *s, pool *p) {
  const int bounds = b->nonnegative ? b->n : 0;
  d_dense_qp_dim_create(&s->dim, take(p, d_dense_qp_dim_memsize()));
  d_dense_qp_dim_set_all(b->n, b->equalities ? b->m : 0, bounds, b->equalities ? 0 : b->m, 0,
                         &s->dim);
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
  double *zeros = take(p, (size_t)(b->n + b->m) * sizeof *zeros);
  int *index = take(p, (size_t)b->n * sizeof *index);
  for (int j = 0; j < bounds; j++) index[j] = j;
  d_dense_qp_set_idxb(index, &s->qp);
  d_dense_qp_set_lb(zeros, &s->qp);
  d_dense_qp_set_ug_mask(zeros, &s->qp);
  /* This build crashes on a masked bound, so distant ones stand in. */
  for (int k = 0; k < b->n + b->m; k++) zeros[k] = 1e3;
  d_dense_qp_set_ub(zeros, &s->qp);
  d_dense_qp_set_ug(zeros, &s->qp);
}

double solve_batch(const qp_batch *b) {
  session s = {0};
  pool p = {0};
  open_session(b, &s, &p);
  double *columns = calloc((size_t)b->m * (size_t)b->n + 1, sizeof *columns), seconds = 0;
  if (!columns) abort();
  for (int64_t i = 0; i < b->count; i++) {
    for (int e = 0; e < b->m * b->n; e++) columns[e % b->n * b->m + e / b->n] = rows_of(b, i)[e];
    if (b->H) d_dense_qp_set_H(hessian_of(b, i), &s.qp);
    d_dense_qp_set_g(b->g + i * b->n, &s.qp);
    (b->equalities ? d_dense_qp_set_A : d_dense_qp_set_C)(columns, &s.qp);
    (b->equalities ? d_dense_qp_set_b : d_dense_qp_set_lg)(b->limit + i * b->m, &s.qp);
    const double start = now();
    d_dense_qp_ipm_solve(&s.qp, &s.solution, &s.options, &s.work);
    seconds += now() - start;
    d_dense_qp_sol_get_v(&s.solution, b->x + i * b->n);
  }
  free(columns);
  for (int i = 0; i < p.count; i++) free(p.blocks[i]);
  return seconds;
}
