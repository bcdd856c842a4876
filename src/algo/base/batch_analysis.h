/* What the host finds once for a dense batch from what all its members share. It lies
 * in two arrays that any executor can take a copy of, so the fields here are offsets into those. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { BLOCK_HEIGHT = 8 };

/* Merged limits that differ by this share of their size are taken to be equal. */
#define SLIGHT_CROSSING 1e-13

/* Block compressed sparse rows, with blocks of one column. A dense matrix loses nothing by it, and
 * a banded or triangular one skips its zeros. */
typedef struct {
  int rows, columns;
  int height; /* of a block: 1 or BLOCK_HEIGHT */
  int start;  /* indices: the first block of each block row, and one to end them */
  int column; /* indices: of each block */
  int value;  /* numbers: height for each block */
} block_matrix;

/* Rows that are multiples of a variable or of an earlier row are merged into that, their target. */
typedef struct {
  int kept; /* indices: the rows that are left, layout.kept_rows of them */
  int kept_as_numbers;
  int targets;
  int target; /* indices: the constraint that each is */
  int start;  /* indices: the first merged row of each target, and one to end them */
  int row;    /* indices: the constraint that each merged row is */
  int column; /* indices: where that row has a large entry */
  int scale; /* numbers: the target's value over that row's. Unless A is shared, only its sign holds
              */
} presolve_map;

/* The equalities E x = b and H are eliminated by x = R b + Z u, where E R = I, E Z = 0, Z'H Z = I
 * and Z'H R = 0. That leaves the least-distance problem: minimize |u + Z'g|^2 / 2 within the limits
 * of the other constraints C. */
typedef struct {
  bool ready;       /* H is valid and convex */
  bool regularized; /* R, Z and K are those of H with a proximal term */
  int equalities, order;
  int bounds;              /* how many of those are bounds, which come first */
  int equality;            /* indices: the constraints of E */
  int constraint;          /* indices: the order constraints of C */
  block_matrix particular; /* R' */
  block_matrix basis;      /* Z' */
  int most_by_gram;        /* with more active, C x is found sooner through x than through K */
  int gram;                /* numbers: K = C Z Z'C', order x order */
  int norm, per_norm;      /* numbers: sqrt K[k, k], and its reciprocal */
} least_distance_form;

typedef struct {
  const int32_t *indices;
  const double *numbers;
  int index_count, number_count;
  block_matrix hessian, rows; /* the caller's H and A */
  double largest_row_norm;    /* the sum of the magnitudes of a row of A */
  presolve_map presolve;
  least_distance_form form;
} batch_analysis;
