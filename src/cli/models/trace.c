#include "trace.h"

#include "cli/process/output.h"
#include "cli/process/report.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_CELLS = 1 << 26 };

static void print_record(FILE *out, const problem *p, int iteration, const double *record) {
  static const char *const phases[] = {"optimum", "feasibility", "ray"};
  fprintf(out, "%d,%s", iteration, phases[(int)record[BOPT_TRACE_PHASE]]);
  for (int i = BOPT_TRACE_OBJECTIVE; i < BOPT_TRACE_X + p->n; i++) {
    fputc(',', out);
    print_exactly(out, i == BOPT_TRACE_OBJECTIVE ? in_own_sense(p, record[i]) : record[i]);
  }
  fputc(',', out);
  const double *working = record + BOPT_TRACE_X + p->n;
  for (int k = 0; k < p->n + p->m; k++)
    fputc(working[k] > 0 ? 'L' : working[k] < 0 ? 'U' : '.', out);
  fputc('\n', out);
}

bool record_iterates(bopt_solver *solver, const problem *p, int iterations, iterates *found) {
  const int paths = p->nonlinear ? (int)p->nlp.count : 1;
  const int64_t size = BOPT_TRACE_RECORD(p->n, p->m), most = 1 + MOST_CELLS / size / paths;
  const int records = iterations < most ? iterations + 1 : (int)most;
  if (records <= iterations)
    note("the trace ends after %d of %d iterations", records - 1, iterations);
  *found =
      (iterates){paths, records, size, calloc((size_t)(size * paths * records), sizeof(double))};
  return (found->cells || complain("out of memory for the trace")) &&
         solve_problem(solver, p, &BOPT_RESULT(.trace = found->cells, .trace_records = records));
}

const double *record_of(const iterates *found, int path, int iteration) {
  const double *record = found->cells + ((int64_t)path * found->records + iteration) * found->size;
  return isnan(*record) ? NULL : record;
}

bool write_trace(const char *path, const problem *p, const iterates *found) {
  output out;
  if (!output_open(&out, path)) return false;
  fputs("iteration,phase,objective,primal_residual,dual_residual,step,", out.stream);
  for (int j = 0; j < p->n; j++) {
    print_text_cell(out.stream, p->names[j], "");
    fputc(',', out.stream);
  }
  fputs("working_set\n", out.stream);
  for (int i = 0; i < found->records; i++) {
    if (record_of(found, 0, i)) print_record(out.stream, p, i, record_of(found, 0, i));
  }
  return output_close(&out, true);
}
