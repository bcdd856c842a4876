/* The best of a team's entries, for executors whose real is a scalar. */
#pragma once

#include "model.h"

typedef struct {
  real value;
  int index; /* -1 for none */
} choice;

FN choice above(real threshold) {
  const choice none = {threshold, -1};
  return none;
}

FN void consider(choice *best, real value, int index) {
  if (!(value > best->value)) return;
  best->value = value;
  best->index = index;
}

FN choice team_best(choice own) {
  const real value = team_max(own.value);
  const choice best = {value, (int)team_max(own.value == value ? own.index : -1)};
  return best;
}

/* For an entry that the whole team may have been reading. */
FN void set_entry(reals array, int index, real value) {
  team_sync();
  if (TEAM_RANK == 0) array[index] = value;
  team_sync();
}

FN real largest_of(int count, reals v, reals weight) {
  real largest = 0;
  EACH(i, count) largest = larger(largest, magnitude(v[i]) * weight[i]);
  return team_max(largest);
}
