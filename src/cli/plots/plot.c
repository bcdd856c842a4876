#include "plot.h"

#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "cli/process/report.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

static bool ends_in(const char *path, const char *ending) {
  const char *dot = strrchr(path, '.');
  return dot && !strcasecmp(dot, ending);
}

bool check_plot_path(const char *path) {
  return ends_in(path, ".svg") || ends_in(path, ".png") ||
         complain("--plot needs a name that ends in .svg or .png, not \"%s\"", path);
}

FILE *begin_plot(const char *path, int width, int height) {
  FILE *script = tmpfile();
  if (!script) return print_complaint("cannot write a temporary file: %s", strerror(errno)), NULL;
  fprintf(script,
          "set encoding utf8\nset terminal %s size %d,%d noenhanced background 'white' font "
          "'sans,%d'\n",
          ends_in(path, ".svg") ? "svg" : "pngcairo", width, height,
          ends_in(path, ".svg") ? 12 : 10);
  fputs("set border 3 lc rgb '#606060'\nset tics nomirror out\nset grid lt 1 lc rgb '#ececec'\n",
        script);
  return script;
}

/* Within single quotes gnuplot substitutes nothing. Its scan for macros and backquotes, which comes
 * first, is lost by an escaped or doubled quote, so those become characters that look like them. */
void print_plot_text(FILE *script, const char *text) {
  enum { LONGEST = 28 };
  fputc('\'', script);
  int shown = 0;
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    if ((*c & 0xc0) != 0x80 && shown++ == LONGEST) {
      fputs("\xe2\x80\xa6", script);
      break;
    }
    if (*c == '\'' || *c == '`' || *c == '\\') {
      fputs(*c == '\'' ? "\xe2\x80\x99" : *c == '`' ? "\xe2\x80\x98" : "\xe2\x88\x96", script);
    } else if (c[0] == 0xef && c[1] == 0xbf && c[2] >= 0xbe) { /* XML has no U+FFFE or U+FFFF */
      c += 2;
    } else if (c[0] == ']' && c[1] == '>') { /* nor ]]> */
      fputs("] ", script);
    } else {
      fputc(*c < ' ' || *c == 0x7f ? ' ' : *c, script);
    }
  }
  fputc('\'', script);
}

int plot_colour(int i) {
  static const int colours[] = {0x2a6fbb, 0xe8890c, 0x2e9e5b, 0xd1434b, 0x8663c7, 0x8c5a3c,
                                0xdd7fb9, 0x18a5b8, 0xb5b322, 0x86b4e6, 0xf5c272, 0x93d3a2};
  return colours[i % (int)(sizeof colours / sizeof *colours)];
}

static bool run_gnuplot(FILE *script, FILE *picture) {
  char *const arguments[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
  setenv("LC_ALL", "C.UTF-8", 1); /* in the C locale, gnuplot warns of its degree sign */
  posix_spawn_file_actions_t files;
  pid_t child = 0;
  int error = posix_spawn_file_actions_init(&files), status = 0;
  if (error) return complain("out of memory");
  error = posix_spawn_file_actions_adddup2(&files, fileno(script), STDIN_FILENO);
  if (!error) error = posix_spawn_file_actions_adddup2(&files, fileno(picture), STDOUT_FILENO);
  if (!error) error = posix_spawnp(&child, arguments[0], &files, NULL, arguments, environ);
  posix_spawn_file_actions_destroy(&files);
  if (error) return complain("--plot needs gnuplot (on Debian, gnuplot-nox): %s", strerror(error));
  return (waitpid(child, &status, 0) == child && status == 0) ||
         complain("gnuplot could not draw the plot");
}

/* gnuplot does not report a full disk, so its picture is copied to the output. */
bool finish_plot(FILE *script, const char *path) {
  if (ranks.rank > 0) return fclose(script) == 0;
  FILE *picture = tmpfile();
  bool drawn = (picture && fseek(script, 0, SEEK_SET) == 0 && !ferror(script)) ||
               complain("cannot write a temporary file: %s", strerror(errno));
  output out;
  drawn = drawn && run_gnuplot(script, picture) && fseek(picture, 0, SEEK_SET) == 0 &&
          output_open(&out, path);
  char block[4096];
  for (size_t got = 1; drawn && got > 0;) {
    got = fread(block, 1, sizeof block, picture);
    fwrite(block, 1, got, out.stream);
  }
  fclose(script);
  if (picture) fclose(picture);
  return drawn && output_close(&out, true);
}
