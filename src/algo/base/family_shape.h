/* Where the arrays of a random family's members lie in memory. */
#pragma once

#include <batchopt/family.h>
#include <stdbool.h>

/* Each member has a record of its own, and all share one more. Offsets and sizes count doubles. */
typedef struct {
  bopt_family_kind kind;
  uint64_t seed;
  int n, m;
  bool shared_hessian, shared_rows;
  int64_t H, A;          /* in the shared record if shared, else in a member's */
  int64_t g, limits, x;  /* in a member's record */
  int64_t zeros, market; /* in the shared record */
  int64_t member_size, shared_size;
  int64_t scratch_size; /* for each team that draws */
} family_shape;

enum {
  MARKET_FACTORS = 3,
  MARKET_COLUMNS = MARKET_FACTORS + 2, /* an asset's loadings, its own volatility and its mean */
  DRAWS_PER_ASSET = 5
};
