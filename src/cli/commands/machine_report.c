/* batchopt report: the devices, the self-test, and the CPU against the GPU. */
#include "bench_shared.h"
#include "cli/options/settings.h"
#include "cli/plots/speeds.h"
#include "cli/process/ranks.h"
#include "commands.h"
#include "race.h"

#include <inttypes.h>
#include <math.h>

/* Two families, each with its sizes, and the powers of ten that a count may reach. */
enum { SIZES = 4, FEWEST = 100, MOST_SPEEDS = 2 * SIZES * 16 };

/* In count n^2: the most that a batch has by default, and up to where it is timed three times. */
static const double most_work = 1e8, brief_work = 1e6;

typedef struct {
  speed speeds[MOST_SPEEDS];
  int count;
  bool has_gpu;
  exit_status status;
} timings;

static double work_of(const bopt_family *f) { return (double)f->count * f->n * f->n; }

static void print_heading(bool has_gpu, FILE *out) {
  fprintf(out, "\nMicroseconds for each problem%s:\n\n%-10s %4s %9s %10s",
          has_gpu ? ", and the CPU's time over the GPU's" : "", "family", "n", "count", "CPU");
  if (has_gpu)
    fprintf(out, " %10s %7s %12s %7s  %-12s", "GPU", "ratio", "no transfers", "ratio", "executor");
  fprintf(out, " %8s %7s\n", "unsolved", "error");
}

static void print_speed(const speed *s, const race *r, int64_t unsolved, FILE *out) {
  const double scale = 1e6 / (double)s->family.count;
  fprintf(out, "%-10s %4d %9" PRId64 " %10.2f", bopt_family_name(s->family.kind), s->family.n,
          s->family.count, scale * s->cpu);
  if (!isnan(s->gpu)) {
    fprintf(out, " %10.2f %7.2f %12.2f %7.2f  %-12s", scale * s->gpu, s->cpu / s->gpu,
            scale * s->gpu_resident, s->cpu / s->gpu_resident,
            bopt_executor_name(r->contenders[1].plan.executor));
  }
  double error = 0;
  for (int i = 0; i < r->contender_count; i++) error = fmax(error, r->contenders[i].error);
  fprintf(out, " %8" PRId64, unsolved);
  if (s->family.kind == BOPT_FAMILY_PORTFOLIO) {
    fprintf(out, " %7s\n", "-");
  } else {
    fprintf(out, " %7.0e\n", error);
  }
  fflush(out);
}

static bool time_batch(const options *o, bopt_solver *solver, bopt_family family, timings *all,
                       FILE *out) {
  const int threads = o->threads < 0 ? 0 : (int)o->threads;
  speed best = {family, NAN, NAN, NAN};
  race r;
  for (int round = 0; round < (work_of(&family) <= brief_work ? 3 : 1); round++) {
    r = (race){.family = family};
    enter(&r, (contender){.device = BOPT_DEVICE_CPU, .threads = threads});
    if (all->has_gpu) enter_gpu(&r, BOPT_EXECUTOR_AUTO, threads);
    if (!run_race(solver, &r)) return false;
    best.cpu = fmin(best.cpu, r.contenders[0].seconds);
    if (!all->has_gpu) continue;
    best.gpu = fmin(best.gpu, r.contenders[1].seconds);
    best.gpu_resident = fmin(best.gpu_resident, r.contenders[2].seconds);
  }
  int64_t unsolved = 0;
  for (int i = 0; i < r.contender_count; i++) unsolved += family.count - r.contenders[i].solved;
  if (unsolved > 0 && ranks.rank == 0) all->status = SOME_INDEFINITE;
  print_speed(&best, &r, unsolved, out);
  all->speeds[all->count++] = best;
  return true;
}

/* The counts grow tenfold. */
static bool time_size(const options *o, bopt_solver *solver, bopt_family family, timings *all,
                      FILE *out) {
  const int64_t most =
      o->count > 0 ? o->count : (int64_t)fmin(1e6, fmax(1, most_work / family.n / family.n));
  for (family.count = most < FEWEST ? most : FEWEST; family.count <= most; family.count *= 10) {
    if (!time_batch(o, solver, family, all, out)) return false;
  }
  return true;
}

static bool time_family(const options *o, bopt_solver *solver, bopt_family_kind kind, timings *all,
                        FILE *out) {
  static const int usual_sizes[SIZES] = {4, 10, 30, 100};
  for (int i = 0; i < (o->size > 0 ? 1 : SIZES); i++) {
    const int n = o->size > 0 ? (int)o->size : usual_sizes[i];
    if (!time_size(o, solver, BOPT_FAMILY(.kind = kind, .n = n, .seed = 1), all, out)) return false;
  }
  return true;
}

static const char *family_name(int kind) { return bopt_family_name((bopt_family_kind)kind); }

/* A failure of the GPU is what such a report is for, so what was written until then is kept. */
exit_status run_report(const options *o, bopt_solver *solver, FILE *out) {
  int kinds[] = {BOPT_FAMILY_QP_INEQ, BOPT_FAMILY_PORTFOLIO};
  if (o->device || o->executor)
    return print_complaint("report chooses the devices itself"), BAD_INPUT;
  if (o->family && !find_name("--family", o->family, family_name, kinds)) return BAD_INPUT;
  if (o->size > LARGEST_SIZE)
    return print_complaint("--size is at most %d here", LARGEST_SIZE), BAD_INPUT;
  bopt_set_progress(solver, NULL, NULL);
  fprintf(out, "batchopt %s\n\n", bopt_version());
  if (run_devices(o, solver, out) == BAD_INPUT) return BAD_INPUT;
  fputc('\n', out);
  timings all = {.status = run_selftest(o, solver, out)};
  bopt_set_gpu(solver, BOPT_ALL_GPUS);
  all.has_gpu = can_run(solver, BOPT_EXECUTOR_CUDA_WARP);
  print_heading(all.has_gpu, out);
  for (int k = 0; k < (o->family ? 1 : 2); k++) {
    if (time_family(o, solver, (bopt_family_kind)kinds[k], &all, out)) continue;
    fprintf(out, "FAILED: %s\n", bopt_error_message(solver));
    return SOME_INDEFINITE;
  }
  return !o->plot || plot_speeds(all.speeds, all.count, o->plot) ? all.status : SOME_INDEFINITE;
}
