#include "file_names.h"

#include "cli/process/report.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

static const char *last_part(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static bool find_folder(const char *path, struct stat *found) {
  char folder[PATH_MAX];
  snprintf(folder, sizeof folder, "%.*s.", (int)(last_part(path) - path), path);
  return stat(folder, found) == 0;
}

/* Neither need exist yet. A device or a pipe loses nothing. */
static bool is_same_file(const char *a, const char *b) {
  struct stat first, second;
  if (!a || !b) return false;
  const bool found = stat(a, &first) == 0 && stat(b, &second) == 0
                         ? S_ISREG(first.st_mode)
                         : !strcmp(last_part(a), last_part(b)) && find_folder(a, &first) &&
                               find_folder(b, &second);
  return found && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

bool check_file_names(const options *o) {
  enum { OUTPUTS = 4, INPUTS = 9 };
  static const char *const names[OUTPUTS] = {"--out", "--plot", "--trace", "--checkpoint"};
  const char *const outputs[OUTPUTS] = {o->out, o->plot, o->trace, o->checkpoint};
  const char *const inputs[INPUTS] = {o->mean,    o->cov,    o->orlib,  o->targets,   o->prices,
                                      o->returns, o->limits, o->groups, o->start_list};
  for (int i = 0; i < OUTPUTS; i++) {
    for (int j = 0; j < i; j++) {
      if (is_same_file(outputs[i], outputs[j]))
        return complain("%s and %s name the same file", names[j], names[i]);
    }
    for (int j = 0; j < INPUTS + o->file_count; j++) {
      const char *input = j < INPUTS ? inputs[j] : o->files[j - INPUTS];
      if (is_same_file(outputs[i], input))
        return complain("%s would replace the input %s", names[i], input);
    }
  }
  return true;
}
