/* What follow_path.h needs beyond a batch of problems. */
#pragma once

#include "job.h"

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
