/* Every number by which the planner chooses, with what set it. They change speed, never a verdict.
 *
 * "Timed" means on the random families of `batchopt bench`, on one AVX2 core. No GPU has been
 * timed, so its numbers follow from the hardware's limits. */
#pragma once

#include <math.h>
#include <stdint.h>

/* The choice of a tableau method. */

/* n + m. Beyond it a tableau takes hundreds of megabytes for each problem. */
enum { MOST_TABLEAU_CONSTRAINTS = 4000 };
/* Timed: fewer members do not repay the analysis of their shared matrices. */
enum { FEWEST_FOR_ANALYSIS = 5 };
/* The same for a look at each member's own A. Among fewer, a pattern may also be chance. */
enum { FEWEST_TO_SCAN = 32 };
/* m n. Timed: each pivot of the dual simplex method updates all entries, and beyond this the
 * interior-point method wins. */
enum { MOST_DUAL_SIMPLEX_ENTRIES = 25000 };

/* Timed: Dantzig's method pays for each variable that leaves its bound, and each row frees one. */
static inline int64_t most_rows_for_dantzig(int64_t n) { return 2 + n / 8; }
/* With more rows, the Gram matrix costs more than any number of its columns that a problem needs.
 */
static inline int64_t most_rows_for_gram(int64_t n) { return 20 + 8 * n; }
/* Timed: up to this n it never pays where H is diagonal or most constraints are bounds. */
enum { MOST_VARIABLES_BY_COLUMNS = 48 };
/* Timed: a column of it costs a solve with H and a product with A, and forming all goes about
 * three times as fast for each multiplication. From this many violated limits that pays. */
static inline int violations_for_gram(double n, double rows, double bounds, bool diagonal) {
  const double solve = diagonal ? 0 : n * n, column = solve + rows * n + 4 * (rows + bounds) + 60;
  const double whole = (rows + bounds / 3) * solve / 2 +
                       (rows * rows + rows * bounds + bounds * bounds / 3) * n / 2 +
                       2 * (rows + bounds) * (rows + bounds + n);
  return 1 + (int)(whole / (3 * column));
}

/* Timed: an entry of K costs a working set's trial twice what one of a shared matrix does, and x is
 * needed after the last of about two trials anyway. */
static inline int most_active_by_gram(double multiplications, int constraints, int order) {
  return (int)((multiplications + 12.0 * constraints + 200) / (3.0 * order + 1));
}

/* Timed: with a diagonal H and few rows, the attempts factor a matrix of order m alone. A tableau
 * beats that up to the first n, and with shared matrices up to the second. */
static inline int64_t most_diagonal_variables(int64_t m) { return 24 + 2 * m; }
static inline int64_t most_shared_diagonal_variables(int64_t m) { return 24 + 8 * m; }
/* The time to make the least-distance form of shared matrices, in nanoseconds. */
static inline double form_nanoseconds(double n, double m) {
  return 5000 + (n + m) * (n + m) * (8 + n / 10);
}
/* The pivots with which the shared pass takes at most half of the attempts' time, on lanes. */
static inline int most_cheap_pivots(double n, double m, double attempts_nanoseconds) {
  const double spare = (attempts_nanoseconds / 2 - n * n / 2) / (n + m);
  return spare > 0 ? (int)(sqrt(625 + 15 * spare) - 25) : 0;
}
/* Timed: a problem that suits Dantzig's method and violates more limits ends with most variables at
 * a bound. */
static inline int most_violations_beside_dantzig(int n) { return 6 + n / 4; }

/* The pivots that a method gets room for: a few times what the random families take, so that few
 * problems go on to the next pass. For Dantzig's method it is also where that pass becomes cheaper.
 */
static inline int dantzig_pivots(int n, int m) {
  return (int)fmin(12 + 2 * (n + m), 160 + m + 0.25 * n);
}
static inline int goldfarb_idnani_pivots(int most_active) { return 12 + 5 * most_active; }
static inline int dual_simplex_pivots(int n, int m) { return 12 + 4 * (n + m); }

/* The attempts and their fallback. */

/* Multiplications of a sparse factorization. Beside more, refinement is free and a lost attempt is
 * dear, so the fast attempt is skipped. */
#define CAREFUL_FLOPS 2e7
/* Timed: the interior-point method's time over that of block pivoting, where that comes first. */
#define PIVOTING_SPEEDUP 2.5

/* Corrections that refinement remembers, below and from this n + m. Large public problems need
 * more. */
enum { LARGE_SYSTEM = 200, SMALL_SYSTEM_DIRECTIONS = 2, LARGE_SYSTEM_DIRECTIONS = 10 };

/* The active-set method has dense factors. Up to this n and m n they take a few megabytes. */
enum { MOST_FALLBACK_VARIABLES = 300, MOST_FALLBACK_ENTRIES = 300000 };

/* The default iteration limit: all interior-point attempts fit in the first, and a method that
 * changes one constraint at a time gets the second for each. */
enum { USUAL_ITERATIONS = 1000, ITERATIONS_PER_CONSTRAINT = 100 };

/* Estimates of one problem's time in nanoseconds, fitted to timings of the interior-point method.
 */

static inline double dense_nanoseconds(double n, double m, double order) {
  return 250 * (n + m) + 12 * n * m + 12 * order * order + order * order * (n + m) / 3;
}
static inline double sparse_nanoseconds(double n, double m, double entries, double flops) {
  return 400 * (n + m) + 25 * entries + 2 * flops;
}
static inline double nonlinear_nanoseconds(double dense, double registers) {
  return 4 * dense + 100 * registers;
}

/* Lanes or the BLAS, timed by `batchopt bench --family crossover`. */

/* n + m. Up to it lanes win even with one problem. */
enum { ALWAYS_ON_LANES = 32 };
/* Larger problems need enough neighbours to fill the lanes: the first count if their workspace is
 * at most half the limit, and else the second. */
enum { FEWEST_FOR_LANES = 3, FEWEST_FOR_LARGE_LANES = 8 };
/* Cells of one problem's workspace, with which a group stays near the cache. */
enum { MOST_LANE_CELLS = 150000, MOST_SPARSE_LANE_CELLS = 2000000 };
/* The same for the room for pivots in the shared pass, of which little is used as a rule. */
enum { MOST_SHARED_LANE_CELLS = 4000000 };
/* Most problems use this share of the room for pivots. */
#define USED_TABLEAU_SHARE 0.25

/* The GPU. */

/* Starting a GPU and checking it takes a good part of a second, so it needs this much of one core's
 * work. */
#define SECONDS_WORTH_A_GPU 2.0
/* The same where the driver must compile the kernels first, which takes about a minute. */
#define SECONDS_WORTH_COMPILING 120.0
/* Problems that keep a GPU busy, with a team for each and with a thread for each. */
enum { TEAMS_TO_FILL_A_GPU = 64, THREADS_TO_FILL_A_GPU = 4096 };
/* n + m, and the registers of a tape, with which a thread's workspace stays in shared memory. */
enum { MOST_THREAD_CONSTRAINTS = 16, MOST_THREAD_REGISTERS = 500 };
/* A warp has a lane for each row of the factor, and four for each constraint. */
enum { MOST_WARP_ORDER = 32, MOST_WARP_CONSTRAINTS = 128 };
/* The largest factor that fits the shared memory of a block. */
enum { MOST_BLOCK_ORDER = 160 };
