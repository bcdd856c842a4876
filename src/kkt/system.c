/* Loads, equilibrates and assembles one system. */
#include "factors.h"

#include <string.h>

enum { SCALING_ROUNDS = 30 };
/* Beside the largest entry on the diagonal of H. */
#define SMALL_DIAGONAL 1e-3

kkt_system system_at(const bopt_factors *f, int64_t index) {
  kkt_system s = {.h = (double *)f->originals.data + index * f->system_cells};
  s.a = s.h + f->job.layout.h_entries;
  s.scale = s.a + f->job.layout.a_entries;
  s.apart = s.scale + f->size;
  s.weak = s.apart + f->size;
  s.record = (block){(double *)f->records.data + index * f->record_cells, f->size, f->record_cells};
  s.pivots = (int32_t *)f->pivots.data + index * f->size;
  s.state = f->states + index;
  return s;
}

static bool copy_values(bopt_array from, int64_t index, int count, double *to) {
  bool finite = true;
  for (int e = 0; e < count; e++)
    finite &= isfinite(to[e] = from.data[index * from.stride + e]) != 0;
  return finite;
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

/* The entries are finite, so a comparison does what fmax would, without its call. */
static double largest_in(matrix_row row) {
  double largest = 0;
  for (int32_t e = row.first; e < row.end; e++)
    largest = fabs(row.value[e]) > largest ? fabs(row.value[e]) : largest;
  return largest;
}

bool has_negative_minor(const bopt_factors *f, kkt_system s, int j) {
  const matrix_row row = row_of(f, s, j);
  const double own = diagonal_of(f, s, j);
  for (int32_t e = row.first; e < row.end; e++) {
    if (row.value[e] * row.value[e] > 2 * own * diagonal_of(f, s, row.column[e])) return true;
  }
  return own < 0;
}

/* The largest entry of a line sets its scale, so noise counts only in a line that has nothing else.
 * A variable in small units looks the same, but it does not make H indefinite. */
static void find_noise(const bopt_factors *f, kkt_system s, double largest_diagonal,
                       double *is_noise) {
  const double least = NEGLIGIBLE * largest_diagonal;
  bool any = false;
  for (int k = 0; k < f->size; k++) {
    is_noise[k] = k < f->n && diagonal_of(f, s, k) <= least &&
                  largest_in(row_of(f, s, k)) <= least && has_negative_minor(f, s, k);
    any |= is_noise[k] != 0;
  }
  for (int k = f->n; k < f->size && any; k++) {
    const matrix_row row = row_of(f, s, k);
    const double largest = largest_in(row);
    for (int32_t e = row.first; e < row.end; e++) {
      if (fabs(row.value[e]) > NEGLIGIBLE * largest) is_noise[row.column[e]] = 0;
    }
  }
}

/* Ruiz's iteration stops at the first balance that it finds, which may leave a variable in small
 * units. So it starts from a unit diagonal of H, for the entries that are shown to be no noise and
 * no ridge: those that are correlated with one that is not negligible. */
static void scale_by_diagonal(const bopt_factors *f, kkt_system s, double largest, double *factor) {
  bool moving = false;
  for (int k = 0; k < f->size; k++) {
    const matrix_row row = row_of(f, s, k);
    const double own = k < f->n ? diagonal_of(f, s, k) : 0;
    factor[k] = 1;
    for (int32_t e = row.first; e < row.end && own > 0 && own < SMALL_DIAGONAL * largest; e++) {
      const double other = diagonal_of(f, s, row.column[e]);
      const double squared_correlation = row.value[e] / own * (row.value[e] / other);
      if (row.column[e] == k || other <= NEGLIGIBLE * largest ||
          !(squared_correlation > 1e-6 && squared_correlation < 2))
        continue;
      factor[k] = shrinking(own / largest, 0.5);
      moving = true;
      break;
    }
  }
  if (moving) apply_scales(f, s, factor);
}

/* Ruiz's iteration, in powers of two. It cannot tell a small H from a large A, so each round first
 * brings H as a whole, and each row of A, to size 1. */
static void equilibrate(const bopt_factors *f, kkt_system s, double *factor) {
  double *is_noise = factor + f->size;
  double largest = 0;
  for (int j = 0; j < f->n; j++) largest = fmax(largest, fabs(diagonal_of(f, s, j)));
  find_noise(f, s, largest, is_noise);
  for (int k = 0; k < f->size; k++) s.scale[k] = 1;
  scale_by_diagonal(f, s, largest, factor);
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
    for (int k = 0; k < f->size; k++)
      moving |= (factor[k] = is_noise[k] ? 1 : shrinking(factor[k], 0.5)) != 1;
    if (moving) apply_scales(f, s, factor);
  }
}

bool load_system(const bopt_factors *f, int64_t index, const bopt_qp *qp, double *scratch) {
  const kkt_system s = system_at(f, index);
  const layout *shape = &f->job.layout;
  memset(s.apart, 0, 2 * (size_t)f->size * sizeof *s.apart);
  bool valid = copy_values(qp->H, index, shape->h_entries, s.h) &&
               copy_values(qp->A, index, shape->a_entries, s.a) && symmetrize(f, s);
  if (!valid) memset(s.h, 0, (size_t)(s.scale - s.h) * sizeof *s.h);
  equilibrate(f, s, scratch);
  s.state->largest = norm(s.h, shape->h_entries + shape->a_entries);
  return valid;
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
      if (sparse) matrix[(k < f->n ? 0 : shape->h_entries) + e] = value;
      if (!sparse) matrix[k * size + j] = matrix[j * size + k] = value;
    }
    const double diagonal = k < f->n     ? (s.apart[k] ? 1 : diagonal_of(f, s, k) + primal_shift)
                            : s.apart[k] ? -1
                                         : -dual_shift;
    matrix[sparse ? first_vector_of(shape, SCRATCH_PART) + k : k * size + k] = diagonal;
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
