/* The dense methods for [H A'; A 0] [x; w] = r, where w = -y.
 *
 * A record starts as that matrix, of order N = n + m, with work columns behind it. A right-hand
 * side has the room of two more behind it. */
#pragma once

#include "batch_algebra.h"

#include <batchopt/kkt.h>

typedef struct {
  batch_algebra *algebra;
  int n, m;
  block k;
} dense_kkt;

static inline int64_t record_columns(bopt_kkt_method method, int n, int m) {
  return (int64_t)n + m + KKT_WORK_COLUMNS + (method == BOPT_KKT_NULL_SPACE ? 2 * (int64_t)n : 0);
}

static inline block work_of(dense_kkt s) { return block_at(s.k, 0, s.n + s.m); }
static inline block q_of(dense_kkt s) { return block_at(work_of(s), 0, KKT_WORK_COLUMNS); }

/* H = LL' and W = L^-1 A'. Then W'W is the Hessian of the dual program. */
static inline void range_space_factor(dense_kkt s) {
  batch_algebra *a = s.algebra;
  const block w = block_at(s.k, 0, s.n), dual = block_at(s.k, s.n, s.n);
  a->call->potrf(a, LOWER, s.n, s.k);
  a->call->trsm(a, LOWER, AS_IS, s.n, s.m, s.k, w);
  a->call->gemm(a, TRANSPOSED, AS_IS, s.m, s.m, s.n, 1, w, w, -1, dual);
  a->call->potrf(a, LOWER, s.m, dual);
}

static inline void range_space_solve(dense_kkt s, int columns, block r) {
  batch_algebra *a = s.algebra;
  const block w = block_at(s.k, 0, s.n), dual = block_at(s.k, s.n, s.n), r2 = block_at(r, s.n, 0);
  a->call->trsm(a, LOWER, AS_IS, s.n, columns, s.k, r);
  a->call->gemm(a, TRANSPOSED, AS_IS, s.m, columns, s.n, 1, w, r, -1, r2);
  a->call->trsm(a, LOWER, AS_IS, s.m, columns, dual, r2);
  a->call->trsm(a, LOWER, TRANSPOSED, s.m, columns, dual, r2);
  a->call->gemm(a, AS_IS, AS_IS, s.n, columns, s.m, -1, w, r2, 1, r);
  a->call->trsm(a, LOWER, TRANSPOSED, s.n, columns, s.k, r);
}

/* A' = [Y Z] [R; 0], and G = [Y Z]' H [Y Z] replaces H. Its last block is Z'HZ. */
static inline void null_space_factor(dense_kkt s) {
  batch_algebra *a = s.algebra;
  const block q = q_of(s), hq = block_at(q, 0, s.n);
  a->call->qr(a, s.n, s.m, block_at(s.k, 0, s.n), q, work_of(s));
  a->call->gemm(a, AS_IS, AS_IS, s.n, s.n, s.n, 1, s.k, q, 0, hq);
  a->call->gemm(a, TRANSPOSED, AS_IS, s.n, s.n, s.n, 1, q, hq, 0, s.k);
  a->call->potrf(a, LOWER, s.n - s.m, block_at(s.k, s.m, s.m));
}

/* x = Y u + Z v. Leaves w behind the right-hand side, at row N. */
static inline void null_space_solve(dense_kkt s, int columns, block r) {
  batch_algebra *a = s.algebra;
  const int n = s.n, m = s.m, rest = n - m;
  const block q = q_of(s), upper = block_at(s.k, 0, n), reduced = block_at(s.k, m, m);
  const block u = block_at(r, n, 0), c = block_at(r, n + m, 0), v = block_at(c, m, 0);
  a->call->trsm(a, UPPER, TRANSPOSED, m, columns, upper, u);
  a->call->gemm(a, TRANSPOSED, AS_IS, n, columns, n, 1, q, r, 0, c);
  a->call->gemm(a, AS_IS, AS_IS, n, columns, m, -1, s.k, u, 1, c);
  a->call->trsm(a, LOWER, AS_IS, rest, columns, reduced, v);
  a->call->trsm(a, LOWER, TRANSPOSED, rest, columns, reduced, v);
  a->call->gemm(a, AS_IS, AS_IS, m, columns, rest, -1, block_at(s.k, 0, m), v, 1, c);
  a->call->trsm(a, UPPER, AS_IS, m, columns, upper, c);
  const bool has_rows = m > 0;
  a->call->gemm(a, AS_IS, AS_IS, n, columns, m, 1, q, u, 0, r);
  a->call->gemm(a, AS_IS, AS_IS, n, columns, rest, 1, block_at(q, 0, m), v, has_rows, r);
}

static inline void dense_kkt_factor(bopt_kkt_method method, dense_kkt s) {
  batch_algebra *a = s.algebra;
  switch (method) {
  case BOPT_KKT_RANGE_SPACE: range_space_factor(s); break;
  case BOPT_KKT_NULL_SPACE: null_space_factor(s); break;
  case BOPT_KKT_LU_DENSE: a->call->getrf(a, s.n + s.m, s.k); break;
  default: a->call->sytrf(a, s.n + s.m, s.k, work_of(s));
  }
}

static inline void dense_kkt_solve(bopt_kkt_method method, dense_kkt s, int columns, block r) {
  batch_algebra *a = s.algebra;
  switch (method) {
  case BOPT_KKT_RANGE_SPACE: range_space_solve(s, columns, r); break;
  case BOPT_KKT_NULL_SPACE: null_space_solve(s, columns, r); break;
  case BOPT_KKT_LU_DENSE: a->call->getrs(a, s.n + s.m, columns, s.k, r); break;
  default: a->call->sytrs(a, s.n + s.m, columns, s.k, r);
  }
}
