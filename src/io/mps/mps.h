/* MPS and QPS files. docs/file-formats.md gives the dialect. */
#pragma once

#include "mps_model.h"

bool read_mps(const char *path, mps_model *model, io_error *error);
/* The same for decoded text, which it leaves as it is. */
bool parse_mps(const text *source, mps_model *model, io_error *error);
void mps_free(mps_model *model);
