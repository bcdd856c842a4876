/* Any bytes give an error, or a history of finite or missing values. */
#include "io/markets/history_file.h"
#include "target.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  FILE *file = tmpfile();
  if (!file) return 0;
  fwrite(data, 1, size, file);
  fflush(file);
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
  market m;
  history h;
  io_error error;
  const bool read = read_history(path, size % 2, 0, &m, &h, &error);
  for (int k = 0; read && k < h.rows * m.assets; k++) {
    if (isinf(h.values[k])) abort();
  }
  market_free(&m);
  free(h.values);
  fclose(file);
  return 0;
}
