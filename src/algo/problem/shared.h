/* Products with matrices that the whole batch shares. Each entry is one plain number for all
 * problems, so on lanes these are products of two matrices. */
#pragma once

#include "products.h"

FN const int32_t *shared_indices(const task *t, int offset) {
  return t->job->analysis.indices + offset;
}

FN const double *shared_numbers(const task *t, int offset) {
  return t->job->analysis.numbers + offset;
}

typedef struct {
  int rows, columns;
  const int32_t *start, *column;
  const double *value;
} block_rows;

FN block_rows open_blocks(const batch_analysis *analysis, const block_matrix *a) {
  const block_rows blocks = {a->rows, a->columns, analysis->indices + a->start,
                             analysis->indices + a->column, analysis->numbers + a->value};
  return blocks;
}

/* A thread on its own takes all rows of a block together. */
FN void sum_block_rows(term_kind kind, int height, block_rows a, reals v, reals out) {
  const int together = TEAM_SIZE == 1 ? height : 1;
  EACH(turn, (a.rows + together - 1) / together) {
    const int first = turn * together, strip = first / height;
    real sum[BLOCK_HEIGHT];
    UNROLLED for (int r = 0; r < together; r++) sum[r] = splat(0);
    for (int e = a.start[strip]; e < a.start[strip + 1]; e++) {
      const double *block = a.value + (int64_t)e * height + first % height;
      const real factor = v[a.column[e]];
      UNROLLED for (int r = 0; r < together; r++) sum[r] += term(kind, splat(block[r]), factor);
    }
    UNROLLED for (int r = 0; r < together; r++) {
      if (first + r < a.rows) out[first + r] = sum[r];
    }
  }
  team_sync();
}

/* Most multipliers are zero, and their rows are skipped. */
FN void sum_block_columns(term_kind kind, int height, block_rows a, reals v, reals out) {
  fill(out, a.columns, splat(0));
  for (int first = 0, strip = 0; first < a.rows; first += height, strip++) {
    real factor[BLOCK_HEIGHT];
    mask nonzero = nobody();
    UNROLLED for (int r = 0; r < height; r++) {
      factor[r] = first + r < a.rows ? v[first + r] : splat(0);
      nonzero |= factor[r] != 0;
    }
    if (!anyone(nonzero)) continue;
    const int begin = a.start[strip];
    EACH(e, a.start[strip + 1] - begin) {
      const double *block = a.value + (int64_t)(begin + e) * height;
      real sum = out[a.column[begin + e]];
      UNROLLED for (int r = 0; r < height; r++) sum += term(kind, splat(block[r]), factor[r]);
      out[a.column[begin + e]] = sum;
    }
    team_sync();
  }
  team_sync(); /* a thread may still be reading v for rows that it will skip */
}

/* out = a v. */
CALLED void block_multiply(term_kind kind, const batch_analysis *analysis, const block_matrix *a,
                           reals v, reals out) {
  if (a->height == 1) {
    FOR_KIND(kind, sum_block_rows, 1, open_blocks(analysis, a), v, out);
  } else {
    FOR_KIND(kind, sum_block_rows, BLOCK_HEIGHT, open_blocks(analysis, a), v, out);
  }
}

/* out = a'v. */
CALLED void block_multiply_transposed(term_kind kind, const batch_analysis *analysis,
                                      const block_matrix *a, reals v, reals out) {
  if (a->height == 1) {
    FOR_KIND(kind, sum_block_columns, 1, open_blocks(analysis, a), v, out);
  } else {
    FOR_KIND(kind, sum_block_columns, BLOCK_HEIGHT, open_blocks(analysis, a), v, out);
  }
}

/* The products of products.h, by the shared copy where the pass has one. */

FN void apply_hessian(const task *t, term_kind kind, reals x, reals out) {
  if (t->job->layout.kind == SHARED_PASS) {
    block_multiply(kind, &t->job->analysis, &t->job->analysis.hessian, x, out);
  } else {
    hessian_times(t, kind, x, out);
  }
}

FN void apply_rows(const task *t, term_kind kind, reals x, reals out) {
  if (t->job->layout.shares_rows) {
    block_multiply(kind, &t->job->analysis, &t->job->analysis.rows, x, out);
  } else {
    rows_times(t, kind, x, out);
  }
}

FN void apply_columns(const task *t, term_kind kind, reals y, reals out) {
  if (t->job->layout.shares_rows) {
    block_multiply_transposed(kind, &t->job->analysis, &t->job->analysis.rows, y, out);
  } else {
    columns_times(t, kind, y, out);
  }
}
