/* The input and output arrays of a batch as lists, for host code that treats them all alike. */
#pragma once

#include "family_shape.h"
#include "job.h"

enum { INPUT_COUNT = 11, OUTPUT_COUNT = 15, JOB_INPUT_COUNT = INPUT_COUNT + 3 };

typedef struct {
  const char *name;
  bopt_array *array;
  int64_t length; /* doubles that one problem reads */
} input;

typedef struct {
  input item[JOB_INPUT_COUNT];
} input_list;

/* The values that a matrix has in its format. */
static inline int64_t entries_of(bopt_format format, bopt_pattern pattern, int64_t rows,
                                 int64_t columns) {
  if (format == BOPT_CSR) return pattern.row_start ? pattern.row_start[rows] : 0;
  return format == BOPT_DIAGONAL ? rows : rows * columns;
}

static inline input_list inputs_of(bopt_qp *qp) {
  const int64_t n = qp->n, m = qp->m;
  return (input_list){{{"H", &qp->H, entries_of(qp->H_format, qp->H_pattern, n, n)},
                       {"g", &qp->g, n},
                       {"A", &qp->A, entries_of(qp->A_format, qp->A_pattern, m, n)},
                       {"row_lower", &qp->row_lower, m},
                       {"row_upper", &qp->row_upper, m},
                       {"lower", &qp->lower, n},
                       {"upper", &qp->upper, n},
                       {"constant", &qp->constant, 1},
                       {"start_x", &qp->start_x, n},
                       {"start_y", &qp->start_y, m},
                       {"start_z", &qp->start_z, n}}};
}

/* Those of its qp, and then those of a nonlinear problem. */
static inline input_list job_inputs(job *job) {
  input_list list = inputs_of(&job->qp);
  nlp_job *nlp = &job->nlp;
  list.item[INPUT_COUNT] = (input){"parameters", &nlp->parameters, nlp->parameter_count};
  list.item[INPUT_COUNT + 1] = (input){"the tape", &nlp->tape.data, nlp->tape.length};
  list.item[INPUT_COUNT + 2] =
      (input){"the box", &nlp->starts.box, BOX_COLUMNS * (int64_t)job->qp.n};
  return list;
}

typedef struct {
  char *data;
  int64_t bytes; /* that one problem writes */
} output;

typedef struct {
  output item[OUTPUT_COUNT];
} output_list;

static inline output_list outputs_of(const bopt_result *r, int64_t n, int64_t m) {
  const int64_t number = sizeof(double), integer = sizeof(int32_t);
  return (output_list){{{(char *)r->status, integer},
                        {(char *)r->iterations, integer},
                        {(char *)r->x, n * number},
                        {(char *)r->y, m * number},
                        {(char *)r->z, n * number},
                        {(char *)r->ray, n * number},
                        {(char *)r->objective, number},
                        {(char *)r->primal_residual, number},
                        {(char *)r->dual_residual, number},
                        {(char *)r->gap, number},
                        {(char *)r->dual_objective, number},
                        {(char *)r->working_set, (n + m) * number},
                        {(char *)r->trace, r->trace_records * BOPT_TRACE_RECORD(n, m) * number},
                        {(char *)r->evaluations, integer},
                        {(char *)r->derivative_evaluations, integer}}};
}

static inline void set_outputs(bopt_result *r, const output_list *list) {
  const output *o = list->item;
  r->status = (bopt_status *)o[0].data;
  r->iterations = (int32_t *)o[1].data;
  r->x = (double *)o[2].data;
  r->y = (double *)o[3].data;
  r->z = (double *)o[4].data;
  r->ray = (double *)o[5].data;
  r->objective = (double *)o[6].data;
  r->primal_residual = (double *)o[7].data;
  r->dual_residual = (double *)o[8].data;
  r->gap = (double *)o[9].data;
  r->dual_objective = (double *)o[10].data;
  r->working_set = (double *)o[11].data;
  r->trace = (double *)o[12].data;
  r->evaluations = (int32_t *)o[13].data;
  r->derivative_evaluations = (int32_t *)o[14].data;
}

/* The outputs from problem first on. */
static inline bopt_result result_from(bopt_result result, int64_t first, int n, int m) {
  output_list list = outputs_of(&result, n, m);
  for (output *o = list.item; o < list.item + OUTPUT_COUNT; o++) {
    if (o->data) o->data += first * o->bytes;
  }
  set_outputs(&result, &list);
  return result;
}

/* The batch that the records of a family's members make. */
static inline bopt_qp family_qp(const family_shape *f, int64_t count, const double *shared,
                                const double *members) {
  const int64_t stride = f->member_size;
  bopt_qp qp = BOPT_QP(.count = count, .n = f->n, .m = f->m, .g = bopt_each(members + f->g, stride),
                       .row_lower = bopt_each(members + f->limits, stride));
  qp.A = f->shared_rows ? bopt_shared(shared + f->A) : bopt_each(members + f->A, stride);
  if (f->kind != BOPT_FAMILY_LP) {
    qp.H = f->shared_hessian ? bopt_shared(shared + f->H) : bopt_each(members + f->H, stride);
  }
  if (f->kind != BOPT_FAMILY_QP_INEQ && f->kind != BOPT_FAMILY_QP_SHARED) {
    qp.row_upper = qp.row_lower;
    qp.lower = bopt_shared(shared + f->zeros);
  }
  return qp;
}
