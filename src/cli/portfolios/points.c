#include "points.h"

#include "cli/process/output.h"
#include "cli/process/report.h"

#include <math.h>
#include <stdlib.h>
bool allocate_points(points *p, size_t count, int assets, bool with_spreads) {
  const size_t row = (size_t)assets * sizeof(double);
  *p = (points){count,
                BOPT_PORTFOLIOS(.status = calloc(count, sizeof(bopt_status)),
                                .weights = calloc(count, row),
                                .expected_return = calloc(count, sizeof(double)),
                                .variance = calloc(count, sizeof(double))),
                BOPT_SPREADS(.failed = 0)};
  if (with_spreads) {
    p->spreads = BOPT_SPREADS(.weights = calloc(count, row),
                              .expected_return = calloc(count, sizeof(double)),
                              .risk = calloc(count, sizeof(double)));
  }
  const bool spreads =
      !with_spreads || (p->spreads.weights && p->spreads.expected_return && p->spreads.risk);
  return (p->at.status && p->at.weights && p->at.expected_return && p->at.variance && spreads) ||
         complain("out of memory for %zu points", count);
}

void free_points(points *p) {
  free(p->at.status);
  free(p->at.weights);
  free(p->at.expected_return);
  free(p->at.variance);
  free(p->spreads.weights);
  free(p->spreads.expected_return);
  free(p->spreads.risk);
}

size_t count_status(const points *p, bopt_status status) {
  size_t count = 0;
  for (size_t i = 0; i < p->count; i++) count += p->at.status[i] == status;
  return count;
}

static void print_cells(FILE *out, const double *values, size_t count) {
  for (size_t k = 0; k < count; k++) {
    fputc(',', out);
    print_exactly(out, values[k]);
  }
}

static void print_names(const market *m, const char *suffix, FILE *out) {
  for (int j = 0; j < m->assets; j++) {
    fputc(',', out);
    print_text_cell(out, m->names[j], suffix);
  }
}

static void print_csv(const market *m, const points *p, FILE *out) {
  const size_t n = (size_t)m->assets;
  fputs("status,return,variance,stdev", out);
  print_names(m, "", out);
  if (p->spreads.weights) {
    fputs(",return_spread,stdev_spread", out);
    print_names(m, "_spread", out);
  }
  for (size_t i = 0; i < p->count; i++) {
    fprintf(out, "\n%s", bopt_status_name(p->at.status[i]));
    print_cells(
        out, (const double[]){p->at.expected_return[i], p->at.variance[i], sqrt(p->at.variance[i])},
        3);
    print_cells(out, p->at.weights + i * n, n);
    if (!p->spreads.weights) continue;
    print_cells(out, (const double[]){p->spreads.expected_return[i], p->spreads.risk[i]}, 2);
    print_cells(out, p->spreads.weights + i * n, n);
  }
  fputc('\n', out);
}

static int column_width(const char *name) { return width_of(name) > 8 ? width_of(name) : 8; }

/* A few assets get a column each. Of many, a row names those that it holds. */
static void print_table(const market *m, const points *p, FILE *out) {
  const size_t n = (size_t)m->assets;
  const bool columns = n <= 8;
  char *const *names = m->names;
  fprintf(out, "%-10s %11s %11s %11s%s", "status", "return", "variance", "stdev",
          columns ? "" : "  holdings");
  for (size_t j = 0; j < n && columns; j++) {
    fputc(' ', out);
    print_plainly(out, names[j], 8);
  }
  for (size_t i = 0; i < p->count; i++) {
    fprintf(out, "\n%-10s", bopt_status_name(p->at.status[i]));
    if (p->at.status[i] != BOPT_OPTIMAL) continue;
    fprintf(out, " %11.6g %11.6g %11.6g", p->at.expected_return[i], p->at.variance[i],
            sqrt(p->at.variance[i]));
    for (size_t j = 0; j < n; j++) {
      const double weight = p->at.weights[i * n + j];
      if (columns) {
        fprintf(out, " %*.4f", column_width(names[j]), weight);
      } else if (fabs(weight) >= 5e-5) {
        fputs("  ", out);
        print_plainly(out, names[j], 0);
        fprintf(out, " %.4f", weight);
        if (p->spreads.weights) fprintf(out, " (%.4f)", p->spreads.weights[i * n + j]);
      }
    }
    if (!columns || !p->spreads.weights) continue;
    fprintf(out, "\n%10s %11.6g %11s %11.6g", "spread", p->spreads.expected_return[i], "",
            p->spreads.risk[i]);
    for (size_t j = 0; j < n; j++)
      fprintf(out, " %*.4f", column_width(names[j]), p->spreads.weights[i * n + j]);
  }
  fputc('\n', out);
}

void print_points(const market *m, const points *p, FILE *out) {
  (is_terminal(out) ? print_table : print_csv)(m, p, out);
}
