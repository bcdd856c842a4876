/* batchopt bench --family crossover: lanes against BLAS and dense against sparse, beside the
 * planner's choice. The constants of src/api/plan.c and form.c come from this table. */
#include "bench_shared.h"
#include "cli/process/output.h"
#include "commands.h"

#include <math.h>
#include <stdlib.h>

enum { CHOICES = 5 };

typedef struct {
  bopt_qp qp;
  double *numbers;
  int32_t *indices;
  bopt_status *status;
} banded;

/* Row i has the columns within band of stride * i. Returns the end of the pattern. */
static int32_t *lay_band(int rows, int n, int stride, int band, int32_t *start, bopt_pattern *p) {
  int32_t *column = start + rows + 1, used = 0;
  for (int i = 0; i < rows; start[++i] = used) {
    for (int j = 0; j < n; j++) {
      if (abs(j - stride * i) <= band) column[used++] = j;
    }
  }
  *p = (bopt_pattern){start, column};
  return column + used;
}

/* n/2 equalities that x = 1 meets, x >= 0, and a diagonally dominant H. */
static bool make_banded(int n, int band, int count, banded *b) {
  const int m = n / 2;
  const size_t cells = (size_t)(n + m) * (size_t)(n + 2);
  b->numbers = calloc(cells + (size_t)n * (size_t)(count + 1), sizeof *b->numbers);
  b->indices = calloc(cells + 2, sizeof *b->indices);
  b->status = calloc((size_t)count, sizeof *b->status);
  if (!b->numbers || !b->indices || !b->status) return complain("out of memory");
  bopt_pattern hp, ap;
  lay_band(m, n, 2, band, lay_band(n, n, 1, band, b->indices, &hp), &ap);
  double *h = b->numbers, *a = h + hp.row_start[n], *limit = a + ap.row_start[m];
  double *zeros = limit + m, *g = zeros + n;
  for (int i = 0; i < n; i++) {
    for (int e = hp.row_start[i]; e < hp.row_start[i + 1]; e++) {
      h[e] = hp.column[e] == i ? 1 : sin(1.0 + i * hp.column[e]) / (2 * band + 1);
    }
  }
  for (int i = 0; i < m; i++) {
    for (int e = ap.row_start[i]; e < ap.row_start[i + 1]; e++)
      limit[i] += a[e] = sin((double)e * e);
  }
  for (int k = 0; k < n * count; k++) g[k] = 3 * cos((double)k * k);
  b->qp = BOPT_QP(.count = count, .n = n, .m = m, .H = bopt_shared(h), .H_format = BOPT_CSR,
                  .H_pattern = hp, .g = bopt_each(g, n), .A = bopt_shared(a), .A_format = BOPT_CSR,
                  .A_pattern = ap, .row_lower = bopt_shared(limit), .row_upper = bopt_shared(limit),
                  .lower = bopt_shared(zeros));
  return true;
}

typedef struct {
  bopt_plan plan;
  double seconds;
  int solved;
} timing;

static bopt_executor widest_lanes(bopt_solver *solver) {
  bopt_executor e = BOPT_EXECUTOR_AVX512;
  while (e > BOPT_EXECUTOR_REFERENCE && !can_run(solver, e)) e--;
  return e;
}

/* The last choice is the planner's. Each gets its best of three turns. */
static bool time_choices(bopt_solver *solver, const banded *b, timing *times) {
  const bopt_executor lanes = widest_lanes(solver);
  for (int turn = 0; turn < 3 * CHOICES; turn++) {
    const int k = turn % CHOICES;
    const bool planned = k == CHOICES - 1;
    bopt_set_device(solver, BOPT_DEVICE_CPU);
    if (!planned) bopt_set_executor(solver, k % 2 ? BOPT_EXECUTOR_BLAS : lanes);
    bopt_set_kkt_form(solver, planned ? BOPT_FORM_AUTO
                              : k < 2 ? BOPT_FORM_PRIMAL
                                      : BOPT_FORM_SPARSE);
    timing *t = times + k;
    *t = (timing){BOPT_PLAN(), turn < CHOICES ? INFINITY : t->seconds, 0};
    if (!succeeded(solver, bopt_plan_qp(solver, &b->qp, &t->plan))) return false;
    const double start = seconds_now();
    if (!succeeded(solver, bopt_solve_qp(solver, &b->qp, &BOPT_RESULT(.status = b->status))))
      return false;
    t->seconds = fmin(t->seconds, seconds_now() - start);
    for (int i = 0; i < b->qp.count; i++) t->solved += b->status[i] == BOPT_OPTIMAL;
  }
  return true;
}

static const char *form_of(const timing *t) {
  return t->plan.kkt_form == BOPT_FORM_SPARSE ? "sparse" : "dense";
}

static bool print_times(const options *o, const bopt_qp *qp, int band, const timing *times,
                        FILE *out) {
  const timing *planned = times + CHOICES - 1;
  double best = INFINITY;
  if (!o->json) fprintf(out, "%4d %4d %5d", qp->n, band, (int)qp->count);
  for (const timing *t = times; t <= planned; t++) {
    if (t < planned) best = fmin(best, t->seconds);
    if (!o->json) {
      fprintf(out, " %12.1f", 1e6 * t->seconds / (double)qp->count);
      continue;
    }
    cJSON *line = bench_object("crossover", qp->n, qp->count, bopt_executor_name(t->plan.executor),
                               1, t->seconds, t->solved);
    if (!print_json(out, line,
                    cJSON_AddNumberToObject(line, "band", band) &&
                        cJSON_AddStringToObject(line, "form", form_of(t)) &&
                        cJSON_AddBoolToObject(line, "planned", t == planned)))
      return false;
  }
  if (!o->json) {
    fprintf(out, " %9.2f  %s %s\n", planned->seconds / best,
            bopt_executor_name(planned->plan.executor), form_of(planned));
  }
  return true;
}

static exit_status bench_shape(const options *o, bopt_solver *solver, int n, int band, int count,
                               FILE *out) {
  banded b = {0};
  timing times[CHOICES] = {0};
  const bool fine = make_banded(n, band, count, &b) && time_choices(solver, &b, times) &&
                    print_times(o, &b.qp, band, times, out);
  free(b.numbers);
  free(b.indices);
  free(b.status);
  exit_status status = fine ? ALL_DEFINITE : BAD_INPUT;
  for (int k = 0; k < CHOICES && fine; k++) {
    if (times[k].solved < count) status = SOME_INDEFINITE;
  }
  return status;
}

exit_status bench_crossover(const options *o, bopt_solver *solver, FILE *out) {
  if (o->size > LARGEST_SIZE)
    return print_complaint("--size is at most %d here", LARGEST_SIZE), BAD_INPUT;
  if (!o->json) {
    fprintf(out, "%4s %4s %5s %12s %12s %12s %12s %12s %9s\n", "n", "band", "count", "lanes dense",
            "blas dense", "lanes sparse", "blas sparse", "planned (us)", "over best");
  }
  bopt_set_threads(solver, 1);
  exit_status worst = ALL_DEFINITE;
  for (int i = 0; i < (o->size > 0 ? 1 : 6); i++) {
    const int n = o->size > 0 ? (int)o->size : 10 << i, bands[] = {2, n / 4 + 1, n},
              counts[] = {1, 3, 16};
    for (int k = 0; k < 9 && worst != BAD_INPUT; k++) {
      worst = worse_of(worst, bench_shape(o, solver, n, bands[k / 3], counts[k % 3], out));
    }
  }
  return worst;
}
