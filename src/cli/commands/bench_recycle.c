/* batchopt bench --family recycle: the six KKT methods on a chain whose solution is known. */
#include "bench_shared.h"
#include "cli/process/output.h"
#include "commands.h"

#include <malloc.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
  bopt_qp qp;
  double *numbers, *x;
  int32_t *indices;
} chain;

/* Minimizes sum (u[j] - 0.2)^2 / 2 over n + 1 flows, of which u[n - 1] returns to the start. */
static bool make_chain(int n, chain *c) {
  const size_t size = (size_t)n + 1;
  c->numbers = calloc(6 * size, sizeof *c->numbers);
  c->indices = calloc(3 * size, sizeof *c->indices);
  if (!c->numbers || !c->indices) return complain("out of memory");
  double *h = c->numbers, *g = h + size, *b = g + size, *a = b + size;
  int32_t *start = c->indices, *column = start + size, used = 0;
  c->x = a + 2 * size;
  for (int j = 0; j <= n; j++) h[j] = 1, g[j] = -0.2;
  for (int i = 0; i < n; start[++i] = used) {
    a[used] = 1, column[used++] = (i + n - 1) % n;
    a[used] = -1, column[used++] = i;
    if (i == n - 1) a[used] = -1, column[used++] = n;
  }
  b[0] = -1;
  c->qp = BOPT_QP(.count = 1, .n = n + 1, .m = n, .H = bopt_shared(h), .H_format = BOPT_DIAGONAL,
                  .g = bopt_shared(g), .A = bopt_shared(a), .A_format = BOPT_CSR,
                  .A_pattern = {start, column}, .row_lower = bopt_shared(b));
  return true;
}

static double chain_error(int n, const double *x) {
  const double flow = 0.2 + 1.0 / n;
  double error = fmax(fabs(x[n - 1] - (flow - 1)), fabs(x[n] - 1));
  for (int j = 0; j < n - 1; j++) error = fmax(error, fabs(x[j] - flow));
  return error;
}

static double heap_bytes(void) {
#ifdef __GLIBC__
  const struct mallinfo2 heap = mallinfo2();
  return (double)(heap.uordblks + heap.hblkhd);
#else
  return NAN;
#endif
}

typedef struct {
  bopt_status status;
  double seconds, bytes, error;
} measurement;

static bool measure(bopt_solver *solver, const chain *c, bopt_kkt_method method, measurement *m) {
  const bopt_kkt_sides sides =
      BOPT_KKT_SIDES(.columns = 1, .g = c->qp.g, .row_limit = c->qp.row_lower);
  m->seconds = INFINITY;
  for (int round = 0; round < 3; round++) {
    bopt_factors *factors = NULL;
    const double before = heap_bytes(), start = seconds_now();
    const bool solved =
        succeeded(solver, bopt_factor_kkt(solver, &c->qp, NULL, method, &factors, NULL)) &&
        succeeded(solver, bopt_solve_kkt(solver, factors, &sides,
                                         &BOPT_RESULT(.status = &m->status, .x = c->x)));
    m->seconds = fmin(m->seconds, seconds_now() - start);
    m->bytes = heap_bytes() - before;
    bopt_free_factors(factors);
    if (!solved) return false;
  }
  m->error = chain_error(c->qp.m, c->x);
  return true;
}

static bool print_measurement(const options *o, int n, const char *method, measurement m,
                              FILE *out) {
  if (!o->json) {
    fprintf(out, "%-12s %7d %-15s %10.3f %10.2f %9.1e\n", method, n, bopt_status_name(m.status),
            1e3 * m.seconds, m.bytes / (1 << 20), m.error);
    return true;
  }
  cJSON *line = bench_object("recycle", n, 1, method, 1, m.seconds, m.status == BOPT_OPTIMAL);
  return print_json(out, line,
                    cJSON_AddStringToObject(line, "method", method) &&
                        cJSON_AddNumberToObject(line, "workspace_bytes", m.bytes) &&
                        cJSON_AddNumberToObject(line, "x_error", m.error));
}

static exit_status bench_chain(const options *o, bopt_solver *solver, int n, FILE *out) {
  chain c = {0};
  exit_status status = make_chain(n, &c) ? ALL_DEFINITE : BAD_INPUT;
  for (bopt_kkt_method k = BOPT_KKT_LU_DENSE; bopt_kkt_method_name(k) && status != BAD_INPUT; k++) {
    if (n > LARGEST_SIZE && k != BOPT_KKT_LU_SPARSE && k != BOPT_KKT_LDL_SPARSE) continue;
    measurement m = {0};
    if (!measure(solver, &c, k, &m) || !print_measurement(o, n, bopt_kkt_method_name(k), m, out)) {
      status = BAD_INPUT;
    } else if (m.status != BOPT_OPTIMAL) {
      status = SOME_INDEFINITE;
    }
  }
  free(c.numbers);
  free(c.indices);
  return status;
}

exit_status bench_recycle(const options *o, bopt_solver *solver, FILE *out) {
  static const int usual_sizes[] = {10, 100, 1000, 20000, 200000};
  if (o->size > 0 && o->size < 3)
    return print_complaint("the chain needs --size 3 or more"), BAD_INPUT;
  if (!o->json)
    fprintf(out, "%-12s %7s %-15s %10s %10s %9s\n", "method", "n", "status", "ms", "MiB",
            "x error");
  exit_status worst = ALL_DEFINITE;
  for (int i = 0; i < (o->size > 0 ? 1 : 5) && worst != BAD_INPUT; i++) {
    worst =
        worse_of(worst, bench_chain(o, solver, o->size > 0 ? (int)o->size : usual_sizes[i], out));
  }
  return worst;
}
