/* The .nl files that AMPL, Pyomo and JuMP write for a solver. */
#pragma once

#include "nonlinear.h"

/* Takes over bytes, which are as read_raw leaves them. Even a failure needs nonlinear_free. */
bool parse_nl(const char *path, char *bytes, size_t length, nonlinear_model *model,
              io_error *error);
