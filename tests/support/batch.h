/* A batch that owns its inputs and outputs, for tests to fill in. */
#pragma once

#include <batchopt/batchopt.h>
#include <stdbool.h>

typedef enum { LINEAR, DIAGONAL_H, DENSE_H } hessian_form;

/* The arrays of one problem. H is n x n or its diagonal, or NULL. The rows' limits follow the
 * bounds in memory, so lower[n + i] is row_lower[i]. */
typedef struct {
  int n, m;
  hessian_form form;
  double *H, *g, *A, *row_lower, *row_upper, *lower, *upper;
} member;

typedef struct {
  bopt_qp qp;
  bopt_result out;
  hessian_form form;
  double *storage;
} batch;

/* All entries start at zero, and all limits infinite. */
batch batch_new(int64_t count, int n, int m, hessian_form form);
void batch_free(batch *b);
member batch_member(const batch *b, int64_t index);
void member_copy(member from, member to);

/* Every output, filled with a pattern that no solve leaves. */
bopt_result result_new(int64_t count, int n, int m);
void result_free(bopt_result *result);
/* Whether problem i of a and problem j of b have the same bits in every output. */
bool same_bits(const bopt_result *a, int64_t i, const bopt_result *b, int64_t j, int n, int m);
/* The same for the status, x, y and z. */
bool same_answer(const bopt_result *a, int64_t i, const bopt_result *b, int64_t j, int n, int m);

/* Aborts when out of memory. */
void *allocate(size_t count, size_t size);
