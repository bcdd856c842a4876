/* The lanes executor. The build compiles this file once for each instruction set. */
#include "cpu/model/lanes.h"

#include "cpu/model/dense_tiled.h"

#include "cpu/model/binding.h"

#include "algo/solve.h"
#include "work.h"

const cpu_executor EXECUTOR = {LANES, PANEL_WIDTH, work};
