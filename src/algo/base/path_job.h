/* What follow_path.h needs beyond the batch of a line's problems. */
#pragma once

#include "job.h"

typedef struct {
  double position;
  int64_t index; /* of its problem */
} waypoint;

/* The waypoints that got a guess, in their order. Any between two of them are on the same piece. */
typedef struct {
  int64_t count;
  int64_t *waypoint;
} anchor_list;

typedef struct {
  struct job job;              /* its result takes the guesses */
  const waypoint *waypoints;   /* by rising position */
  const double *gradient_rate; /* n */
  const double *limit_rate;    /* 2N, as the problem's limits */
  /* Without it every waypoint gets a guess, in its problem's place. With it they get the places of
   * this list, and the middle of a long piece is left out. */
  anchor_list *anchors;
} path_job;
