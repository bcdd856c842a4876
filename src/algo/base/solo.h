/* The team of the execution model where a problem has one thread to itself. */
#pragma once

#define TEAM_RANK 0
#define TEAM_SIZE 1

FN void team_sync(void) {}
FN real team_sum(real a) { return a; }
FN real team_max(real a) { return a; }
