#include "validate.h"

#include "algo/base/batch_arrays.h"

#include <inttypes.h>
#include <string.h>

_Static_assert(sizeof(bopt_status) == sizeof(int32_t), "executors write statuses as int32_t");

enum { LARGEST_STRUCT = 4096 };
static const int64_t addressable_doubles = PTRDIFF_MAX / sizeof(double) / 2;

bopt_error import_struct(bopt_solver *solver, const char *name, const void *from, size_t oldest,
                         void *to, size_t size) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (!from) return fail(solver, BOPT_ERROR_ARGUMENT, "the %s is NULL", name);
  const size_t given = *(const size_t *)from;
  if (given < oldest || given > LARGEST_STRUCT) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "%s.struct_size is %zu; initialize the struct with its BOPT_ macro", name, given);
  }
  for (size_t byte = size; byte < given; byte++) {
    if (((const char *)from)[byte]) {
      return fail(solver, BOPT_ERROR_ARGUMENT, "the %s uses a field that batchopt %s lacks", name,
                  bopt_version());
    }
  }
  memset(to, 0, size);
  memcpy(to, from, given < size ? given : size);
  return BOPT_OK;
}

void export_struct(const void *from, size_t size, void *to) {
  const size_t given = *(size_t *)to;
  memcpy(to, from, given < size ? given : size);
  *(size_t *)to = given;
}

bopt_error check_memory(bopt_solver *solver, const char *name, bopt_memory memory) {
  if (memory == BOPT_MEMORY_HOST || memory == BOPT_MEMORY_CUDA) return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT, "%s.memory is %d, which is no bopt_memory", name,
              (int)memory);
}

bopt_error check_count(bopt_solver *solver, int64_t count, int64_t length) {
  if (count < 0) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "count is %" PRId64 "; it cannot be negative", count);
  }
  if (length > 0 && count > addressable_doubles / length) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "count is %" PRId64 "; with %" PRId64 " values each, the size overflows", count,
                length);
  }
  return BOPT_OK;
}

bopt_error check_size(bopt_solver *solver, int n, int m, int64_t entries) {
  enum { MOST_VECTORS = 64 };
  return entries + MOST_VECTORS * ((int64_t)n + m) < INT32_MAX ? BOPT_OK : too_large(solver, n, m);
}

/* The columns are checked where they are indexed. */
static bopt_error check_format(bopt_solver *solver, char name, bopt_array values,
                               bopt_format *format, bopt_pattern *pattern, int rows) {
  if (*format != BOPT_DENSE && *format != BOPT_CSR && (*format != BOPT_DIAGONAL || name != 'H')) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%c_format cannot be %d", name, (int)*format);
  }
  if (*format == BOPT_CSR && (rows == 0 || (name == 'H' && !values.data && !pattern->row_start)))
    *format = BOPT_DENSE;
  if (*format != BOPT_CSR) {
    *pattern = (bopt_pattern){NULL, NULL};
    return BOPT_OK;
  }
  const int32_t *start = pattern->row_start;
  if (!start) return fail(solver, BOPT_ERROR_ARGUMENT, "%c_pattern.row_start is NULL", name);
  for (int i = 0; i <= rows; i++) {
    if (i == 0 ? start[0] == 0 : start[i] >= start[i - 1]) continue;
    return fail(solver, BOPT_ERROR_ARGUMENT, "%c_pattern.row_start[%d] is %d; it must rise from 0",
                name, i, start[i]);
  }
  if (start[rows] == 0 || (values.data && pattern->column)) return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT, "%c has entries, but its %s NULL", name,
              values.data ? "columns are" : "data is");
}

bopt_error check_input(bopt_solver *solver, input in, int64_t count) {
  bopt_array *array = in.array;
  if (count == 0 || in.length == 0) *array = bopt_shared(NULL);
  if (array->stride == 0) return BOPT_OK;
  if (!array->data) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "%s has a stride, but its data is NULL", in.name);
  }
  if (array->stride < in.length) {
    return fail(solver, BOPT_ERROR_ARGUMENT,
                "the stride of %s is %" PRId64 "; it must be 0, or at least its length of %" PRId64,
                in.name, array->stride, in.length);
  }
  if (array->stride > addressable_doubles / count) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "count times the stride of %s overflows", in.name);
  }
  return BOPT_OK;
}

bopt_error import_qp(bopt_solver *solver, const bopt_qp *from, bopt_qp *qp) {
  TRY(IMPORT(solver, bopt_qp, start_z, from, qp));
  if (qp->n < (qp->count > 0 ? 1 : 0)) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "n is %d; a problem needs a variable", qp->n);
  }
  if (qp->m < 0) return fail(solver, BOPT_ERROR_ARGUMENT, "m is %d; it cannot be negative", qp->m);
  TRY(check_count(solver, qp->count, (int64_t)qp->n + qp->m));
  TRY(check_memory(solver, "bopt_qp", qp->memory));
  TRY(check_size(solver, qp->n, qp->m, 0));
  TRY(check_format(solver, 'H', qp->H, &qp->H_format, &qp->H_pattern, qp->n));
  TRY(check_format(solver, 'A', qp->A, &qp->A_format, &qp->A_pattern, qp->m));
  if (qp->count > 0 && qp->m > 0 && !qp->A.data && qp->A_format == BOPT_DENSE) {
    return fail(solver, BOPT_ERROR_ARGUMENT, "m is %d, but A is NULL", qp->m);
  }
  const input_list inputs = inputs_of(qp);
  TRY(check_size(solver, qp->n, qp->m,
                 (qp->H.data ? inputs.item[0].length : 0) + inputs.item[2].length));
  for (int i = 0; i < INPUT_COUNT; i++) TRY(check_input(solver, inputs.item[i], qp->count));
  return BOPT_OK;
}

bopt_error import_result(bopt_solver *solver, const bopt_result *from, const bopt_qp *traced,
                         bopt_result *result) {
  TRY(IMPORT(solver, bopt_result, derivative_evaluations, from, result));
  TRY(check_memory(solver, "bopt_result", result->memory));
  if (!result->trace) result->trace_records = 0;
  if (!result->trace) return BOPT_OK;
  if (!traced) return fail(solver, BOPT_ERROR_ARGUMENT, "this call records no trace");
  const int64_t record = BOPT_TRACE_RECORD(traced->n, traced->m), most = INT32_MAX / record;
  TRY(check_option(solver, "trace_records", result->trace_records, 1, (double)most));
  return check_count(solver, traced->count, record * result->trace_records);
}
