/* The Hessian of a sum of products of linear forms, by Gustavson's sparse product. It goes row by
 * row, so a long sum of squares needs no more memory than its factors and the result. */
#include "hessian.h"

#include <stdlib.h>

/* A variable's place in one factor of a product. */
typedef struct {
  double weight; /* of the product, times the variable's coefficient */
  int32_t other; /* the other factor */
} occurrence;

/* Counts those of variable j in end[j + 1]; with a list, places them and advances end[j]. */
static void list_occurrences(const sparse_rows *factors, const product_term *products, int count,
                             int64_t *end, occurrence *list) {
  for (const product_term *p = products; p < products + count; p++) {
    const bool square = p->a == p->b;
    for (int side = 0; side < 2 - square; side++) {
      const int32_t *start = factors->start.item + (side ? p->b : p->a);
      for (int32_t e = start[0]; e < start[1]; e++) {
        const int32_t j = factors->column.item[e];
        if (!list) end[j + 1]++;
        if (list)
          list[end[j]++] =
              (occurrence){(1 + square) * p->weight * factors->value[e], side ? p->a : p->b};
      }
    }
  }
}

static void add_occurrence(bopt_model *model, const sparse_rows *factors, occurrence o,
                           running_sum *row, list *touched) {
  for (int32_t e = factors->start.item[o.other]; e < factors->start.item[o.other + 1]; e++) {
    const int32_t k = factors->column.item[e];
    const double term = o.weight * factors->value[e];
    if (term == 0) continue;
    if (row[k].terms == 0) append(model, touched, k);
    add_to_sum(row + k, 1, (running_sum){term, fabs(term)});
  }
}

static void check_products(bopt_model *model, const sparse_rows *factors,
                           const product_term *products, int count) {
  const int32_t *start = factors->start.item;
  for (const product_term *p = products; p < products + count; p++) {
    const int64_t a = start[p->a + 1] - start[p->a], b = start[p->b + 1] - start[p->b];
    if (a * b <= BOPT_MAX_EXPANDED_ENTRIES) continue;
    spoil(model, BOPT_ERROR_ARGUMENT, "a product of two sums has more than the limit of %d terms",
          BOPT_MAX_EXPANDED_ENTRIES);
  }
}

void multiply_factors(bopt_model *model, const sparse_rows *factors, const product_term *products,
                      int count, sparse_rows *h) {
  const int n = model->variables;
  check_products(model, factors, products, count);
  int64_t *end = allocate_for(model, n + 1, sizeof *end);
  if (!end) return;
  list_occurrences(factors, products, count, end, NULL);
  for (int j = 0; j < n; j++) end[j + 1] += end[j];
  occurrence *all = allocate_for(model, end[n], sizeof *all);
  running_sum *row = allocate_for(model, n, sizeof *row);
  list touched = {0};
  if (all) list_occurrences(factors, products, count, end, all);
  for (int j = 0; end_row(model, h) && all && row && j < n; j++) {
    for (int64_t i = j ? end[j - 1] : 0; i < end[j]; i++)
      add_occurrence(model, factors, all[i], row, &touched);
    /* An entry that cancels stays as a 0, which keeps the pattern symmetric. */
    for (int i = 0; i < touched.count; i++) {
      append_entry(model, h, touched.item[i], value_of_sum(row[touched.item[i]]));
      row[touched.item[i]] = (running_sum){0, 0};
    }
    touched.count = 0;
  }
  free(end);
  free(all);
  free(row);
  free(touched.item);
}
