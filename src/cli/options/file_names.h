#pragma once

#include "options.h"

/* That no file which is written is also read, or written twice. Complains otherwise. */
bool check_file_names(const options *o);
