/* The inside of bopt_factors.
 *
 * A system is one pair of H and A with its active set, equilibrated: S [H A'; A 0] S. In the matrix
 * that is factored, a variable at its bound and an inactive row stand apart, with 1 and -1 on the
 * diagonal. So all systems of a batch have one shape and one pattern. */
#pragma once

#include "algo/equality.h"
#include "api/solver.h"
#include "sparse/lu.h"

/* LDL' adds this to the diagonal, with each block's sign. Refinement takes it out again. */
#define KKT_SHIFT 1e-13

typedef struct {
  bopt_kkt_findings found;
  bool on_host; /* the GPU's copy of its factor is not the one to use */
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
  gpu_algebra *gpu; /* NULL on the CPU */
};

typedef struct {
  double *h, *a; /* by entry */
  double *scale; /* N: S */
  double *apart; /* N: 1 where it stands apart, else 0 */
  block record;
  int32_t *pivots;
  system_state *state;
} kkt_system;

static inline bool is_sparse_method(bopt_kkt_method m) {
  return m == BOPT_KKT_LU_SPARSE || m == BOPT_KKT_LDL_SPARSE;
}

/* system.c */
kkt_system system_at(const bopt_factors *f, int64_t index);
/* Returns false for invalid data. scratch has N entries. */
bool load_system(const bopt_factors *f, int64_t index, const bopt_qp *qp,
                 const bopt_result *solution, double *scratch);
/* Fills the record for its state's method, with these shifts on the variables and the rows. */
void assemble_system(const bopt_factors *f, kkt_system s, double primal_shift, double dual_shift);
/* out = the equilibrated matrix, whole, times u. */
void multiply_system(const bopt_factors *f, kkt_system s, const double *u, double *out);

/* factor.c */
/* Solves for columns of 3N, with the system's own factor on the host. */
void solve_on_host(const bopt_factors *f, kkt_system s, int columns, double *v);
/* The same for count systems from first on, on the GPU if there is one. */
bopt_error solve_systems(const bopt_factors *f, int64_t first, int count, int columns, double *v);
/* qp and solution are valid. scratch memory is the solver's. */
bopt_error make_factors(bopt_solver *solver, const bopt_qp *qp, const bopt_result *solution,
                        bopt_kkt_method method, bopt_factors **made);

/* inertia.c */
/* Factors by LDL' on the host unless that is done, and fills in the findings. scratch has 3N
 * entries. */
void inspect_system(const bopt_factors *f, kkt_system s, bool factored, double *scratch);
void factor_on_host(const bopt_factors *f, kkt_system s);
void count_inertia(const bopt_factors *f, kkt_system s, int negative_pivots);

/* solve.c */
bopt_error solve_sides(bopt_solver *solver, bopt_factors *f, const bopt_kkt_sides *sides,
                       const bopt_result *result, watch *watch);
