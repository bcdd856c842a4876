#include "model_file.h"

#include "mod.h"
#include "nl.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The length of the path without the ending and any .gz, or 0 if it has another. */
static size_t stem_length(const char *path, const char *ending) {
  size_t length = strlen(path);
  if (length > 3 && !strcasecmp(path + length - 3, ".gz")) length -= 3;
  const size_t tail = strlen(ending);
  return length > tail && !strncasecmp(path + length - tail, ending, tail) ? length - tail : 0;
}

bool is_nonlinear_path(const char *path) {
  return stem_length(path, ".nl") || stem_length(path, ".mod");
}

/* AMPL and Pyomo can write the names of the variables to a .col file beside the .nl file. */
static void read_column_names(nonlinear_model *model, size_t stem) {
  char *path = malloc(stem + sizeof ".col");
  if (!path) return;
  memcpy(path, model->path, stem);
  memcpy(path + stem, ".col", sizeof ".col");
  text names;
  io_error ignored;
  int lines = 0;
  if (text_read(path, &names, &ignored)) {
    for (const char *c = names.data; *c; c++) lines += *c == '\n' || !c[1];
  }
  for (int j = 0; j < model->n && lines == model->n; j++) {
    char *name = strdup(text_next_line(&names));
    if (!name) break;
    free(model->names[j]);
    model->names[j] = name;
  }
  text_free(&names);
  free(path);
}

bool read_nonlinear(const char *path, nonlinear_model *model, io_error *error) {
  *model = (nonlinear_model){.path = path};
  const size_t nl = stem_length(path, ".nl");
  char *bytes = NULL;
  size_t length = 0;
  if (!nl && !stem_length(path, ".mod"))
    return io_fail(error, path, 0, "the name of a nonlinear model ends in .nl or .mod");
  if (!read_raw(path, nl ? 'b' : 0, &bytes, &length, error)) return false;
  if (!nl) return parse_mod(path, bytes, length, model, error);
  if (!parse_nl(path, bytes, length, model, error)) return false;
  read_column_names(model, nl);
  return true;
}
