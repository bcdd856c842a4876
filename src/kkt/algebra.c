/* Hands the arithmetic of a method's factorization and solves to LAPACK or to a GPU. */
#include "cpu/runtime/executor.h"
#include "factors.h"

#include <string.h>

void factor_with(const bopt_factors *f, bopt_kkt_method method, batch_algebra *algebra,
                 const job *job, block records) {
  if (method == BOPT_KKT_LDL_SPARSE) algebra->call->sparse_factor(algebra, job, records);
  if (!is_sparse_method(method))
    dense_kkt_factor(method, (dense_kkt){algebra, f->n, f->m, records});
}

void factor_on_host(const bopt_factors *f, kkt_system s) {
  batch_algebra algebra = {&lapack_algebra, 1, s.pivots};
  factor_with(f, s.state->found.method, &algebra, &f->job, s.record);
}

static void solve_with(const bopt_factors *f, bopt_kkt_method method, batch_algebra *algebra,
                       const job *job, block records, const system_state *states, int columns,
                       block v) {
  if (method == BOPT_KKT_LDL_SPARSE) algebra->call->sparse_solve(algebra, job, columns, records, v);
  if (!is_sparse_method(method))
    dense_kkt_solve(method, (dense_kkt){algebra, f->n, f->m, records}, columns, v);
  for (int i = 0; method == BOPT_KKT_LU_SPARSE && i < algebra->count; i++, v.data += v.stride) {
    if (states[i].found.method == method)
      algebra->call->triangular_solves(algebra, &states[i].lu.triangles, columns, v);
  }
}

/* Moves columns between their natural order and the one that a method takes or leaves. */
static void reorder(const bopt_factors *f, const system_state *state, bool before, int columns,
                    double *v) {
  const int size = f->size;
  for (int c = 0; c < columns; c++, v += 3 * size) {
    if (state->found.method == BOPT_KKT_NULL_SPACE && !before)
      memcpy(v + f->n, v + size, (size_t)f->m * sizeof *v);
    if (state->found.method != BOPT_KKT_LU_SPARSE) continue;
    memcpy(v + size, v, (size_t)size * sizeof *v);
    for (int i = 0; i < size; i++)
      v[before ? i : state->lu.out[i]] = v[size + (before ? state->lu.in[i] : i)];
  }
}

void solve_on_host(const bopt_factors *f, kkt_system s, int columns, double *v) {
  batch_algebra algebra = {&lapack_algebra, 1, s.pivots};
  reorder(f, s.state, true, columns, v);
  solve_with(f, s.state->found.method, &algebra, &f->job, s.record, s.state, columns,
             (block){v, 3 * f->size, 0});
  reorder(f, s.state, false, columns, v);
}

bopt_error solve_systems(const bopt_factors *f, int64_t first, int count, int columns, double *v) {
  const int64_t stride = 3 * (int64_t)f->size * columns;
  for (int i = 0; i < count && f->gpu; i++) {
    if (!f->states[first + i].on_host)
      reorder(f, f->states + first + i, true, columns, v + i * stride);
  }
  if (f->gpu) {
    const gpu_view view = gpu_algebra_send_sides(f->gpu, first, count, v, stride);
    solve_with(f, f->method, view.algebra, view.job, view.records, f->states + first, columns,
               (block){view.sides, 3 * f->size, stride});
    TRY(gpu_algebra_fetch_sides(f->gpu));
  }
  for (int i = 0; i < count; i++, v += stride) {
    const kkt_system s = system_at(f, first + i);
    if (!f->gpu || s.state->on_host) {
      solve_on_host(f, s, columns, v);
    } else {
      memcpy(v, gpu_algebra_sides(f->gpu) + i * stride, (size_t)stride * sizeof *v);
      reorder(f, s.state, false, columns, v);
    }
  }
  return BOPT_OK;
}
