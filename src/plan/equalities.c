#include "equalities.h"

#include "handle/solver.h"
#include "support/integers.h"

#include <math.h>

/* A sample votes first, and grows with the batch. If it is unanimous, the others are not asked. */
enum { FEWEST_VOTERS = 8, MEMBERS_FOR_A_VOTER = 16, MOST_VOTERS = 32 };

typedef struct {
  double lower, upper;
} range;

/* A constraint with the rows that were merged into it. */
typedef struct {
  int own, merged;
  const int32_t *row;
  const double *scale;
} merged_constraint;

/* For a member of -1, a limit that differs between the members is taken to be 0. */
static double limit_of(bopt_array array, int64_t member, int k, double absent) {
  const double limit = member < 0 && array.stride ? 0 : entry_or(array, member, k, absent);
  return fabs(limit) >= BOPT_INFINITY ? absent : limit;
}

static range own_range(const bopt_qp *qp, int64_t member, int k) {
  const bool row = k >= qp->n;
  const int i = row ? k - qp->n : k;
  return (range){limit_of(row ? qp->row_lower : qp->lower, member, i, -INFINITY),
                 limit_of(row ? qp->row_upper : qp->upper, member, i, INFINITY)};
}

static range merged_range(const bopt_qp *qp, int64_t member, merged_constraint c) {
  range all = own_range(qp, member, c.own);
  for (int e = 0; e < c.merged; e++) {
    const range row = own_range(qp, member, c.row[e]);
    const double scale = c.scale[e];
    const double lower = scale * (scale > 0 ? row.lower : row.upper);
    const double upper = scale * (scale > 0 ? row.upper : row.lower);
    if (lower > all.lower || isnan(lower)) all.lower = lower;
    if (upper < all.upper || isnan(upper)) all.upper = upper;
  }
  return all;
}

/* 1 for an equality, -1 for a range, and 0 for limits that cross or are NaN. */
static int vote_of(const bopt_qp *qp, int64_t member, merged_constraint c) {
  const range r = merged_range(qp, member, c);
  if (isfinite(r.lower) && fabs(r.upper - r.lower) <= SLIGHT_CROSSING * fabs(r.lower)) return 1;
  return r.lower < r.upper ? -1 : 0;
}

static bool is_mostly_equality(const bopt_qp *qp, const int64_t *voter, int voters,
                               merged_constraint c) {
  int64_t lead = 0;
  for (int v = 0; v < voters; v++) lead += vote_of(qp, voter[v], c);
  if (lead == voters || lead == -voters) return lead > 0;
  lead = 0;
  for (int64_t member = 0; member < qp->count; member++) lead += vote_of(qp, member, c);
  return lead > 0;
}

static bool is_shared(const bopt_qp *qp, int k) {
  return k < qp->n ? !qp->lower.stride && !qp->upper.stride
                   : !qp->row_lower.stride && !qp->row_upper.stride;
}

/* Without a look at any member: its limits are shared, and equal. */
static bool is_always_equality(const bopt_qp *qp, merged_constraint c) {
  bool shared = is_shared(qp, c.own);
  for (int e = 0; e < c.merged; e++) shared &= is_shared(qp, c.row[e]);
  return shared && vote_of(qp, 0, c) > 0;
}

void sort_constraints(const job *job, constraint_lists *lists) {
  const bopt_qp *qp = &job->qp;
  const batch_analysis *analysis = &job->analysis;
  const presolve_map *map = &analysis->presolve;
  const int32_t *target = analysis->indices + map->target, *start = analysis->indices + map->start;
  /* Multiples of the golden ratio fall in with no period of the batch. */
  const int64_t affordable = FEWEST_VOTERS + qp->count / MEMBERS_FOR_A_VOTER;
  const int voters = (int)least_of(least_of(affordable, MOST_VOTERS), qp->count);
  int64_t voter[MOST_VOTERS];
  for (int v = 0; v < voters; v++) {
    const double turns = v * 0.6180339887498949;
    voter[v] = qp->count == voters ? v : (int64_t)((turns - (int)turns) * (double)qp->count);
  }
  lists->equalities = lists->others = 0;
  for (int i = 0, next = 0; i < qp->n + job->layout.kept_rows; i++) {
    merged_constraint c = {.own = i < qp->n ? i : qp->n + analysis->indices[map->kept + i - qp->n]};
    if (next < map->targets && target[next] == c.own) {
      c.merged = start[next + 1] - start[next];
      c.row = analysis->indices + map->row + start[next];
      c.scale = analysis->numbers + map->scale + start[next++];
    }
    const range any = merged_range(qp, -1, c);
    const bool has_lower = any.lower != -INFINITY, has_upper = any.upper != INFINITY;
    if (has_lower && has_upper &&
        (job->reads_members ? is_mostly_equality(qp, voter, voters, c)
                            : is_always_equality(qp, c))) {
      lists->equality[lists->equalities++] = c.own;
    } else if (has_lower || has_upper) {
      lists->other[lists->others++] = c.own;
    }
  }
}
