/* Solves with the factors, refines, and stores each answer. The work goes in tiles of some systems
 * and some of their right-hand sides. */
#include "algo/base/batch_arrays.h"
#include "column.h"
#include "cpu/runtime/blas_threads.h"
#include "support/integers.h"

#include <math.h>
#include <omp.h>

enum { MAX_ROUNDS = 30, TILE_COLUMNS = 32, GPU_TILE_CELLS = 1 << 24 };

/* A right-hand side, and how its refinement stands. */
typedef struct {
  column column;
  int64_t index;          /* among the results */
  double *error, *rounds; /* rounds is negative once it has stopped */
} slot;

typedef struct {
  const bopt_factors *f;
  const bopt_kkt_sides *sides;
  const bopt_result *result;
  double tolerance;
  int64_t width; /* the right-hand sides of each system */
  int64_t first_system, first_column;
  int systems, columns;
  double *memory, *scratch;
  purpose purpose;
} tile;

static int64_t cells_for_column(const bopt_factors *f) { return 5 * (int64_t)f->size + 2; }

static slot slot_at(const tile *t, int k) {
  const int64_t size = t->f->size, system = t->first_system + k / t->columns;
  double *own = t->memory + 3 * size * t->systems * t->columns + k * (2 * size + 2);
  return (slot){{.f = t->f,
                 .system = system_at(t->f, system),
                 .right = own,
                 .u = own + size,
                 .v = t->memory + 3 * size * k,
                 .scratch = t->scratch,
                 .tolerance = t->tolerance,
                 .as_qp = t->purpose == FOR_QP},
                system * t->width + t->first_column + k % t->columns,
                own + 2 * size,
                own + 2 * size + 1};
}

static double side_at(const tile *t, bopt_array array, int64_t index, int length, int k) {
  const int64_t columns = t->sides->columns;
  return entry_or(array, index / columns, index % columns * length + k, 0);
}

static void load_column(const tile *t, const slot *place) {
  const int n = t->f->n;
  const column *c = &place->column;
  const kkt_system s = c->system;
  const int64_t index = place->index;
  for (int k = 0; k < t->f->size; k++) {
    const double side = k < n        ? -side_at(t, t->sides->g, index, n, k)
                        : s.apart[k] ? 0
                                     : side_at(t, t->sides->row_limit, index, t->f->m, k - n);
    c->right[k] = side * s.scale[k];
    c->u[k] = k < n && s.apart[k] ? side_at(t, t->sides->bound, index, n, k) / s.scale[k] : 0;
  }
  *place->error = INFINITY;
  *place->rounds = 0;
}

static bopt_error refine(const tile *t) {
  for (int round = 0;; round++) {
    bool running = false;
    for (int k = 0; k < t->systems * t->columns; k++) {
      const slot place = slot_at(t, k);
      const column *c = &place.column;
      if (round == 0) load_column(t, &place);
      if (*place.rounds < 0) continue;
      for (int i = 0; i < t->f->size && round > 0; i++) c->u[i] += c->system.apart[i] ? 0 : c->v[i];
      const double error = find_residual(c);
      const bool stops =
          !(error > 1e-15) || (round > 1 && error > *place.error / 2) || round == MAX_ROUNDS;
      *place.error = error;
      *place.rounds = stops ? -1 - round : round;
      running |= !stops;
    }
    if (!running) return BOPT_OK;
    TRY(solve_systems(t->f, t->first_system, t->systems, t->columns, t->memory));
  }
}

static void store_figures(const tile *t, column c, bopt_status status, bool has_point,
                          const bopt_result *out) {
  const int n = t->f->n;
  const double *product = c.v + t->f->size;
  double objective = 0, gap = 0, worst[2] = {0, 0};
  for (int k = 0; k < t->f->size && has_point; k++) {
    /* u'Ku = x'Hx + 2 w'Ax, and the gap is x'(Hx + g - A'y - z) + y'(Ax - b). */
    objective += c.u[k] * (k < n ? product[k] / 2 - c.right[k] : -product[k] / 2);
    gap += (k < n ? -c.u[k] : c.u[k]) * c.v[k];
    worst[k >= n] = fmax(worst[k >= n], fabs(c.v[k]) / c.system.scale[k]);
  }
  const double otherwise = status == BOPT_INFEASIBLE  ? INFINITY
                           : status == BOPT_UNBOUNDED ? -INFINITY
                                                      : NAN;
  put_if_wanted(out->objective, 0, has_point ? objective : otherwise);
  put_if_wanted(out->dual_objective, 0, has_point ? objective - gap : NAN);
  put_if_wanted(out->gap, 0, has_point ? fabs(gap) : NAN);
  put_if_wanted(out->dual_residual, 0, has_point ? worst[0] : NAN);
  put_if_wanted(out->primal_residual, 0, has_point ? worst[1] : NAN);
  if (out->status) *out->status = status;
}

/* stop is 0, or the status of a column that was not solved. */
static void store_column(const tile *t, slot place, int stop) {
  const int n = t->f->n, m = t->f->m;
  const column c = place.column;
  const bopt_result out = result_from(*t->result, place.index, n, m);
  const verdict found = stop ? (verdict){(bopt_status)stop, false} : judge_column(&c);
  const bopt_status status = found.status;
  const bool has_point = found.has_point;
  const bool infeasible = status == BOPT_INFEASIBLE && t->purpose != FOR_GRADIENT;
  const bool unbounded = status == BOPT_UNBOUNDED && t->purpose != FOR_GRADIENT;
  if (out.iterations) *out.iterations = stop ? 0 : (int32_t)(-1 - *place.rounds);
  const double *scale = c.system.scale, *product = c.v + n + m;
  for (int j = 0; j < n; j++) {
    const double z = has_point ? product[j] - c.right[j] : infeasible ? -product[j] : NAN;
    put_if_wanted(out.x, j, has_point || unbounded ? c.u[j] * scale[j] : NAN);
    put_if_wanted(out.z, j, c.system.apart[j] || isnan(z) ? z / scale[j] : 0);
    put_if_wanted(out.ray, j, unbounded ? c.v[j] * scale[j] : NAN);
  }
  for (int k = n; k < n + m; k++)
    put_if_wanted(out.y, k - n, scale[k] * (has_point ? 0 - c.u[k] : infeasible ? c.v[k] : NAN));
  for (int k = 0; k < n + m; k++) put_if_wanted(out.working_set, k, NAN);
  store_figures(t, c, status, has_point, &out);
}

bopt_error solve_sides(bopt_solver *solver, bopt_factors *f, const bopt_kkt_sides *sides,
                       purpose purpose, const bopt_result *result, monitor *monitor) {
  if (f->count == 0 || sides->columns == 0) return BOPT_OK;
  const int64_t width = f->count / f->systems * sides->columns, cells = cells_for_column(f);
  const int64_t room = 1 + GPU_TILE_CELLS / cells;
  const int columns = (int)least_of(least_of(width, room), f->gpu ? MAX_GPU_BATCH : TILE_COLUMNS);
  const int systems =
      f->gpu ? (int)least_of(least_of(f->systems, room / columns), MAX_GPU_BATCH) : 1;
  const int64_t across = (width + columns - 1) / columns,
                tiles = across * ((f->systems + systems - 1) / systems);
  const int threads = f->gpu ? 1 : thread_count(solver, tiles);
  const int64_t tile_cells = cells * systems * columns;
  const int64_t thread_cells = tile_cells + SCRATCH_VECTORS * (int64_t)f->size + 512;
  TRY(reserve(solver, &solver->workspace, threads * thread_cells, sizeof(double)));
  bopt_error error = BOPT_OK; /* only a GPU fails, and it has one thread */
#pragma omp parallel num_threads(threads)
  {
    double *memory = (double *)solver->workspace.data + omp_get_thread_num() * thread_cells;
    const int setting = confine_blas();
#pragma omp for schedule(guided)
    for (int64_t i = 0; i < tiles; i++) {
      tile t = {.f = f,
                .sides = sides,
                .result = result,
                .tolerance = solver->tolerance,
                .width = width,
                .first_system = i / across * systems,
                .first_column = i % across * columns,
                .memory = memory,
                .scratch = memory + tile_cells,
                .purpose = purpose};
      t.systems = (int)least_of(systems, f->systems - t.first_system);
      t.columns = (int)least_of(columns, width - t.first_column);
      const int stop = monitor_poll(monitor, true);
      const bopt_error outcome = stop || error ? BOPT_OK : refine(&t);
      if (outcome) error = outcome;
      for (int k = 0; k < t.systems * t.columns && !error; k++)
        store_column(&t, slot_at(&t, k), stop);
      atomic_fetch_add(&monitor->finished, (int64_t)t.systems * t.columns);
    }
    release_blas(setting);
  }
  return error ? fail(solver, error, "%s", gpu_algebra_message(f->gpu)) : BOPT_OK;
}
