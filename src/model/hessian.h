/* The H of a sum of products of affine factors. */
#pragma once

#include "sparse_rows.h"

/* weight (a'x + a0)(b'x + b0). a and b are first nodes, then rows of the factors. */
typedef struct {
  double weight;
  int32_t a, b;
} product_term;

/* h = the sum of weight (ab' + ba'). */
void multiply_factors(bopt_model *model, const sparse_rows *factors, const product_term *products,
                      int count, sparse_rows *h);
