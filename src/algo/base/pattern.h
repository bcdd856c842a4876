/* The index arrays of a sparse batch. The host makes them once, as one block that any executor can
 * take a copy of.
 *
 * The sparse KKT matrix is [H + P, A'; A, -D], of order N. Its factor is stored by supernodes: runs
 * of columns with the same rows below them, each a dense row-major trapezoid. */
#pragma once

#include <stdint.h>

typedef enum {
  H_START,    /* n + 1 */
  H_COLUMN,   /* the rest of the H_ arrays go by entry, as H's values do */
  H_MIRROR,   /* the entry across the diagonal */
  H_DIAGONAL, /* n: the entry on the diagonal, or -1 */
  A_START,    /* m + 1 */
  A_COLUMN,
  AT_START, /* n + 1: A by columns */
  AT_ROW,
  AT_ENTRY,

  /* For the sparse factor alone. */
  POSITION,        /* N: of each variable and row in the order of elimination */
  DIAGONAL_TARGET, /* N: where each entry goes in the factor */
  H_TARGET,        /* -1 for those that are not below the diagonal */
  A_TARGET,
  NODES,     /* a supernode for each, and one to end them */
  NODE_ROWS, /* positions, ascending; a node's own columns come first */
  UPDATES,
  TARGET_ROWS, /* for each row of an update, its place among those of the node that it updates */

  PATTERN_ARRAYS
} pattern_name;

typedef struct {
  int32_t first, width; /* its columns */
  int32_t rows, height; /* its part of NODE_ROWS */
  int32_t factor;       /* its part of the factor */
  int32_t updates;      /* its first in UPDATES */
} supernode;

/* Rows top to top + width of the source node are columns of the node that is updated. */
typedef struct {
  int32_t source, top, width;
  int32_t target_rows;
} node_update;

enum { MAX_NODE_WIDTH = 96 };

typedef struct {
  const int32_t *indices;
  int32_t offset[PATTERN_ARRAYS + 1];
  int32_t nodes;
  int32_t factor_cells, update_cells;
  int32_t rows_lead; /* whether a row may have no pivot but its regularization */
} sparse_pattern;
