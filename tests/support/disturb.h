/* Integer problems whose answers are exact, and the ways in which computation disturbs them. */
#pragma once

#include "planted.h"

/* A degenerate problem with many zeros. Its last n rows have no entries and no limits, which leaves
 * a disturbance room for more. p's H is dense or absent. Returns the optimal objective. */
double plant_integers(member p, bopt_status status, rng *r);

/* What is known of a problem. A disturbance updates it. */
typedef struct {
  bopt_status status;
  double objective; /* NaN where only the status is known */
} known_answer;

typedef struct {
  const char *name;
  void (*apply)(member p, known_answer *answer, rng *r);
  bool keeps_rays;     /* an unbounded problem has a known status after it */
  bool keeps_feasible; /* and so has a feasible one; if not, any verdict that is proved is right */
} disturbance;

extern const disturbance disturbances[];
extern const int disturbance_count;
