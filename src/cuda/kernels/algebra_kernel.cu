/* The linear algebra around the library calls, a block for each member of the batch. */
#include "cuda/kernels/model/team_block.cuh"

#include "cuda/kernels/model/dense_team.cuh"
#include "cuda/kernels/model/pivoted_ldl.cuh"

#include "algo/linalg/sparse_ldl.h"

FN columns_of member(block b) { return {b.data ? b.data + blockIdx.x * b.stride : nullptr, b.ld}; }

/* Q = H_1 ... H_k, from the reflectors below R. A warp takes a column. */
FN void form_q(int order, int reflectors, columns_of v, const double *tau, columns_of q) {
  EACH_WARP(j, order) {
    for (int i = LANE; i < order; i += WARP_SIZE) q(i, j) = i == j;
    for (int k = j < reflectors ? j : reflectors - 1; k >= 0; k--) {
      double sum = 0;
      for (int i = LANE; i < order; i += WARP_SIZE)
        sum += i < k ? 0 : (i == k ? 1 : v(i, k)) * q(i, j);
      sum = tau[k] * warp_sum(sum);
      for (int i = LANE; i < order; i += WARP_SIZE)
        q(i, j) -= i < k ? 0 : (i == k ? 1 : v(i, k)) * sum;
    }
  }
}

FN void copy_upper(int order, columns_of from, columns_of to) {
  for (int j = 0; j < order; j++) {
    EACH(i, j + 1) to(i, j) = from(i, j);
  }
  team_sync();
}

/* Turns U'U into the factor of dense.h. */
FN void finish_cholesky(int order, columns_of u, double *pivot, columns_of copy) {
  mask poor = 0;
  EACH(j, order)
    poor |= !(u(j, j) > 0) || safe_pivot(u(j, j) * u(j, j), pivot[j]) != u(j, j) * u(j, j);
  if (team_either(poor)) {
    copy_upper(order, copy, u);
    factor_ldl(row_major(u.data, order, order, (int)u.ld), pivot, nullptr);
    return;
  }
  EACH(i, order) {
    const double inverse = 1 / u(i, i);
    for (int j = i + 1; j < order; j++) u(i, j) *= inverse;
    pivot[i] = u(i, i) * u(i, i);
    u(i, i) = inverse * inverse;
  }
}

extern "C" __global__ void __launch_bounds__(MAX_BLOCK_SIZE, 1)
    bopt_algebra(const __grid_constant__ algebra_launch launch) {
  const columns_of a = member(launch.a), b = member(launch.b), c = member(launch.c);
  const int rows = launch.rows, columns = launch.columns;
  task t = {};
  t.job = &launch.job;
  t.matrices = a.data;
  t.vectors = a.data ? a.data + launch.job.layout.matrix_cells : nullptr;
  switch (launch.kind) {
  case LIST_POINTERS:
    if (TEAM_RANK == 0) launch.pointers[blockIdx.x] = a.data;
    break;
  case MARK_FAILURES:
    if (TEAM_RANK == 0 && launch.integers[blockIdx.x]) a(0, 0) = NAN;
    break;
  case CLEAR: fill(c.data, rows, 0); break;
  case DIAGONAL_PRODUCT: diagonal_multiply(PLAIN, rows, a.data, b.data, c.data); break;
  case SPARSE_PRODUCT:
    sparse_multiply(PLAIN, {a.data, launch.start, launch.column, launch.entry, rows}, b.data,
                    c.data);
    break;
  case WEIGH_ROWS:
    for (int j = 0; j < rows; j++) {
      EACH(k, columns) c(k, j) = b.data[k] * (launch.by_rows ? a(k, j) : a(j, k));
    }
    break;
  case SAVE_TRIANGLE: copy_upper(rows, a, c); break;
  case FINISH_CHOLESKY: finish_cholesky(rows, a, b.data, c); break;
  case DIVIDE_BY_PIVOTS: divide_by_pivots(row_major(a.data, rows, rows, (int)a.ld), c.data); break;
  case FORM_Q: form_q(rows, columns, a, b.data, c); break;
  case PIVOTED_FACTOR:
    pivoted_factor(a, rows, b, launch.integers + (int64_t)blockIdx.x * rows);
    break;
  case PIVOTED_SOLVE:
    for (int j = 0; j < columns; j++)
      pivoted_solve(a, rows, launch.integers + (int64_t)blockIdx.x * rows, &b(0, j));
    break;
  case SPARSE_FACTOR: sparse_factor_values(&t); break;
  case SPARSE_SOLVE:
    for (int j = 0; j < columns; j++)
      sparse_solve(&t, &b(0, j), &b(0, j), &b(rows, j), &b(2 * rows, j));
  }
}

const void *const algebra_kernel = (const void *)bopt_algebra;
