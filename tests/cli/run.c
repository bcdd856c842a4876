#include "run.h"

#include <cjson/cJSON.h>
#include <dirent.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { MOST_BYTES = 1 << 20 };
static char folder[] = "/tmp/batchopt-test-XXXXXX";

void enter_folder(void) { cr_assert(mkdtemp(folder) && chdir(folder) == 0); }

static int visit_files(bool remove) {
  int count = 0;
  DIR *directory = opendir(".");
  for (struct dirent *entry; directory && (entry = readdir(directory));) {
    count += entry->d_name[0] != '.';
    if (remove) unlink(entry->d_name);
  }
  if (directory) closedir(directory);
  return count;
}

int count_files(void) { return visit_files(false); }

void leave_folder(void) {
  if (chdir(folder) != 0) return;
  visit_files(true);
  rmdir(folder);
}

void write_bytes(const char *path, const char *bytes, size_t length) {
  FILE *file = fopen(path, "wb");
  cr_assert(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
}

void write_file(const char *path, const char *text) { write_bytes(path, text, strlen(text)); }

static const char *read_into(const char *path, char *text) {
  FILE *file = fopen(path, "rb");
  cr_assert_not_null(file, "%s", path);
  text[fread(text, 1, MOST_BYTES - 1, file)] = 0;
  fclose(file);
  return text;
}

const char *read_file(const char *path) {
  static char text[MOST_BYTES];
  return read_into(path, text);
}

outcome run(const char *arguments) {
  static char out[MOST_BYTES], err[MOST_BYTES];
  char line[4096], *words[64] = {BATCHOPT_COMMAND}, *rest = NULL;
  snprintf(line, sizeof line, "%s", arguments);
  for (int i = 1; i < 63 && (words[i] = strtok_r(i == 1 ? line : NULL, " ", &rest));) i++;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 1, ".out", O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addopen(&actions, 2, ".err", O_WRONLY | O_CREAT | O_TRUNC, 0600);
  pid_t child = 0;
  int status = 0;
  cr_assert_eq(posix_spawn(&child, words[0], &actions, NULL, words, environ), 0);
  posix_spawn_file_actions_destroy(&actions);
  cr_assert(waitpid(child, &status, 0) == child && WIFEXITED(status), "%s crashed", arguments);
  return (outcome){WEXITSTATUS(status), read_into(".out", out), read_into(".err", err)};
}

const char *run_well(const char *arguments) {
  const outcome o = run(arguments);
  cr_assert_eq(o.status, 0, "%s: %s", arguments, o.err);
  return o.out;
}

void expect_complaint(const char *arguments, const char *words) {
  const outcome o = run(arguments);
  cr_assert(o.status == 2 && !*o.out && strstr(o.err, words),
            "%s: status %d, expected \"%s\" in: %s", arguments, o.status, words, o.err);
}

double csv_number(const char *text, int row, int column) {
  for (int i = 0; i < row + column; i++) {
    text += strcspn(text, i < row ? "\n" : ",\n");
    cr_assert_eq(*text++, i < row ? '\n' : ',');
  }
  return strtod(text, NULL);
}

double field(const char *json, const char *name, int entry) {
  cJSON *line = cJSON_Parse(json);
  const cJSON *item = cJSON_GetObjectItem(line, name);
  const double value =
      cJSON_GetNumberValue(cJSON_IsArray(item) ? cJSON_GetArrayItem(item, entry) : item);
  cJSON_Delete(line);
  return value;
}

void expect_field(const char *json, const char *name, int entry, double value) {
  cr_assert(fabs(field(json, name, entry) - value) <= 1e-6, "%s[%d] is not %g in %s", name, entry,
            value, json);
}
