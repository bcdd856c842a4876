/* Loads, equilibrates and assembles one system. */
#include "factors.h"

#include <math.h>
#include <string.h>

enum { SCALING_ROUNDS = 30 };

kkt_system system_at(const bopt_factors *f, int64_t index) {
  kkt_system s = {.h = (double *)f->originals.data + index * f->system_cells};
  s.a = s.h + f->job.layout.h_entries;
  s.scale = s.a + f->job.layout.a_entries;
  s.apart = s.scale + f->size;
  s.record = (block){(double *)f->records.data + index * f->record_cells, f->size, f->record_cells};
  s.pivots = (int32_t *)f->pivots.data + index * f->size;
  s.state = f->states + index;
  return s;
}

/* Row k of the lower block row: H for a variable, A for a row. */
typedef struct {
  const int32_t *column;
  double *value;
  int32_t first, end;
} matrix_row;

static matrix_row row_of(const bopt_factors *f, kkt_system s, int k) {
  const bool variable = k < f->n;
  const int32_t *start =
      variable ? array_in(&f->analysis, H_START) + k : array_in(&f->analysis, A_START) + k - f->n;
  return (matrix_row){array_in(&f->analysis, variable ? H_COLUMN : A_COLUMN), variable ? s.h : s.a,
                      start[0], start[1]};
}

static bool copy_values(bopt_array from, int64_t index, int count, double *to) {
  bool finite = true;
  for (int e = 0; e < count; e++)
    finite &= isfinite(to[e] = from.data[index * from.stride + e]) != 0;
  return finite;
}

static double diagonal_of(const bopt_factors *f, kkt_system s, int j) {
  const int32_t entry = array_in(&f->analysis, H_DIAGONAL)[j];
  return entry < 0 ? 0 : s.h[entry];
}

static bool symmetrize(const bopt_factors *f, kkt_system s) {
  const int32_t *mirror = array_in(&f->analysis, H_MIRROR);
  for (int i = 0; i < f->n; i++) {
    const matrix_row row = row_of(f, s, i);
    for (int32_t e = row.first; e < row.end; e++) {
      const double difference = s.h[mirror[e]] - s.h[e];
      if (difference == 0) continue;
      const double size = sqrt(fabs(diagonal_of(f, s, i) * diagonal_of(f, s, row.column[e])));
      if (fabs(difference) > ASYMMETRY * fmax(size, fabs(s.h[e]))) return false;
      s.h[mirror[e]] = s.h[e] += difference / 2;
    }
  }
  return true;
}

static void apply_scales(const bopt_factors *f, kkt_system s, const double *factor) {
  for (int k = 0; k < f->size; k++) {
    const matrix_row row = row_of(f, s, k);
    for (int32_t e = row.first; e < row.end; e++) row.value[e] *= factor[k] * factor[row.column[e]];
    s.scale[k] *= factor[k];
  }
}

/* The power of two nearest to size^-power. */
static double shrinking(double size, double power) {
  return size > 0 ? ldexp(1, (int)fmax(-300, fmin(300, nearbyint(-power * ilogb(size))))) : 1;
}

static double largest_in(matrix_row row) {
  double largest = 0;
  for (int32_t e = row.first; e < row.end; e++) largest = fmax(largest, fabs(row.value[e]));
  return largest;
}

/* Ruiz's iteration, in powers of two. It cannot tell a small H from a large A, so each round first
 * brings H as a whole, and each row of A, to size 1. */
static void equilibrate(const bopt_factors *f, kkt_system s, double *factor) {
  for (int k = 0; k < f->size; k++) s.scale[k] = 1;
  for (int round = 0, moving = 1; moving && round < SCALING_ROUNDS; round++) {
    const double whole =
        shrinking(largest_in((matrix_row){NULL, s.h, 0, f->job.layout.h_entries}), 0.5);
    for (int k = 0; k < f->size; k++)
      factor[k] = k < f->n ? whole : shrinking(whole * largest_in(row_of(f, s, k)), 1);
    apply_scales(f, s, factor);
    memset(factor, 0, (size_t)f->size * sizeof *factor);
    for (int k = 0; k < f->size; k++) {
      const matrix_row row = row_of(f, s, k);
      for (int32_t e = row.first; e < row.end; e++)
        factor[row.column[e]] = fmax(factor[row.column[e]], fabs(row.value[e]));
    }
    moving = 0;
    for (int k = 0; k < f->size; k++) moving |= (factor[k] = shrinking(factor[k], 0.5)) != 1;
    if (moving) apply_scales(f, s, factor);
  }
}

/* A constraint is active if, after scaling, its multiplier exceeds the distance to its limit. */
static bool select_active(const bopt_factors *f, kkt_system s, int64_t index, const bopt_qp *qp,
                          const bopt_result *solution) {
  const int n = f->n;
  const double *x = solution->x + index * n;
  bool finite = !solution->status || solution->status[index] == BOPT_OPTIMAL;
  for (int k = 0; k < f->size; k++) {
    const int i = k < n ? k : k - n;
    const double lower = entry_or(k < n ? qp->lower : qp->row_lower, index, i, -INFINITY);
    const double upper = entry_or(k < n ? qp->upper : qp->row_upper, index, i, INFINITY);
    const double multiplier = k < n ? solution->z[index * n + i] : solution->y[index * f->m + i];
    const double unit = k < n ? s.scale[k] : 1 / s.scale[k];
    const matrix_row row = row_of(f, s, k);
    double value = k < n ? x[k] : 0;
    for (int32_t e = row.first; e < row.end && k >= n; e++)
      value += unit * row.value[e] * x[row.column[e]] / s.scale[row.column[e]];
    const double distance = multiplier > 0 ? value - lower : upper - value;
    const bool active =
        lower == upper || (multiplier != 0 && fabs(multiplier) * unit > distance / unit);
    s.apart[k] = active == (k < n);
    finite &= isfinite(value + multiplier) != 0;
  }
  return finite;
}

bool load_system(const bopt_factors *f, int64_t index, const bopt_qp *qp,
                 const bopt_result *solution, double *scratch) {
  const kkt_system s = system_at(f, index);
  const layout *shape = &f->job.layout;
  memset(s.apart, 0, (size_t)f->size * sizeof *s.apart);
  bool valid = copy_values(qp->H, index, shape->h_entries, s.h) &&
               copy_values(qp->A, index, shape->a_entries, s.a) && symmetrize(f, s);
  if (!valid) memset(s.h, 0, (size_t)(s.scale - s.h) * sizeof *s.h);
  equilibrate(f, s, scratch);
  return valid && (!solution || select_active(f, s, index, qp, solution));
}

void assemble_system(const bopt_factors *f, kkt_system s, double primal_shift, double dual_shift) {
  const layout *shape = &f->job.layout;
  const bool sparse = is_sparse_method(f->method);
  const int64_t size = f->size;
  double *matrix = s.record.data;
  if (!sparse) memset(matrix, 0, (size_t)(size * size) * sizeof *matrix);
  for (int k = 0; k < size; k++) {
    const matrix_row row = row_of(f, s, k);
    for (int32_t e = row.first; e < row.end; e++) {
      const int j = row.column[e];
      const double value = s.apart[k] || s.apart[j] ? 0 : row.value[e];
      if (sparse) matrix[shape->offset[k < f->n ? HESSIAN : ROWS] + e] = value;
      if (!sparse) matrix[k * size + j] = matrix[j * size + k] = value;
    }
    const double diagonal = k < f->n     ? (s.apart[k] ? 1 : diagonal_of(f, s, k) + primal_shift)
                            : s.apart[k] ? -1
                                         : -dual_shift;
    matrix[sparse ? shape->matrix_cells + shape->offset[DIAGONAL] + k : k * size + k] = diagonal;
  }
}

void multiply_system(const bopt_factors *f, kkt_system s, const double *u, double *out) {
  for (int k = 0; k < f->size; k++) {
    const matrix_row row = row_of(f, s, k);
    double sum = 0;
    for (int32_t e = row.first; e < row.end; e++) sum += row.value[e] * u[row.column[e]];
    for (int32_t e = row.first; e < row.end && k >= f->n; e++)
      out[row.column[e]] += row.value[e] * u[k];
    out[k] = sum;
  }
}
