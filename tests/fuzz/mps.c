/* Any bytes give an error that names the file, or a model whose indices and numbers are sound. */
#include "io/mps/mps.h"
#include "target.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_sound(csr_matrix a, int rows, int columns) {
  for (int e = 0; e < a.row_start[rows]; e++) {
    if (a.column[e] < 0 || a.column[e] >= columns || !isfinite(a.value[e])) return false;
  }
  return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char *bytes = malloc(size + 1);
  if (!bytes) return 0;
  memcpy(bytes, data, size);
  text source;
  mps_model model;
  io_error error = {""};
  if (!text_decode("input", bytes, size, &source, &error)) return 0;
  if (parse_mps(&source, &model, &error)) {
    if (model.n < 1 || !is_sound(model.H, model.n, model.n) || !is_sound(model.A, model.m, model.n))
      abort();
    mps_free(&model);
  } else if (strncmp(error.message, "input:", 6) != 0) {
    abort();
  }
  text_free(&source);
  return 0;
}
