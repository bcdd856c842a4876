/* batchopt bench */
#include "bench_shared.h"
#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "commands.h"
#include "race.h"

#include <inttypes.h>
#include <string.h>

static bool compares_methods(const options *o) { return o->method && !strcmp(o->method, "all"); }

static void choose_contenders(const options *o, bopt_solver *solver, race *r) {
  const int threads = o->threads < 0 ? 0 : (int)o->threads;
  if (compares_methods(o)) {
    const bopt_method unfit =
        r->family.kind == BOPT_FAMILY_LP ? BOPT_METHOD_GRADIENT_PROJECTION : BOPT_METHOD_SIMPLEX;
    for (bopt_method m = BOPT_METHOD_IPM; m < BOPT_METHOD_SQP; m++) {
      if (m != unfit) enter(r, (contender){.method = m, .threads = threads});
    }
    return;
  }
  if (o->executor || (o->device && strcmp(o->device, "auto") != 0)) {
    enter(r, (contender){.threads = threads});
    return;
  }
  for (bopt_executor e = BOPT_EXECUTOR_REFERENCE; o->compare && bopt_executor_name(e); e++) {
    if (is_cuda_executor(e) || !can_run(solver, e)) continue;
    enter(r, (contender){.device = BOPT_DEVICE_CPU, .executor = e, .threads = 1});
  }
  if (!o->compare || threads != 1)
    enter(r, (contender){.device = BOPT_DEVICE_CPU, .threads = threads});
  if (!can_run(solver, BOPT_EXECUTOR_CUDA_WARP)) return;
  if (!o->compare) enter_gpu(r, BOPT_EXECUTOR_AUTO, threads);
  for (bopt_executor e = BOPT_EXECUTOR_REFERENCE; o->compare && bopt_executor_name(e); e++) {
    if (is_cuda_executor(e) && can_run(solver, e)) enter_gpu(r, e, threads);
  }
}

static bool print_object(const race *r, const contender *c, FILE *out) {
  const double count = (double)r->family.count;
  cJSON *o =
      bench_object(bopt_family_name(r->family.kind), r->family.n, r->family.count,
                   bopt_executor_name(c->plan.executor), c->plan.threads, c->seconds, c->solved);
  const bool complete =
      cJSON_AddStringToObject(o, "method", bopt_method_name(c->plan.method)) &&
      cJSON_AddNumberToObject(o, "mean_iterations", (double)c->iterations / count) &&
      cJSON_AddNumberToObject(o, "workspace_bytes", (double)c->plan.workspace_bytes) &&
      (!c->plan.gpus || (cJSON_AddNumberToObject(o, "gpus", c->plan.gpus) &&
                         cJSON_AddBoolToObject(o, "transfers", !c->resident))) &&
      (r->family.kind == BOPT_FAMILY_PORTFOLIO || cJSON_AddNumberToObject(o, "x_error", c->error));
  return print_json(out, o, complete);
}

static void print_row(const race *r, const contender *c, bool first, FILE *out) {
  const double count = (double)r->family.count;
  const bool several = r->contender_count > 1;
  if (first) {
    fprintf(out, "%-10s %4s %9s %9s %-19s %-12s %7s %10s %11s %10s %7s%s\n", "family", "n", "count",
            "solved", "method", "executor", "threads", "us each", "problems/s", "iterations",
            "error", several ? "  ratio" : "");
  }
  fprintf(out, "%-10s %4d %9" PRId64 " %9" PRId64 " %-19s %-12s %7d %10.2f %11.0f %10.1f",
          bopt_family_name(r->family.kind), r->family.n, r->family.count, c->solved,
          bopt_method_name(c->plan.method), bopt_executor_name(c->plan.executor), c->plan.threads,
          1e6 * c->seconds / count, count / c->seconds, (double)c->iterations / count);
  if (r->family.kind == BOPT_FAMILY_PORTFOLIO) {
    fprintf(out, " %7s", "-");
  } else {
    fprintf(out, " %7.0e", c->error);
  }
  if (several) fprintf(out, " %6.2f", r->contenders[0].seconds / c->seconds);
  if (c->plan.gpus) fputs(c->resident ? "  without transfers" : "  with transfers", out);
  fputc('\n', out);
}

static exit_status bench_one(const options *o, bopt_solver *solver, bopt_family_kind kind, int n,
                             bool first, FILE *out) {
  const int64_t usual_count =
      16 * (1 + (compares_methods(o) ? 10000 : 200000) / (int64_t)(n * n + 16));
  race r = {.family = BOPT_FAMILY(.kind = kind, .n = n, .seed = o->seed < 0 ? 1 : o->seed,
                                  .count = o->count > 0 ? o->count : usual_count)};
  choose_contenders(o, solver, &r);
  if (!run_race(solver, &r)) return BAD_INPUT;
  exit_status status = ALL_DEFINITE;
  for (int i = 0; i < r.contender_count && ranks.rank == 0; i++) {
    if (o->json && !print_object(&r, r.contenders + i, out)) return BAD_INPUT;
    if (!o->json) print_row(&r, r.contenders + i, first && i == 0, out);
    if (r.contenders[i].solved < r.family.count) status = SOME_INDEFINITE;
  }
  fflush(out);
  return status;
}

exit_status run_bench(const options *o, bopt_solver *solver, FILE *out) {
  static const int usual_sizes[] = {4, 10, 30};
  if (o->compare && (o->device || o->executor || compares_methods(o))) {
    print_complaint("--compare chooses the executors itself, for one method");
    return BAD_INPUT;
  }
  bopt_set_progress(solver, NULL, NULL);
  if (o->family && !strcmp(o->family, "recycle")) return bench_recycle(o, solver, out);
  if (o->family && !strcmp(o->family, "crossover")) return bench_crossover(o, solver, out);
  if (o->size > LARGEST_SIZE)
    return print_complaint("--size is at most %d here", LARGEST_SIZE), BAD_INPUT;
  exit_status worst = ALL_DEFINITE;
  int races = 0;
  for (bopt_family_kind kind = 0; bopt_family_name(kind); kind++) {
    if (o->family && strcmp(o->family, bopt_family_name(kind)) != 0) continue;
    for (int i = 0; i < (o->size > 0 ? 1 : 3) && worst != BAD_INPUT; i++) {
      const int n = o->size > 0 ? (int)o->size : usual_sizes[i];
      worst = worse_of(worst, bench_one(o, solver, kind, n, races++ == 0, out));
    }
  }
  if (races > 0) return worst;
  print_complaint(
      "--family is qp-ineq, qp-eq-box, lp, qp-shared, portfolio, recycle or crossover, not \"%s\"",
      o->family);
  return BAD_INPUT;
}
