#include "batch.h"

#include "algo/base/batch_arrays.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void *allocate(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory) abort();
  return memory;
}

static size_t hessian_length(hessian_form form, size_t n) {
  return form == DENSE_H ? n * n : form == DIAGONAL_H ? n : 0;
}

static size_t member_length(hessian_form form, size_t n, size_t m) {
  return hessian_length(form, n) + m * n + 3 * n + 2 * m;
}

member batch_member(const batch *b, int64_t index) {
  const size_t n = b->qp.n, m = b->qp.m;
  member p = {.n = b->qp.n, .m = b->qp.m, .form = b->form};
  p.g = b->storage + index * member_length(b->form, n, m);
  p.lower = p.g + n;
  p.row_lower = p.lower + n;
  p.upper = p.row_lower + m;
  p.row_upper = p.upper + n;
  p.A = p.row_upper + m;
  p.H = b->form == LINEAR ? NULL : p.A + m * n;
  return p;
}

void member_copy(member from, member to) {
  memcpy(to.g, from.g, member_length(from.form, from.n, from.m) * sizeof(double));
}

batch batch_new(int64_t count, int n, int m, hessian_form form) {
  const int64_t stride = (int64_t)member_length(form, n, m);
  batch b = {BOPT_QP(.count = count, .n = n, .m = m), result_new(count, n, m), form,
             allocate(count * stride, sizeof(double))};
  for (int64_t i = 0; i < count; i++) {
    const member p = batch_member(&b, i);
    for (int k = 0; k < n + m; k++) {
      p.lower[k] = -INFINITY;
      p.upper[k] = INFINITY;
    }
  }
  const member first = batch_member(&b, 0);
  b.qp.H = bopt_each(first.H, first.H ? stride : 0);
  b.qp.H_format = form == DIAGONAL_H ? BOPT_DIAGONAL : BOPT_DENSE;
  b.qp.g = bopt_each(first.g, stride);
  b.qp.A = bopt_each(first.A, stride);
  b.qp.row_lower = bopt_each(first.row_lower, stride);
  b.qp.row_upper = bopt_each(first.row_upper, stride);
  b.qp.lower = bopt_each(first.lower, stride);
  b.qp.upper = bopt_each(first.upper, stride);
  return b;
}

void batch_free(batch *b) {
  free(b->storage);
  result_free(&b->out);
}

bopt_result result_new(int64_t count, int n, int m) {
  bopt_result result = BOPT_RESULT(.memory = BOPT_MEMORY_HOST);
  output_list list = outputs_of(&result, n, m);
  for (output *o = list.item; o < list.item + OUTPUT_COUNT; o++) {
    o->data = allocate(count * o->bytes, 1);
    memset(o->data, 0x5a, count * o->bytes);
  }
  set_outputs(&result, &list);
  free(result.trace);
  result.trace = NULL;
  return result;
}

void result_free(bopt_result *result) {
  const output_list list = outputs_of(result, 0, 0);
  for (int k = 0; k < OUTPUT_COUNT; k++) free(list.item[k].data);
}

static bool same_numbers(const double *a, const double *b, int count) {
  return count == 0 || memcmp((const char *)a, (const char *)b, (size_t)count * sizeof *a) == 0;
}

bool same_answer(const bopt_result *a, int64_t i, const bopt_result *b, int64_t j, int n, int m) {
  return a->status[i] == b->status[j] && same_numbers(a->x + i * n, b->x + j * n, n) &&
         same_numbers(a->y + i * m, b->y + j * m, m) && same_numbers(a->z + i * n, b->z + j * n, n);
}

bool same_bits(const bopt_result *a, int64_t i, const bopt_result *b, int64_t j, int n, int m) {
  const output_list left = outputs_of(a, n, m), right = outputs_of(b, n, m);
  for (int k = 0; k < OUTPUT_COUNT; k++) {
    const int64_t bytes = left.item[k].bytes;
    if (bytes &&
        memcmp(left.item[k].data + i * bytes, right.item[k].data + j * bytes, bytes) != 0) {
      return false;
    }
  }
  return true;
}
