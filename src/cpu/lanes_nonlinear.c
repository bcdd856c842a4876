/* Nonlinear problems on lanes. The build compiles this file once for each instruction set. */
#define SPARSE_FACTORS 0
#include "cpu/model/lanes.h"

#include "cpu/model/dense_tiled.h"
#include "cpu/model/vector_math.h"

#include "nonlinear_work.h"

const cpu_executor NONLINEAR_EXECUTOR = {LANES, PANEL_WIDTH, work_nonlinear};
