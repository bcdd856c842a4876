/* Equality-constrained QPs by one factorization, and the sensitivities of any solved QP.
 *
 * Arrays are on the host. The factorizations run on a GPU if the solver's device is CUDA. */
#ifndef BATCHOPT_KKT_H
#define BATCHOPT_KKT_H

#include "qp.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum bopt_kkt_method {
  BOPT_KKT_AUTO = 0,
  BOPT_KKT_LU_DENSE = 1,
  BOPT_KKT_LU_SPARSE = 2,
  BOPT_KKT_LDL_DENSE = 3,
  BOPT_KKT_LDL_SPARSE = 4,
  BOPT_KKT_RANGE_SPACE = 5,
  BOPT_KKT_NULL_SPACE = 6
} bopt_kkt_method;

/* Returns NULL for a value that the enumeration lacks. */
BOPT_API const char *bopt_kkt_method_name(bopt_kkt_method method);

/* What factoring found in one problem's matrices. It is a saddle if negative_curvature > 0. */
typedef struct bopt_kkt_findings {
  bopt_kkt_method method;       /* LDL' takes over where the method asked for does not apply */
  int positive, negative, zero; /* the inertia of [H A'; A 0], over what is active */
  int dependent_rows;
  int flat_directions, negative_curvature; /* of H on the null space of A */
  int invalid; /* a NaN, an asymmetric H, or a problem that was not solved; the rest is then 0 */
  int reserved[8]; /* it comes in arrays, so it cannot grow */
} bopt_kkt_findings;

/* Minimizes x'Hx/2 + g'x subject to Ax = b. Both row limits must be b, and no bound may be finite.
 * A saddle is `nonconvex`, with its stationary point. findings has count entries, or is NULL. */
BOPT_API bopt_error bopt_solve_equality_qp(bopt_solver *solver, const bopt_qp *qp,
                                           bopt_kkt_method method, const bopt_result *result,
                                           bopt_kkt_findings *findings);

/* A batch's factorizations. It keeps no pointer to the solver or to the caller's arrays. */
typedef struct bopt_factors bopt_factors;

/* With a NULL solution, every row is an equality, only H and A are read, and shared ones are
 * factored once. Otherwise its x, y and z select the active rows and bounds. */
BOPT_API bopt_error bopt_factor_kkt(bopt_solver *solver, const bopt_qp *qp,
                                    const bopt_result *solution, bopt_kkt_method method,
                                    bopt_factors **factors, bopt_kkt_findings *findings);
/* Accepts NULL. */
BOPT_API void bopt_free_factors(bopt_factors *factors);

/* Each problem has `columns` right-hand sides, one after the other. Those left out are zero. */
typedef struct bopt_kkt_sides {
  size_t struct_size;
  int64_t columns;
  bopt_array g;         /* columns x n */
  bopt_array row_limit; /* columns x m: the value of each active row */
  bopt_array bound;     /* columns x n: the value of each variable at a bound */
} bopt_kkt_sides;
#define BOPT_KKT_SIDES(...) BOPT_STRUCT(bopt_kkt_sides, __VA_ARGS__)

/* result has count x columns entries.
 *
 * (x, y, z) is linear in (g, row_limit, bound), so changes of the sides give the changes of the
 * solution. A singular system gives one of its solutions, or a status that says it has none. */
BOPT_API bopt_error bopt_solve_kkt(bopt_solver *solver, bopt_factors *factors,
                                   const bopt_kkt_sides *sides, const bopt_result *result);

/* The gradient of a weighted sum of (x, y, z), with their weights in g, row_limit and bound. It is
 * weights' times the Jacobian, and NaN where a weight that is not 0 meets a NaN there. The outputs
 * are optional, and have count x columns x n, m and n entries. */
BOPT_API bopt_error bopt_kkt_gradient(bopt_solver *solver, bopt_factors *factors,
                                      const bopt_kkt_sides *weights, double *by_g,
                                      double *by_row_limit, double *by_bound);

/* The whole Jacobian: count matrices of order 2n + m. A derivative that does not exist is NaN;
 * docs/kkt.md says which those are. */
BOPT_API bopt_error bopt_kkt_jacobian(bopt_solver *solver, bopt_factors *factors, double *jacobian);

#ifdef __cplusplus
}
#endif
#endif
