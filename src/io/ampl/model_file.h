/* Nonlinear models in AMPL's two forms, .nl and .mod. docs/file-formats.md says what is read. */
#pragma once

#include "nonlinear.h"

/* Whether the name ends in .nl or .mod, before any .gz. */
bool is_nonlinear_path(const char *path);

/* Whether it fails or not, the model needs nonlinear_free. */
bool read_nonlinear(const char *path, nonlinear_model *model, io_error *error);
