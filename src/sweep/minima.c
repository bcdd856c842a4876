#include "minima.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Two points are one minimum if they are this close, relative to their size. A flat minimum is
 * located less well, so with objectives that agree they may be further apart. */
#define SAME_POINT 1e-4
#define SAME_FLAT_POINT 1e-2
#define SAME_OBJECTIVE 1e-8
/* Objectives further apart than this belong to different minima. */
#define OTHER_OBJECTIVE 1e-3

static bool is_same(const minima_list *list, minimum known, double objective, const double *x) {
  const double *other = list->x + known.place * list->n;
  const bool level = fabs(objective - known.objective) <= SAME_OBJECTIVE * (1 + fabs(objective));
  for (int j = 0; j < list->n; j++) {
    const double size = fabs(x[j]) > list->size[j] ? fabs(x[j]) : list->size[j];
    if (fabs(x[j] - other[j]) > (level ? SAME_FLAT_POINT : SAME_POINT) * size) return false;
  }
  return true;
}

/* The number of minima with an objective up to this. */
static int rank_of(const minima_list *list, double objective) {
  int low = 0, high = list->count;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (list->sorted[middle].objective <= objective) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/* A minimum keeps the point of its first start, so one that was dropped is never listed again. */
void note_minimum(minima_list *list, int64_t start, double objective, const double *x) {
  const double window = OTHER_OBJECTIVE * (1 + fabs(objective));
  for (minimum *known = list->sorted + rank_of(list, objective - window);
       known < list->sorted + list->count && known->objective <= objective + window; known++) {
    if (!is_same(list, *known, objective, x)) continue;
    known->reached++;
    return;
  }
  const int rank = rank_of(list, objective);
  if (rank == list->capacity) {
    list->unlisted++;
    return;
  }
  int64_t place = list->count;
  if (list->count == list->capacity) {
    place = list->sorted[--list->count].place;
    list->unlisted += list->sorted[list->count].reached;
  }
  memmove(list->sorted + rank + 1, list->sorted + rank,
          (size_t)(list->count - rank) * sizeof(minimum));
  list->sorted[rank] = (minimum){objective, 1, start, place};
  list->count++;
  memcpy(list->x + place * list->n, x, (size_t)list->n * sizeof *x);
}
