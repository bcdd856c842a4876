/* Random families: their shapes, and sweeps over them in pieces. */
#include "algo/base/batch_arrays.h"
#include "api/ranks.h"
#include "api/solve.h"
#include "api/validate.h"
#include "cpu/runtime/executor.h"
#include "plan/gpus.h"

#include <inttypes.h>

enum { MAX_FAMILY_SIZE = 4096, CPU_PIECE_CELLS = 1 << 20 };

static int64_t take(int64_t *size, int64_t count) {
  *size += count;
  return *size - count;
}

static family_shape shape_of(const bopt_family *family) {
  const bopt_family_kind kind = family->kind;
  const bool portfolio = kind == BOPT_FAMILY_PORTFOLIO;
  const bool inequalities = kind == BOPT_FAMILY_QP_INEQ || kind == BOPT_FAMILY_QP_SHARED;
  family_shape f = {.kind = kind, .seed = family->seed, .n = family->n};
  f.m = portfolio ? 1 : inequalities ? 2 * f.n : f.n / 2;
  f.shared_hessian = kind == BOPT_FAMILY_QP_SHARED;
  f.shared_rows = f.shared_hessian || portfolio;
  const int64_t n = f.n, m = f.m;
  f.H =
      take(f.shared_hessian ? &f.shared_size : &f.member_size, kind == BOPT_FAMILY_LP ? 0 : n * n);
  f.A = take(f.shared_rows ? &f.shared_size : &f.member_size, m * n);
  f.g = take(&f.member_size, n);
  f.limits = take(&f.member_size, m);
  f.x = take(&f.member_size, portfolio ? 0 : n);
  f.zeros = take(&f.shared_size, n);
  f.market = take(&f.shared_size, portfolio ? MARKET_COLUMNS * n : 0);
  f.scratch_size = portfolio ? DRAWS_PER_ASSET * n * (n + MARKET_FACTORS) : n * n + m;
  f.scratch_size = (f.scratch_size / 512 + 1) * 512; /* no two teams share a page */
  return f;
}

static bopt_error import_family(bopt_solver *solver, const bopt_family *from, bopt_family *family) {
  TRY(IMPORT(solver, bopt_family, memory, from, family));
  if (!bopt_family_name(family->kind)) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%d is no bopt_family_kind", (int)family->kind);
  }
  if (family->n < 1 || family->n > MAX_FAMILY_SIZE) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "a family's n must be from 1 to %d, not %d",
                MAX_FAMILY_SIZE, family->n);
  }
  TRY(check_count(solver, family->count, 3 * (int64_t)family->n));
  if (family->first < 0 || family->first > INT64_MAX - family->count) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "first is %" PRId64 "; members are numbered from 0 to 2^63 - 2", family->first);
  }
  return check_memory(solver, "bopt_family", family->memory);
}

static bopt_error draw_on_cpu(bopt_solver *solver, const bopt_family *family, const family_shape *f,
                              double **records) {
  const int threads = thread_count(solver, family->count);
  TRY(reserve(solver, &solver->family, f->shared_size + family->count * f->member_size,
              sizeof(double)));
  TRY(reserve(solver, &solver->workspace, threads * f->scratch_size, sizeof(double)));
  *records = solver->family.data;
  generate_on_cpu(f, family->first, family->count, threads, *records, *records + f->shared_size,
                  solver->workspace.data);
  return BOPT_OK;
}

static bopt_error draw_on_gpu(bopt_solver *solver, const bopt_family *family, const family_shape *f,
                              double **records) {
  int gpu = 0;
  TRY(choose_one_gpu(solver, &gpu));
  const family_range range = {*f, family->first};
  return from_gpu(solver, gpu_generate(&solver->pool, gpu, &range, family->count, records));
}

static bopt_error generate(bopt_solver *solver, const bopt_family *family, bopt_qp *qp,
                           bopt_array *planted) {
  const family_shape f = shape_of(family);
  double *shared = NULL;
  TRY(check_count(solver, family->count, f.member_size));
  TRY((family->memory == BOPT_MEMORY_CUDA ? draw_on_gpu : draw_on_cpu)(solver, family, &f,
                                                                       &shared));
  const double *members = shared + f.shared_size;
  *qp = family_qp(&f, family->count, shared, members);
  qp->memory = family->memory;
  if (planted) {
    *planted = f.kind == BOPT_FAMILY_PORTFOLIO ? bopt_shared(NULL)
                                               : bopt_each(members + f.x, f.member_size);
  }
  return BOPT_OK;
}

bopt_error bopt_generate(bopt_solver *solver, const bopt_family *family, bopt_qp *qp,
                         bopt_array *planted) {
  bopt_family members;
  bopt_qp batch;
  TRY(import_family(solver, family, &members));
  TRY(IMPORT(solver, bopt_qp, start_z, qp, &batch));
  TRY(generate(solver, &members, &batch, planted));
  export_struct(&batch, sizeof batch, qp);
  return BOPT_OK;
}

static bopt_error sweep_on_cpu(bopt_solver *solver, const bopt_family *all, const bopt_result *out,
                               monitor *monitor) {
  const family_shape f = shape_of(all);
  const int64_t round = (int64_t)MAX_LANES * thread_count(solver, all->count);
  const int64_t most = (CPU_PIECE_CELLS / f.member_size / round + 1) * round;
  for (int64_t done = 0; done < all->count; done += most) {
    bopt_family piece = *all;
    piece.first += done;
    piece.count = all->count - done < most ? all->count - done : most;
    /* After a stop the problems are not read, so any batch of this shape gets their statuses. */
    bopt_qp qp = BOPT_QP(.count = piece.count, .n = f.n, .m = f.m);
    if (!monitor_poll(monitor, true)) TRY(generate(solver, &piece, &qp, NULL));
    const bopt_result rest = result_from(*out, done, f.n, f.m);
    TRY(solve_batch(solver, &qp, &rest, monitor->count, monitor));
  }
  return BOPT_OK;
}

static int64_t share_before(int64_t count, int rank, int size) {
  return count / size * rank + count % size * rank / size;
}

/* job describes the whole family. */
static bopt_error solve_share(bopt_solver *solver, bopt_family family, job job, monitor *monitor) {
  const int rank = solver->ranks.rank, size = solver->ranks.size;
  const int64_t skipped = share_before(family.count, rank, size);
  family.first += skipped;
  job.qp.count = family.count = share_before(family.count, rank + 1, size) - skipped;
  job.result = result_from(job.result, skipped, job.qp.n, job.qp.m);
  route route;
  request asked = options_request(solver);
  asked.drawn = true;
  TRY(make_plan(solver, asked, &job, monitor->count, &route));
  const family_range range = {shape_of(&family), family.first};
  if (route.gpus && family.count > 0) TRY(solve_on_gpus(solver, &job, &range, &route, monitor));
  return route.gpus ? BOPT_OK : sweep_on_cpu(solver, &family, &job.result, monitor);
}

static bopt_error describe_sweep(bopt_solver *solver, const bopt_family *family,
                                 const bopt_result *result, bopt_family *all, job *job) {
  TRY(import_family(solver, family, all));
  all->memory = BOPT_MEMORY_HOST;
  /* The planner needs the shape and the shared arrays, which one member shows. */
  bopt_family sample = *all;
  sample.count = 1;
  TRY(generate(solver, &sample, &job->qp, NULL));
  job->qp.count = all->count;
  TRY(import_result(solver, result, &job->qp, &job->result));
  return check_shareable(solver, &job->result);
}

bopt_error bopt_solve_family(bopt_solver *solver, const bopt_family *family,
                             const bopt_result *result) {
  bopt_family all = {0};
  job job = {0};
  TRY(agree_on_error(solver, describe_sweep(solver, family, result, &all, &job)));
  monitor monitor;
  begin_monitor(solver, all.count, &monitor);
  TRY(agree_on_error(solver, solve_share(solver, all, job, &monitor)));
  for (int rank = 0, size = solver->ranks.size; rank < size; rank++) {
    const int64_t first = share_before(all.count, rank, size);
    const bopt_result part = result_from(job.result, first, job.qp.n, job.qp.m);
    TRY(share_result_from_rank(solver, &part, share_before(all.count, rank + 1, size) - first,
                               job.qp.n, job.qp.m, rank));
  }
  monitor_end(&monitor);
  return BOPT_OK;
}
