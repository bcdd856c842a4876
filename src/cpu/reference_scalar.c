/* The reference executor, for the methods that branch on a problem's numbers. */
#include "cpu/model/host_scalar.h"

#include "algo/linalg/dense_plain.h"
#include "scalar_work.h"

const cpu_executor reference_scalar_executor = {LANES, 1, scalar_work};
