#include "output.h"

#include "ranks.h"
#include "report.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The results, and a plot or a trace while they are open. */
static const char *volatile unfinished_files[2];

static void remove_unfinished_file(int number) {
  for (int i = 0; i < 2; i++) {
    if (unfinished_files[i]) unlink(unfinished_files[i]);
  }
  signal(number, SIG_DFL);
  raise(number);
}

static void remove_on_signals(const char *path) {
  static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
  unfinished_files[unfinished_files[0] != NULL] = path;
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    if (signal(numbers[i], remove_unfinished_file) == SIG_IGN) signal(numbers[i], SIG_IGN);
  }
  signal(SIGXFSZ, SIG_IGN);
}

static FILE *open_temporary(output *o, const struct stat *existing) {
  if (existing && access(o->path, W_OK) != 0) return NULL;
  o->destination = existing ? realpath(o->path, NULL) : strdup(o->path);
  if (!o->destination) return NULL;
  const size_t size = strlen(o->destination) + sizeof ".XXXXXX";
  char *name = malloc(size);
  if (!name) return NULL;
  snprintf(name, size, "%s.XXXXXX", o->destination);
  const int file = mkstemp(name);
  if (file < 0) {
    free(name);
    return NULL;
  }
  o->temporary = name;
  remove_on_signals(name);
  const mode_t forbidden = umask(0);
  umask(forbidden);
  fchmod(file, existing ? existing->st_mode & 0777 : 0666 & ~forbidden);
  return fdopen(file, "w");
}

static bool is_standard_output(const struct stat *file) {
  struct stat standard;
  return fstat(STDOUT_FILENO, &standard) == 0 && standard.st_dev == file->st_dev &&
         standard.st_ino == file->st_ino;
}

bool output_open(output *o, const char *path) {
  struct stat existing;
  const bool exists = path && stat(path, &existing) == 0;
  *o = (output){.stream = stdout, .path = path ? path : "standard output"};
  if (!path || ranks.rank > 0 || (exists && is_standard_output(&existing))) return true;
  const bool special = exists && !S_ISREG(existing.st_mode);
  o->stream = special ? fopen(path, "w") : open_temporary(o, exists ? &existing : NULL);
  if (o->stream) return true;
  print_complaint("cannot write %s: %s", path, strerror(errno));
  output_close(o, false);
  return false;
}

bool output_close(output *o, bool keep) {
  bool written = o->stream && fflush(o->stream) == 0 && !ferror(o->stream);
  if (written && keep && o->temporary) written = fsync(fileno(o->stream)) == 0;
  if (o->stream && o->stream != stdout) written &= fclose(o->stream) == 0;
  if (written && keep && o->temporary) written = rename(o->temporary, o->destination) == 0;
  if (keep && !written) print_complaint("cannot write %s: %s", o->path, strerror(errno));
  if (o->temporary && !(keep && written)) unlink(o->temporary);
  if (o->temporary) unfinished_files[unfinished_files[0] != o->temporary] = NULL;
  free(o->temporary);
  free(o->destination);
  return written;
}

bool is_terminal(FILE *stream) { return !under_mpi && isatty(fileno(stream)); }

void print_exactly(FILE *out, double value) {
  if (value == 0) fputc('0', out);
  if (isnan(value) || value == 0) return;
  char digits[32];
  snprintf(digits, sizeof digits, "%.15g", value);
  if (strtod(digits, NULL) != value) snprintf(digits, sizeof digits, "%.17g", value);
  fputs(digits, out);
}

void print_text_cell(FILE *out, const char *text, const char *suffix) {
  const bool formula = *text && strchr("=+-@\t\r\n", *text);
  const bool quoted = text[strcspn(text, ",;\"\t\r\n")];
  if (quoted) fputc('"', out);
  if (formula) fputc('\'', out);
  for (; *text; text++) {
    if (*text == '"') fputc('"', out);
    fputc(*text, out);
  }
  fputs(suffix, out);
  if (quoted) fputc('"', out);
}

bool add_array(cJSON *object, const char *name, const double *values, int count) {
  return cJSON_AddItemToObject(object, name, cJSON_CreateDoubleArray(values, count));
}

bool print_json(FILE *out, cJSON *object, bool complete) {
  char *line = complete ? cJSON_PrintUnformatted(object) : NULL;
  cJSON_Delete(object);
  if (!line) return complain("out of memory");
  fprintf(out, "%s\n", line);
  cJSON_free(line);
  return true;
}
