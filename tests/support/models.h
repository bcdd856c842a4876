/* Nonlinear problems for tests, from the language of .mod files. */
#pragma once

#include "io/ampl/nonlinear.h"

#include <batchopt/nlp.h>

/* Each returns the problem, which lasts until nonlinear_free(model). */
bopt_nlp model_from_text(const char *text, nonlinear_model *model);
bopt_nlp example_model(const char *name, nonlinear_model *model);
