/* Nonlinear problems on the reference executor. */
#define SPARSE_FACTORS 0
#include "cpu/model/host_scalar.h"

#include "algo/linalg/dense_plain.h"

#include "nonlinear_work.h"

const cpu_executor reference_nonlinear_executor = {LANES, 1, work_nonlinear};
