/* The reference executor: one problem at a time, in plain loops. */
#include "cpu/model/host_scalar.h"

#include "algo/linalg/dense_plain.h"

#include "cpu/model/binding.h"

#include "algo/solve.h"
#include "work.h"

const cpu_executor reference_executor = {LANES, 1, work};
