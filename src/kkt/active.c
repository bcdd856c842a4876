/* Reads the active set off a solved QP. */
#include "factors.h"

/* Multipliers and distances are relative to the largest of their kind. Below NOISE they are zero.
 * Where both are SMALL, one must exceed the other by that ratio, or the limit is weakly active. */
#define NOISE 1e-13
#define SMALL 1e-3

/* Variable or row k, equilibrated. */
typedef struct {
  double multiplier, above_lower, below_upper;
  bool equality;
} constraint;

typedef struct {
  double primal, dual;
} sizes;

static double multiplier_of(const bopt_factors *f, kkt_system s, int64_t index,
                            const bopt_result *solution, int k) {
  return k < f->n ? solution->z[index * f->n + k] * s.scale[k]
                  : solution->y[index * f->m + k - f->n] / s.scale[k];
}

static void classify(kkt_system s, int k, bool variable, constraint c, sizes size) {
  const bool at_lower = fabs(c.multiplier) > NOISE / SMALL * size.dual
                            ? c.multiplier > 0
                            : c.above_lower <= c.below_upper;
  const double distance = at_lower ? c.above_lower : c.below_upper;
  const double force = fmax(NOISE, fabs(c.multiplier) / size.dual);
  const double slack = fmax(NOISE, distance / size.primal);
  const bool weak =
      !c.equality && fmax(force, slack) < SMALL && fmin(force, slack) > SMALL * fmax(force, slack);
  const bool held = force > slack || (force > SMALL && fabs(c.multiplier) > distance);
  s.apart[k] = (c.equality || (held && !weak)) == variable;
  s.weak[k] = !weak ? 0 : at_lower ? 1 : -1;
}

bool select_active(const bopt_factors *f, kkt_system s, int64_t index, const bopt_qp *qp,
                   const bopt_result *solution, double *scratch) {
  const int n = f->n;
  double *x = scratch, *product = x + f->size;
  bool solved = !solution->status || solution->status[index] == BOPT_OPTIMAL;
  sizes size = {1e-300, 1e-300};
  for (int k = 0; k < f->size; k++) {
    const double multiplier = multiplier_of(f, s, index, solution, k);
    x[k] = k < n ? solution->x[index * n + k] / s.scale[k] : 0;
    size.primal = fmax(size.primal, fabs(x[k]));
    size.dual = fmax(size.dual, fabs(multiplier));
    solved &= isfinite(x[k] + multiplier) != 0;
  }
  if (!solved) return false;
  /* H carries the rounding errors of x and of the multipliers into each other. */
  if (norm(s.h, f->job.layout.h_entries) > 0) {
    size.dual = fmax(size.dual, size.primal);
    size.primal = fmax(size.primal, SMALL * size.dual);
  }
  multiply_system(f, s, x, product);
  for (int k = 0; k < f->size; k++) {
    const int i = k < n ? k : k - n;
    const double lower = entry_or(k < n ? qp->lower : qp->row_lower, index, i, -INFINITY);
    const double upper = entry_or(k < n ? qp->upper : qp->row_upper, index, i, INFINITY);
    const double unit = k < n ? 1 / s.scale[k] : s.scale[k], value = k < n ? x[k] : product[k];
    const constraint c = {multiplier_of(f, s, index, solution, k), value - lower * unit,
                          upper * unit - value, lower == upper};
    classify(s, k, k < n, c, size);
  }
  return true;
}
