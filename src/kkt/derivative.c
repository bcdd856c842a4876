/* Which derivatives exist.
 *
 * The Jacobian is symmetric, so entry k of (x, y, z) and entry k of (g, row limits, bounds) have
 * one index. If a null vector of the system moves the former, it is not unique, and a change of the
 * latter leaves no solution nearby: row k and column k do not exist. A weakly active limit puts a
 * kink between all the entries that its multiplier moves. Those form a group, and no derivative
 * exists within one. */
#include "cpu/runtime/blas_threads.h"
#include "factors.h"

#include <omp.h>
#include <string.h>

/* A group is named by one of its entries. */
enum { SMOOTH = -1, NOT_UNIQUE = -2 };
enum { PROBES = 2 };

/* Relative to the largest entry of an equilibrated vector, a smaller one is a rounding error. */
#define LEAST_ENTRY 1e-10

static int order_of(const bopt_factors *f) { return f->size + f->n; }

static int32_t *groups_of(const bopt_factors *f, int64_t system) {
  return (int32_t *)f->groups.data + system * order_of(f);
}

/* u = [x; -y] stands for an entry of (x, y, z). product is Ku less the side, which holds z. */
static double entry_of(const bopt_factors *f, kkt_system s, const double *u, const double *product,
                       int k) {
  return k < f->size ? u[k] : s.apart[k - f->size] ? product[k - f->size] : 0;
}

static void mark_not_unique(const bopt_factors *f, kkt_system s, int32_t *group, double *v) {
  uint32_t state = 1;
  for (int probe = 0; probe < PROBES; probe++) {
    draw_vector(f, s, &state, v);
    project_on_null_space(f, s, v);
    multiply_system(f, s, v, v + f->size);
    for (int k = 0; k < order_of(f); k++) {
      if (!(fabs(entry_of(f, s, v, v + f->size, k)) <= LEAST_ENTRY)) group[k] = NOT_UNIQUE;
    }
  }
}

static int32_t root_of(int32_t *group, int32_t k) {
  while (group[k] != k) k = group[k] = group[group[k]];
  return k;
}

static void join(int32_t *group, int32_t a, int32_t b) {
  if (group[a] == NOT_UNIQUE || group[b] == NOT_UNIQUE) return;
  if (group[a] == SMOOTH) group[a] = a;
  if (group[b] == SMOOTH) group[b] = b;
  const int32_t root = root_of(group, a);
  group[root] = root_of(group, b);
}

/* Leaves the residual in v, also where it stands apart. */
static void solve_from_zero(const bopt_factors *f, kkt_system s, const double *right, int rounds,
                            double *u, double *v) {
  memset(u, 0, (size_t)f->size * sizeof *u);
  memcpy(v, right, (size_t)f->size * sizeof *v);
  for (int round = 0; round < rounds; round++) {
    for (int k = 0; k < f->size; k++) v[k] = s.apart[k] ? 0 : v[k];
    solve_on_host(f, s, 1, v);
    for (int k = 0; k < f->size; k++) u[k] += v[k];
    multiply_system(f, s, u, v);
    for (int k = 0; k < f->size; k++) v[k] = right[k] - v[k];
  }
}

/* Solves Ku = the normal of limit w, less its part in the null space. */
static void find_response(const bopt_factors *f, kkt_system s, int w, double *right, double *u,
                          double *v) {
  const matrix_row row = row_of(f, s, w);
  memset(right, 0, (size_t)f->size * sizeof *right);
  if (w < f->n) right[w] = 1;
  for (int32_t e = row.first; e < row.end && w >= f->n; e++) right[row.column[e]] = row.value[e];
  /* The residual holds that part, to about three more digits in each round. */
  for (int round = 0; round < 6 && s.state->found.flat_directions; round++) {
    solve_from_zero(f, s, right, 1, u, v);
    for (int k = 0; k < f->size; k++) v[k] = s.apart[k] ? 0 : v[k];
    project_on_null_space(f, s, v);
    for (int k = 0; k < f->size; k++) right[k] -= v[k];
  }
  solve_from_zero(f, s, right, 3, u, v);
}

/* The entry that holds the multiplier of variable or row k. */
static int multiplier_entry(const bopt_factors *f, int k) { return k < f->n ? f->size + k : k; }

static void join_kinks(const bopt_factors *f, kkt_system s, int32_t *group, double *scratch) {
  double *right = scratch, *u = right + f->size, *v = u + f->size;
  for (int w = 0, first = -1; w < f->size; w++) {
    if (!s.weak[w]) continue;
    const int own = multiplier_entry(f, w);
    if (first < 0 || !s.state->found.flat_directions) first = own;
    join(group, own, first); /* a flat direction may tie any two weak limits together */
    find_response(f, s, w, right, u, v);
    const double least = LEAST_ENTRY * fmax(1, norm(u, f->size));
    for (int k = 0; k < order_of(f); k++) {
      if (fabs(entry_of(f, s, u, v, k)) > least) join(group, own, k);
      if (k < f->size && s.weak[k] && fabs(k < f->n ? u[k] : v[k]) > least)
        join(group, own, multiplier_entry(f, k));
    }
  }
  for (int k = 0; k < order_of(f); k++) {
    if (group[k] >= 0) group[k] = root_of(group, k);
  }
}

bopt_error group_entries(bopt_solver *solver, bopt_factors *f) {
  if (f->count == 0) return BOPT_OK;
  const int threads = thread_count(solver, f->systems);
  const int64_t cells = 6 * (int64_t)f->size + 512;
  TRY(reserve(solver, &f->groups, f->systems, (size_t)order_of(f) * sizeof(int32_t)));
  TRY(reserve(solver, &solver->workspace, threads * cells, sizeof(double)));
#pragma omp parallel num_threads(threads)
  {
    double *scratch = (double *)solver->workspace.data + omp_get_thread_num() * cells;
    const int setting = confine_blas();
#pragma omp for schedule(guided)
    for (int64_t i = 0; i < f->systems; i++) {
      const kkt_system s = system_at(f, i);
      int32_t *group = groups_of(f, i);
      for (int k = 0; k < order_of(f); k++) group[k] = SMOOTH;
      if (s.state->found.invalid) continue;
      if (s.state->found.zero) mark_not_unique(f, s, group, scratch);
      join_kinks(f, s, group, scratch);
    }
    release_blas(setting);
  }
  return BOPT_OK;
}

/* Weight k of one right-hand side. */
static double weight_at(const bopt_factors *f, const bopt_kkt_sides *weights, int64_t problem,
                        int64_t column, int k) {
  if (k < f->n) return entry_or(weights->g, problem, column * f->n + k, 0);
  return k < f->size ? entry_or(weights->row_limit, problem, column * f->m + k - f->n, 0)
                     : entry_or(weights->bound, problem, column * f->n + k - f->size, 0);
}

/* weighted has a place for each group. */
static void mask_gradient(const bopt_factors *f, const bopt_kkt_sides *weights, int64_t index,
                          const bopt_result *result, bool *weighted) {
  const int64_t problem = index / weights->columns;
  const int32_t *group = groups_of(f, f->systems == 1 ? 0 : problem);
  bool exists = true;
  memset(weighted, 0, (size_t)order_of(f) * sizeof *weighted);
  for (int k = 0; k < order_of(f); k++) {
    if (group[k] == SMOOTH || weight_at(f, weights, problem, index % weights->columns, k) == 0)
      continue;
    if (group[k] == NOT_UNIQUE) exists = false;
    if (group[k] >= 0) weighted[group[k]] = true;
  }
  for (int k = 0; k < order_of(f); k++) {
    if (exists && group[k] != NOT_UNIQUE && (group[k] == SMOOTH || !weighted[group[k]])) continue;
    double *array = k < f->n ? result->x : k < f->size ? result->y : result->z;
    const int64_t place = k < f->n      ? index * f->n + k
                          : k < f->size ? index * f->m + k - f->n
                                        : index * f->n + k - f->size;
    if (array) array[place] = NAN;
  }
}

bopt_error find_gradients(bopt_solver *solver, bopt_factors *f, const bopt_kkt_sides *weights,
                          const bopt_result *result, monitor *monitor) {
  TRY(solve_sides(solver, f, weights, FOR_GRADIENT, result, monitor));
  TRY(reserve(solver, &solver->workspace, order_of(f), sizeof(bool)));
  for (int64_t i = 0; i < f->count * weights->columns; i++)
    mask_gradient(f, weights, i, result, solver->workspace.data);
  return BOPT_OK;
}
