/* What follow_path.h and follow_scenario.h need beyond a batch of problems. */
#pragma once

#include "job.h"
#include "scenario_job.h"

typedef struct {
  double position;
  int64_t index; /* of its problem */
} waypoint;

/* A market, and where to put the moments of each problem's x as a portfolio in it. */
typedef struct {
  const double *mean, *covariance;
  double *gain, *variance;
} portfolio_moments;

typedef struct {
  /* If its result has x, it has a status too, which starts as UNDECIDED. The points that the path
   * shows to be optimal get both, and their moments if those have a market. */
  struct job job;
  portfolio_moments moments;
  bopt_result guesses;         /* x, y and z for all other points, or nothing */
  const waypoint *waypoints;   /* by rising position */
  const double *gradient_rate; /* n */
  const double *limit_rate;    /* 2N, as the problem's limits */
  bool *convex;                /* whether H is known to be; the path sets it */
} path_job;

/* The frontiers of a chunk of scenarios, whose first points have been solved. */
typedef struct {
  path_job path; /* its problems are the scenarios */
  const scenario_job *chunk;
  const double *z, *y; /* of the first points; y lacks the return's row */
} scenario_path_job;

/* The doubles that a thread needs for one scenario's line, behind its workspace. */
static inline int64_t scenario_line_cells(const scenario_job *c) {
  return (int64_t)c->points * (c->sampler.n + 2 * c->rows + 5);
}
