/* The reference executor, for the methods that move along the limits. */
#include "cpu/model/host_scalar.h"

#include "algo/linalg/dense_plain.h"
#include "scalar_work.h"

const cpu_executor reference_scalar_executor = {LANES, 1, scalar_work};
