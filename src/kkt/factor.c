/* Factors a batch of systems. The host assembles them and judges the result, and LAPACK or a GPU
 * does the arithmetic between. A system that its method does not fit goes to LDL' on the host. */
#include "api/validate.h"
#include "cpu/runtime/blas_threads.h"
#include "cpu/runtime/executor.h"
#include "factors.h"
#include "plan/form.h"
#include "plan/gpus.h"
#include "plan/layout.h"
#include "plan/plan.h"
#include "support/integers.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

/* In the equilibrated matrix, a smaller pivot is taken for a sign that it may be singular. */
#define LEAST_PIVOT 1e-10

static bool has_large_diagonal(block a, int order, double least) {
  for (int k = 0; k < order; k++) {
    if (!(fabs(block_at(a, k, k).data[0]) > least)) return false;
  }
  return true;
}

/* The rounding error of a pivot of A H^-1 A' grows with the diagonal entry that it came from. */
static bool has_sound_pivots(block l, int order) {
  for (int k = 0; k < order; k++) {
    double squares = 0, entry = 0;
    for (int j = 0; j <= k; j++) entry = block_at(l, k, j).data[0], squares += entry * entry;
    if (!(entry * entry > LEAST_PIVOT * squares)) return false;
  }
  return true;
}

static bool method_applied(const bopt_factors *f, kkt_system s) {
  switch (f->method) {
  case BOPT_KKT_LU_DENSE: return has_large_diagonal(s.record, f->size, LEAST_PIVOT);
  case BOPT_KKT_LU_SPARSE: return s.state->lu.least_pivot > LEAST_PIVOT;
  case BOPT_KKT_RANGE_SPACE:
    return has_large_diagonal(s.record, f->size, sqrt(LEAST_PIVOT)) &&
           has_sound_pivots(block_at(s.record, f->n, f->n), f->m);
  default:
    return has_large_diagonal(block_at(s.record, 0, f->n), f->m, LEAST_PIVOT) &&
           has_large_diagonal(block_at(s.record, f->m, f->m), f->n - f->m, sqrt(LEAST_PIVOT));
  }
}

static bool is_ldl(bopt_kkt_method m) {
  return m == BOPT_KKT_LDL_DENSE || m == BOPT_KKT_LDL_SPARSE;
}
static bool is_lu(bopt_kkt_method m) { return m == BOPT_KKT_LU_DENSE || m == BOPT_KKT_LU_SPARSE; }

/* Returns false when out of memory. */
static bool prepare(const bopt_factors *f, int64_t index, const bopt_qp *qp,
                    const bopt_result *solution, bopt_solver **helper, double *scratch) {
  const kkt_system s = system_at(f, index);
  s.state->found.invalid = !load_system(f, index, qp, scratch) ||
                           (solution && !select_active(f, s, index, qp, solution, scratch));
  if (solution && !s.state->found.invalid && !resolve_weak_limits(f, s, helper)) return false;
  if (is_lu(f->method)) inspect_system(f, s, false, scratch); /* LU shows no inertia */
  s.state->found.method = f->method;
  s.state->on_host = false;
  const double shift = is_ldl(f->method) ? KKT_SHIFT : 0;
  assemble_system(f, s, shift, shift);
  if (f->method == BOPT_KKT_LU_SPARSE) {
    const layout *shape = &f->job.layout;
    double *diagonal = s.record.data + shape->matrix_cells; /* it is to follow A's values */
    memmove(diagonal, s.record.data + first_vector_of(shape, SCRATCH_PART),
            (size_t)f->size * sizeof(double));
    return lu_factor_values(&f->lu_pattern, s.record.data, &s.state->lu);
  }
  if (!f->gpu) factor_on_host(f, s);
  return true;
}

static void judge(const bopt_factors *f, kkt_system s, double *scratch) {
  bool rows_apart = false;
  for (int k = f->n; k < f->size; k++) rows_apart |= s.apart[k] != 0;
  const bool fits = s.state->found.zero == 0 && !(f->method == BOPT_KKT_NULL_SPACE && rows_apart);
  if (is_ldl(f->method) || !fits || !method_applied(f, s)) {
    inspect_system(f, s, is_ldl(f->method), scratch);
  } else if (!is_lu(f->method)) {
    count_inertia(f, s, f->m);
  }
}

static bopt_error factor_all(bopt_solver *solver, bopt_factors *f, const bopt_qp *qp,
                             const bopt_result *solution) {
  const int threads = thread_count(solver, f->systems);
  const int64_t scratch_cells = 4 * (int64_t)f->size + 512;
  TRY(reserve(solver, &solver->workspace, threads * scratch_cells, sizeof(double)));
  bool memory = true;
  for (int judging = 0; judging < 2 && memory; judging++) {
#pragma omp parallel num_threads(threads) reduction(&& : memory)
    {
      double *scratch = (double *)solver->workspace.data + omp_get_thread_num() * scratch_cells;
      const int setting = confine_blas();
      bopt_solver *helper = NULL;
#pragma omp for schedule(guided)
      for (int64_t i = 0; i < f->systems; i++) {
        if (judging) judge(f, system_at(f, i), scratch);
        if (!judging) memory = prepare(f, i, qp, solution, &helper, scratch) && memory;
      }
      bopt_destroy(helper);
      release_blas(setting);
    }
    int count = 0;
    for (int64_t first = 0;
         f->gpu && !judging && f->method != BOPT_KKT_LU_SPARSE && first < f->systems;
         first += count) {
      count = (int)least_of(f->systems - first, gpu_algebra_next_count(f->gpu));
      const kkt_system s = system_at(f, first);
      const gpu_view view = gpu_algebra_send_records(f->gpu, first, count, s.record.data);
      factor_with(f, f->method, view.algebra, view.job, view.records);
      const bopt_error error = gpu_algebra_fetch_records(f->gpu, s.record.data, s.pivots);
      if (error) return fail(solver, error, "%s", gpu_algebra_message(f->gpu));
    }
  }
  return memory ? BOPT_OK : fail(solver, BOPT_ERROR_MEMORY, "out of memory for the factors");
}

static bopt_error choose_method(bopt_solver *solver, bopt_factors *f, const bopt_qp *qp,
                                bool has_inactive_rows) {
  analysis *a = &f->analysis;
  const bool csr = qp->H_format == BOPT_CSR || qp->A_format == BOPT_CSR;
  a->rows_wait = f->m <= f->n;
  bopt_error error = index_matrices(a, qp);
  if (!error && (f->method ? is_sparse_method(f->method) : csr)) error = analyse_factor(a);
  if (error) return fail(solver, error, "%s", a->message);
  if (!f->method) {
    const bool sparse = csr && 10 * a->flops < pow(f->size, 3) / 6;
    f->method = sparse                                             ? BOPT_KKT_LDL_SPARSE
                : qp->H.data && f->m <= f->n && !has_inactive_rows ? BOPT_KKT_RANGE_SPACE
                                                                   : BOPT_KKT_LDL_DENSE;
  }
  if (f->method == BOPT_KKT_NULL_SPACE && f->m > f->n) f->method = BOPT_KKT_LDL_DENSE;
  f->job.pattern = a->pattern;
  layout *shape = &f->job.layout;
  *shape = (layout){.n = f->n,
                    .m = f->m,
                    .hessian = HESSIAN_GENERAL,
                    .kind = FACTOR_PASS,
                    .kkt_form = BOPT_FORM_SPARSE,
                    .order = f->size,
                    .h_entries = array_in(a, H_START)[f->n],
                    .a_entries = array_in(a, A_START)[f->m]};
  const bool fits = lay_out(shape, &a->pattern, BLAS_PANEL_WIDTH);
  f->system_cells = (int64_t)shape->matrix_cells + 3 * f->size;
  f->record_cells = is_sparse_method(f->method) ? cells_of(shape)
                                                : f->size * record_columns(f->method, f->n, f->m);
  if (!fits || f->record_cells >= INT32_MAX) return too_large(solver, f->n, f->m);
  if (f->method == BOPT_KKT_LU_SPARSE && !lu_analyse(a, &f->lu_pattern))
    return fail(solver, BOPT_ERROR_MEMORY, "out of memory for the sparse LU");
  return BOPT_OK;
}

static bopt_error set_up(bopt_solver *solver, bopt_factors *f, const bopt_qp *qp,
                         const bopt_result *solution) {
  if (f->count == 0) return BOPT_OK;
  TRY(choose_method(solver, f, qp, solution != NULL));
  TRY(reserve(solver, &f->originals, f->systems, (size_t)f->system_cells * sizeof(double)));
  TRY(reserve(solver, &f->records, f->systems, (size_t)f->record_cells * sizeof(double)));
  TRY(reserve(solver, &f->pivots, f->systems, (size_t)f->size * sizeof(int32_t)));
  f->states = calloc((size_t)f->systems, sizeof *f->states);
  if (!f->states) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  if (wanted_device(solver) == BOPT_DEVICE_CUDA) {
    int gpu = 0;
    TRY(choose_one_gpu(solver, &gpu));
    const int64_t resident = f->method == BOPT_KKT_LU_SPARSE ? 0 : f->systems;
    TRY(from_gpu(
        solver, gpu_algebra_open(&solver->pool, gpu, &f->job, resident, f->record_cells, &f->gpu)));
  }
  return factor_all(solver, f, qp, solution);
}

bopt_error make_factors(bopt_solver *solver, const bopt_qp *qp, const bopt_result *solution,
                        bopt_kkt_method method, bopt_factors **made) {
  bopt_factors *f = malloc(sizeof *f);
  if (!f) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  const bool shared = !solution && !qp->H.stride && !qp->A.stride && qp->count > 0;
  *f = (bopt_factors){.n = qp->n,
                      .m = qp->m,
                      .size = qp->n + qp->m,
                      .count = qp->count,
                      .systems = shared ? 1 : qp->count,
                      .method = method,
                      .at_solution = solution != NULL};
  const bopt_error error = set_up(solver, f, qp, solution);
  if (error) bopt_free_factors(f);
  if (!error) *made = f;
  return error;
}

void bopt_free_factors(bopt_factors *factors) {
  if (!factors) return;
  for (int64_t i = 0; i < factors->systems && factors->states; i++)
    lu_free_factor(&factors->states[i].lu);
  gpu_algebra_close(factors->gpu);
  lu_free_pattern(&factors->lu_pattern);
  analysis_free(&factors->analysis);
  free(factors->originals.data);
  free(factors->records.data);
  free(factors->pivots.data);
  free(factors->groups.data);
  free(factors->states);
  free(factors);
}
