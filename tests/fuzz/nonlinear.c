/* Any bytes give an error that names the file, or a model that compiles and has no NaN for a limit.
 * Both readers get them. */
#include "io/ampl/mod.h"
#include "io/ampl/nl.h"
#include "target.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_sound(const nonlinear_model *model) {
  bool sound = model->n > 0;
  for (int j = 0; j < model->n; j++)
    sound &= model->names[j] && isfinite(model->start[j]) &&
             !isunordered(model->lower[j], model->upper[j]);
  for (int i = 0; i < model->m; i++)
    sound &= !isunordered(model->row_lower[i], model->row_upper[i]);
  return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (int nl = 0; nl < 2; nl++) {
    char *bytes = malloc(size + 1);
    if (!bytes) return 0;
    memcpy(bytes, data, size);
    nonlinear_model model;
    io_error error = {""};
    const bool read = (nl ? parse_nl : parse_mod)("input", bytes, size, &model, &error);
    if (read ? !is_sound(&model) || !compile_nonlinear(&model, &error)
             : strncmp(error.message, "input:", 6) != 0)
      abort();
    nonlinear_free(&model);
  }
  return 0;
}
