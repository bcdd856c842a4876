/* The .mod files that people write in AMPL's language. */
#pragma once

#include "nonlinear.h"

/* Takes over bytes, which are as read_raw leaves them. Even a failure needs nonlinear_free. */
bool parse_mod(const char *path, char *bytes, size_t length, nonlinear_model *model,
               io_error *error);
