#include "starts.h"

#include "api/nlp.h"
#include "api/validate.h"
#include "cpu/model/qualifiers.h"

#include "algo/sample/starts.h"

/* Where a bound is absent, the box reaches this many times the size of the problem's own start. */
#define OPEN_REACH 10.0

static int next_prime(int after) {
  for (int candidate = after + 1;; candidate++) {
    int divisor = 2;
    while (divisor * divisor <= candidate && candidate % divisor) divisor++;
    if (divisor * divisor > candidate) return candidate;
  }
}

static double own_coordinate(const bopt_qp *qp, int j, double low, double high) {
  return fmin(high, fmax(low, qp->start_x.data ? qp->start_x.data[j] : 0));
}

static double bound_of(bopt_array bounds, int j, double absent) {
  return bounds.data && fabs(bounds.data[j]) < BOPT_INFINITY ? bounds.data[j] : absent;
}

static bopt_error fill_box(bopt_solver *solver, const bopt_qp *qp, const bopt_starts *starts,
                           double *box) {
  const int n = qp->n;
  for (int j = 0, prime = 2; j < n; j++, prime = next_prime(prime)) {
    const double lower = bound_of(qp->lower, j, -INFINITY),
                 upper = bound_of(qp->upper, j, INFINITY);
    double low = starts->box_lower ? starts->box_lower[j] : -INFINITY;
    double high = starts->box_upper ? starts->box_upper[j] : INFINITY;
    if (!(low <= high) || low >= BOPT_INFINITY || high <= -BOPT_INFINITY) {
      return fail(solver, BOPT_ERROR_ARGUMENT, "the box of variable %d, from %g to %g, is empty", j,
                  low, high);
    }
    if (lower < upper && (high < lower || low > upper)) {
      return fail(solver, BOPT_ERROR_ARGUMENT,
                  "the box of variable %d, from %g to %g, lies outside its bounds", j, low, high);
    }
    low = fmin(upper, fmax(lower, low <= -BOPT_INFINITY ? -INFINITY : low));
    high = fmax(lower, fmin(upper, high >= BOPT_INFINITY ? INFINITY : high));
    const double centre = own_coordinate(qp, j, low, high),
                 reach = OPEN_REACH * fmax(1, fabs(centre));
    box[BOX_LOW * n + j] = isinf(low) ? centre - reach : low;
    box[BOX_HIGH * n + j] = isinf(high) ? centre + reach : high;
    box[BOX_STRIDE * n + j] = fmod(sqrt(prime), 1);
    box[BOX_COLUMNS * n + j] = upper > lower ? fmin(1, upper - lower) : 1;
  }
  return BOPT_OK;
}

bopt_error import_search(bopt_solver *solver, const bopt_nlp *nlp, const bopt_starts *from,
                         job *job, bopt_starts *starts) {
  TRY(import_nlp(solver, nlp, job));
  TRY(IMPORT(solver, bopt_starts, points, from, starts));
  if (job->qp.count != 1 || job->qp.memory)
    return fail(solver, BOPT_ERROR_ARGUMENT, "a search takes one problem, in host memory");
  TRY(check_count(solver, starts->count, (int64_t)job->qp.n + job->qp.m));
  TRY(check_option(solver, "the bopt_sampling", starts->sampling, 0, BOPT_SAMPLING_UNIFORM));
  const input_list inputs = job_inputs(job);
  for (int i = 0; i < JOB_INPUT_COUNT; i++) inputs.item[i].array->stride = 0;
  TRY(reserve(solver, &solver->sweep, (BOX_COLUMNS + 1) * (int64_t)job->qp.n, sizeof(double)));
  job->nlp.starts = (start_plan){.box = bopt_shared(solver->sweep.data),
                                 .seed = starts->seed,
                                 .sampling = starts->sampling,
                                 .own_start = job->qp.start_x.data != NULL};
  return fill_box(solver, &job->qp, starts, solver->sweep.data);
}

bopt_error bopt_draw_starts(bopt_solver *solver, const bopt_nlp *nlp, const bopt_starts *starts,
                            int64_t first, int64_t count, double *points) {
  job job;
  bopt_starts plan;
  TRY(import_search(solver, nlp, starts, &job, &plan));
  if (first < 0 || count < 0 || first > plan.count - count || (count > 0 && !points))
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "these are not starts of the search, or points is NULL");
  const int n = job.qp.n;
  for (int64_t i = first; i < first + count; i++) {
    for (int j = 0; j < n; j++) {
      const double x =
          plan.points ? plan.points[i * n + j] : start_coordinate(&job.nlp.starts, n, i, j);
      *points++ = isnan(x) && !plan.points ? job.qp.start_x.data[j] : x;
    }
  }
  return BOPT_OK;
}
