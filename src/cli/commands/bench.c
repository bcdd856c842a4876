/* batchopt bench
 *
 * Problems are drawn in pieces, so memory does not grow with their count. Only the solves are
 * timed. The contenders take turns on each piece, so that a noisy machine treats them alike. */
#include "bench_shared.h"
#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "commands.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CONTENDERS = 16, PIECE_BYTES = 64 << 20 };

typedef struct {
  bopt_device device; /* AUTO leaves the solver as the options set it */
  bopt_executor executor;
  bopt_method method; /* likewise */
  bool resident;
  int threads;
  bopt_plan plan;
  double seconds;
  double error; /* the largest in x, against the planted optimum */
  int64_t solved, iterations;
} contender;

typedef struct {
  bopt_family family;
  contender contenders[MAX_CONTENDERS];
  int contender_count;
} race;

static void enter(race *r, contender c) { r->contenders[r->contender_count++] = c; }

static void enter_gpu(race *r, bopt_executor executor, int threads) {
  enter(r, (contender){.device = BOPT_DEVICE_CUDA, .executor = executor, .threads = threads});
  enter(r, r->contenders[r->contender_count - 1]);
  r->contenders[r->contender_count - 1].resident = true;
}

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

static void tally(contender *c, const bopt_qp *qp, bopt_array planted, const bopt_result *out) {
  for (int64_t i = 0; i < qp->count; i++) {
    c->iterations += out->iterations[i];
    if (out->status[i] != BOPT_OPTIMAL) continue;
    c->solved++;
    for (int j = 0; j < qp->n && planted.data; j++) {
      c->error = fmax(c->error, fabs(out->x[i * qp->n + j] - planted.data[i * planted.stride + j]));
    }
  }
}

/* A resident contender finds its problems on the GPU. It is timed without outputs, so that nothing
 * is copied, and solves again to have its answers counted. */
static bool take_turn(bopt_solver *solver, contender *c, bopt_family piece, bopt_qp qp,
                      const bopt_result *out) {
  if (c->device != BOPT_DEVICE_AUTO) bopt_set_device(solver, c->device);
  if (c->executor != BOPT_EXECUTOR_AUTO) bopt_set_executor(solver, c->executor);
  if (c->method != BOPT_METHOD_AUTO) bopt_set_method(solver, c->method);
  bopt_set_threads(solver, c->threads);
  piece.memory = BOPT_MEMORY_CUDA;
  if (c->resident && bopt_generate(solver, &piece, &qp, NULL)) return false;
  if (!c->plan.struct_size) {
    c->plan = BOPT_PLAN();
    if (bopt_plan_qp(solver, &qp, &c->plan)) return false;
    /* Loading the kernels and pinning memory happen once in a program's life. */
    if (c->plan.gpus && bopt_solve_qp(solver, &qp, out)) return false;
  }
  const double start = seconds_now();
  if (bopt_solve_qp(solver, &qp, c->resident ? &BOPT_RESULT(.x = NULL) : out)) return false;
  c->seconds += seconds_now() - start;
  return !c->resident || !bopt_solve_qp(solver, &qp, out);
}

static bool run_piece(bopt_solver *solver, race *r, const bopt_family *piece,
                      const bopt_result *out) {
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  if (!succeeded(solver, bopt_generate(solver, piece, &qp, &planted))) return false;
  for (contender *c = r->contenders; c < r->contenders + r->contender_count; c++) {
    if (!take_turn(solver, c, *piece, qp, out)) return complain("%s", bopt_error_message(solver));
    tally(c, &qp, planted, out);
  }
  return true;
}

static bool run_race(bopt_solver *solver, race *r) {
  const int64_t n = r->family.n, count = r->family.count;
  const bool gpu = r->contenders[r->contender_count - 1].resident; /* it needs more at once */
  int64_t most = ((gpu ? 8 : 1) * PIECE_BYTES / (8 * (3 * n * n + 5 * n)) / 16 + 1) * 16;
  share_among_ranks(&most, sizeof most, 0);
  const int64_t share = (count - 1) / ranks.size + 1;
  most = (share - 1) / ((share - 1) / most + 1) + 1; /* equal pieces */
  const bopt_result out = BOPT_RESULT(.status = calloc(most, sizeof(bopt_status)),
                                      .iterations = calloc(most, sizeof(int32_t)),
                                      .x = calloc(most * n, sizeof(double)));
  bool ran = (out.status && out.iterations && out.x) || complain("out of memory");
  progress_line progress = {0};
  bopt_family piece = r->family;
  for (piece.first = most * ranks.rank; ran && piece.first < count;
       piece.first += most * ranks.size) {
    if (is_terminal(stderr)) show_progress(&progress, piece.first, count);
    piece.count = count - piece.first < most ? count - piece.first : most;
    ran = run_piece(solver, r, &piece, &out);
  }
  show_progress(&progress, count, count);
  free(out.status);
  free(out.iterations);
  free(out.x);
  return ran;
}

/* The first rank's contenders gain the others' work. The slowest rank sets the time. */
static void gather_ranks(race *r) {
  for (int rank = 1; rank < ranks.size; rank++) {
    race other = *r;
    share_among_ranks(&other, sizeof other, rank);
    for (int i = 0; i < r->contender_count && ranks.rank == 0; i++) {
      const contender *theirs = other.contenders + (i < other.contender_count ? i : 0);
      contender *c = r->contenders + i;
      c->seconds = fmax(c->seconds, theirs->seconds);
      c->error = fmax(c->error, theirs->error);
      c->solved += theirs->solved;
      c->iterations += theirs->iterations;
      c->plan.threads += theirs->plan.threads;
      c->plan.gpus += theirs->plan.gpus;
    }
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
  gather_ranks(&r);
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
