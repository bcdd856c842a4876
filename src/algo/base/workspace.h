/* How a part of the workspace is cut into arrays.
 *
 * Each part has one function that takes its arrays from an arena, in a fixed order. The planner
 * calls it to learn the size, and the algorithm calls it again wherever it needs an array. It is
 * inlined, so only the offsets that are used get computed, and no pointer occupies a register
 * between uses. */
#pragma once

#include "task.h"

#ifdef SIZING_ONLY
typedef int64_t cell_count; /* the planner refuses a workspace that an int cannot index */
#else
typedef int cell_count;
#endif

typedef struct {
  reals matrices, vectors;
  cell_count matrix_cells, vector_cells; /* taken so far */
} arena;

FN arena arena_of(const task *t, part_name part) {
  const part_start start = t->job->layout.start[part];
  const arena room = {t->matrices, t->vectors, start.matrices, start.vectors};
  return room;
}

FN reals take_cells_of(reals region, cell_count *taken, cell_count cells) {
#ifndef SIZING_ONLY
  region = region + *taken;
#endif
  *taken += cells;
  return region;
}

FN reals take_vector(arena *room, cell_count cells) {
  return take_cells_of(room->vectors, &room->vector_cells, cells);
}

FN reals take_matrix(arena *room, cell_count rows, cell_count pitch) {
  return take_cells_of(room->matrices, &room->matrix_cells, rows * pitch);
}

/* An odd pitch spreads a column over all cache sets, and over all banks of shared memory. */
FN int pitch_for(int columns) { return columns | 1; }

FN cell_count constraints_in(const layout *shape) { return (cell_count)shape->n + shape->m; }

/* Temporaries for any function. They hold nothing from one step of a method to the next. */
typedef struct {
  reals a, b, c; /* N each */
} scratch_arrays;

FN scratch_arrays take_scratch(arena *room, const layout *shape) {
  scratch_arrays s;
  s.a = take_vector(room, constraints_in(shape));
  s.b = take_vector(room, constraints_in(shape));
  s.c = take_vector(room, constraints_in(shape));
  return s;
}

FN scratch_arrays scratch_of(const task *t) {
  arena room = arena_of(t, SCRATCH_PART);
  return take_scratch(&room, &t->job->layout);
}
