/* The inside of bopt_factors.
 *
 * A system is one pair of H and A with its active set, equilibrated: S [H A'; A 0] S. In the matrix
 * that is factored, a variable at its bound and an inactive row stand apart, with 1 and -1 on the
 * diagonal. So all systems of a batch have one shape and one pattern. */
#pragma once

#include "algo/linalg/equality.h"
#include "handle/solver.h"
#include "sparse/lu.h"

#include <float.h>
#include <math.h>

/* LDL' adds this to the diagonal, with each block's sign. Refinement takes it out again. */
#define KKT_SHIFT 1e-13

/* Beside the largest entry of its row, a smaller number may stand for 0. */
#define NEGLIGIBLE (16 * DBL_EPSILON)

typedef struct {
  bopt_kkt_findings found;
  bool on_host;   /* the GPU's copy of its factor is not the one to use */
  double largest; /* of the equilibrated entries */
  lu_factor lu;
} system_state;

struct bopt_factors {
  int n, m, size;
  int64_t count, systems; /* systems is 1 or count */
  bopt_kkt_method method;
  analysis analysis;
  job job; /* its layout is that of a sparse record */
  lu_pattern lu_pattern;
  int64_t system_cells, record_cells;
  buffer originals, records, pivots;
  system_state *states;
  bool at_solution; /* the active sets are those of a solved QP */
  buffer groups;    /* of derivative.c: 2n + m for each system */
  gpu_algebra *gpu; /* NULL on the CPU */
};

typedef struct {
  double *h, *a; /* by entry */
  double *scale; /* N: S */
  double *apart; /* N: 1 where it stands apart, else 0 */
  double *weak;  /* N: 1 or -1 where a lower or upper limit is weakly active, else 0 */
  block record;
  int32_t *pivots;
  system_state *state;
} kkt_system;

/* Row k of the lower block row: H for a variable, A for a row. */
typedef struct {
  const int32_t *column;
  double *value;
  int32_t first, end;
} matrix_row;

static inline matrix_row row_of(const bopt_factors *f, kkt_system s, int k) {
  const bool variable = k < f->n;
  const int32_t *start =
      variable ? array_in(&f->analysis, H_START) + k : array_in(&f->analysis, A_START) + k - f->n;
  return (matrix_row){array_in(&f->analysis, variable ? H_COLUMN : A_COLUMN), variable ? s.h : s.a,
                      start[0], start[1]};
}

static inline double diagonal_of(const bopt_factors *f, kkt_system s, int j) {
  const int32_t entry = array_in(&f->analysis, H_DIAGONAL)[j];
  return entry < 0 ? 0 : s.h[entry];
}

/* The largest magnitude, or NaN if there is one. */
static inline double norm(const double *v, int count) {
  double largest = 0;
  for (int k = 0; k < count; k++)
    largest = fabs(v[k]) > largest || isnan(v[k]) ? fabs(v[k]) : largest;
  return largest;
}

static inline double dot(const double *a, const double *b, int count) {
  double sum = 0;
  for (int k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

static inline bool is_sparse_method(bopt_kkt_method m) {
  return m == BOPT_KKT_LU_SPARSE || m == BOPT_KKT_LDL_SPARSE;
}

/* system.c */
kkt_system system_at(const bopt_factors *f, int64_t index);
/* Returns false for invalid data. scratch has 2N entries. */
bool load_system(const bopt_factors *f, int64_t index, const bopt_qp *qp, double *scratch);
/* Whether row j of H has a negative minor of order 1 or 2, beyond any rounding. */
bool has_negative_minor(const bopt_factors *f, kkt_system s, int j);
/* Fills the record for its state's method, with these shifts on the variables and the rows. */
void assemble_system(const bopt_factors *f, kkt_system s, double primal_shift, double dual_shift);
/* out = the equilibrated matrix, whole, times u. */
void multiply_system(const bopt_factors *f, kkt_system s, const double *u, double *out);

/* active.c */
/* Sets apart and weak. Returns false if the problem was not solved. scratch has 2N entries. */
bool select_active(const bopt_factors *f, kkt_system s, int64_t index, const bopt_qp *qp,
                   const bopt_result *solution, double *scratch);

/* complementary.c */
/* Leaves weak only the limits that are so for every optimal x and y. *helper is a solver or NULL,
 * and the caller destroys it. Returns false when out of memory. */
bool resolve_weak_limits(const bopt_factors *f, kkt_system s, bopt_solver **helper);

/* factor.c */
/* Solves for columns of 3N, with the system's own factor on the host. */
void solve_on_host(const bopt_factors *f, kkt_system s, int columns, double *v);
/* The same for count systems from first on, on the GPU if there is one. */
bopt_error solve_systems(const bopt_factors *f, int64_t first, int count, int columns, double *v);
/* qp and solution are valid. scratch memory is the solver's. */
bopt_error make_factors(bopt_solver *solver, const bopt_qp *qp, const bopt_result *solution,
                        bopt_kkt_method method, bopt_factors **made);

/* inertia.c */
/* Factors by LDL' on the host unless that is done, and fills in the findings. scratch has 4N
 * entries. */
void inspect_system(const bopt_factors *f, kkt_system s, bool factored, double *scratch);
void factor_with(const bopt_factors *f, bopt_kkt_method method, batch_algebra *algebra,
                 const job *job, block records);
void factor_on_host(const bopt_factors *f, kkt_system s);
void count_inertia(const bopt_factors *f, kkt_system s, int negative_pivots);

/* null_space.c */
/* Leaves of v its part in the null space of the factored matrix. v has 4N entries. */
void project_on_null_space(const bopt_factors *f, kkt_system s, double *v);
/* Fills v with numbers from -1 to 1, and with 0 where it stands apart. */
void draw_vector(const bopt_factors *f, kkt_system s, uint32_t *state, double *v);

/* solve.c */
typedef enum {
  FOR_QP,      /* `optimal` also needs the tolerance in the caller's units */
  FOR_CHANGES, /* the sides have no size of their own */
  FOR_GRADIENT /* the same, and without a solution all is NaN */
} purpose;
bopt_error solve_sides(bopt_solver *solver, bopt_factors *f, const bopt_kkt_sides *sides,
                       purpose purpose, const bopt_result *result, monitor *monitor);

/* derivative.c */
/* Finds which derivatives exist. */
bopt_error group_entries(bopt_solver *solver, bopt_factors *f);
/* Solves for weights on (x, y, z), and leaves NaN where the gradient does not exist. */
bopt_error find_gradients(bopt_solver *solver, bopt_factors *f, const bopt_kkt_sides *weights,
                          const bopt_result *result, monitor *monitor);
