/* From options to a solver. */
#pragma once

#include "options.h"

#include <batchopt/solver.h>

/* Returns NULL after a complaint. */
bopt_solver *create_solver(const options *o, command_id id);

/* Finds the value of an enumeration by its name, or complains with the option's. */
typedef const char *name_function(int value);
bool find_name(const char *option, const char *name, name_function *name_of, int *value);
