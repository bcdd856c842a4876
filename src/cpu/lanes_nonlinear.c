/* Nonlinear problems on lanes. The build compiles this file once for each instruction set. */
#define SPARSE_FACTORS 0
#include "lanes.h"

#include "dense_tiled.h"
#include "vector_math.h"

#include "nonlinear_work.h"

const cpu_executor NONLINEAR_EXECUTOR = {LANES, PANEL_WIDTH, work_nonlinear};
