/* What LDL' of the shifted matrix tells about the matrix itself. */
#include "factors.h"

#include <math.h>

typedef struct {
  int negative;
  double log_determinant; /* of the magnitude */
} pivot_summary;

static pivot_summary summarize(const bopt_factors *f, kkt_system s) {
  const layout *shape = &f->job.layout;
  const bool sparse = is_sparse_method(f->method);
  const int64_t step = sparse ? 1 : f->size + 1;
  const double *d = s.record.data + (sparse ? first_vector_of(shape, FACTOR_PART) : 0);
  pivot_summary summary = {0, 0};
  for (int k = 0; k < f->size; k++) {
    double pivot = d[k * step];
    if (!sparse && s.pivots[k] < 0) { /* a block of two, which has one eigenvalue of each sign */
      pivot = pivot * d[(k + 1) * step] - d[k * step + 1] * d[k * step + 1];
      k++;
    }
    summary.negative += pivot < 0;
    summary.log_determinant += log(fabs(pivot));
  }
  return summary;
}

/* Sets whether the variables and the rows have a part in the null space. */
static void probe(const bopt_factors *f, kkt_system s, double *v, bool singular[2]) {
  uint32_t state = 1;
  draw_vector(f, s, &state, v);
  project_on_null_space(f, s, v);
  double squares[2] = {0, 0};
  for (int k = 0; k < f->size; k++) squares[k >= f->n] += v[k] * v[k];
  for (int part = 0; part < 2; part++) singular[part] = squares[part] > 1e-12;
}

void count_inertia(const bopt_factors *f, kkt_system s, int negative_pivots) {
  bopt_kkt_findings *found = &s.state->found;
  int apart[2] = {0, 0};
  for (int k = 0; k < f->size; k++) apart[k >= f->n] += s.apart[k] != 0;
  found->zero = found->dependent_rows + found->flat_directions;
  found->negative = negative_pivots - apart[1] - found->dependent_rows;
  found->positive = f->size - negative_pivots - apart[0] - found->flat_directions;
  found->negative_curvature = negative_pivots > f->m ? negative_pivots - f->m : 0;
}

static void factor_shifted(const bopt_factors *f, kkt_system s, double primal, double dual) {
  assemble_system(f, s, primal * KKT_SHIFT, dual * KKT_SHIFT);
  factor_on_host(f, s);
  s.state->on_host = true;
}

void inspect_system(const bopt_factors *f, kkt_system s, bool factored, double *scratch) {
  bopt_kkt_findings *found = &s.state->found;
  found->method = is_sparse_method(f->method) ? BOPT_KKT_LDL_SPARSE : BOPT_KKT_LDL_DENSE;
  if (!factored) factor_shifted(f, s, 1, 1);
  const pivot_summary plain = summarize(f, s);
  bool singular[2];
  probe(f, s, scratch, singular);
  /* A zero eigenvalue becomes the shift, so their number is the power of it in the determinant. */
  int zeros[2] = {0, 0};
  for (int part = 0; part < 2; part++) {
    if (!singular[part]) continue;
    factor_shifted(f, s, part ? 1 : 16, part ? 16 : 1);
    const double power = (summarize(f, s).log_determinant - plain.log_determinant) / log(16);
    zeros[part] = (int)fmin(fmax(nearbyint(power), 1), part ? f->m : f->n);
  }
  if (singular[0] || singular[1]) factor_shifted(f, s, 1, 1);
  found->flat_directions = zeros[0];
  found->dependent_rows = zeros[1];
  count_inertia(f, s, plain.negative);
}
