#include "models.h"

#include "io/ampl/mod.h"
#include "io/ampl/model_file.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

static bopt_nlp compiled(bool read, nonlinear_model *model, io_error *error) {
  cr_assert(read && compile_nonlinear(model, error), "%s", error->message);
  return BOPT_NLP(.count = 1, .n = model->n, .m = model->m, .model = model->model,
                  .row_lower = bopt_shared(model->row_lower),
                  .row_upper = bopt_shared(model->row_upper), .lower = bopt_shared(model->lower),
                  .upper = bopt_shared(model->upper), .start_x = bopt_shared(model->start));
}

bopt_nlp model_from_text(const char *text, nonlinear_model *model) {
  io_error error = {""};
  return compiled(parse_mod("text", strdup(text), strlen(text), model, &error), model, &error);
}

bopt_nlp example_model(const char *name, nonlinear_model *model) {
  static char path[4096];
  io_error error = {""};
  snprintf(path, sizeof path, "%s/examples/models/%s.mod", BATCHOPT_SOURCE, name);
  return compiled(read_nonlinear(path, model, &error), model, &error);
}
