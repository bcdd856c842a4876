/* The LDL' factor of a KKT matrix, or of H alone. */
#pragma once

#include "algo/problem/products.h"

/* The KKT calls read the pivots as the first vector of this part. */
typedef struct {
  reals pivot;        /* order: D */
  reals factor;       /* order x order, or the supernodes: L */
  reals node_product; /* what one supernode gives another */
  reals panel;        /* the executor's own scratch for products and factorizations */
} factor_arrays;

FN factor_arrays take_factor(arena *room, const layout *shape) {
  factor_arrays f;
  f.pivot = take_vector(room, shape->order);
  f.factor = take_vector(room, shape->factor_cells);
  f.node_product = take_vector(room, shape->node_cells);
  f.panel = take_vector(room, shape->panel_cells);
  return f;
}

FN factor_arrays factor_of(const task *t) {
  arena room = arena_of(t, FACTOR_PART);
  return take_factor(&room, &t->job->layout);
}

FN matrix factor_matrix(const task *t) {
  const layout *shape = &t->job->layout;
  return row_major(factor_of(t).factor, shape->order, shape->order, shape->factor_pitch);
}
