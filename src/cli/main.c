/* Picks the command, and sets up what all commands share. */
#include "cli/commands/commands.h"
#include "cli/options/file_names.h"
#include "cli/options/settings.h"
#include "cli/plots/plot.h"
#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "cli/process/startup.h"

#include <string.h>

typedef struct {
  const char *name, *arguments, *summary;
  command_id id;
  command_function *run;
} command;

#define MARKET "(--prices FILE | --returns FILE | --mean FILE --cov FILE | --orlib FILE) "

static const command commands[] = {
    {"solve", "FILE... ", "Solves the problems in .mps, .qps, .nl and .mod files.", SOLVE,
     run_solve},
    {"multistart", "MODEL ", "Lists the local minima that many starts lead to.", MULTISTART,
     run_multistart},
    {"frontier", MARKET, "Finds the portfolios of least variance for their return.", FRONTIER,
     run_frontier},
    {"resample", MARKET, "Averages the frontiers of markets drawn like the given one.", RESAMPLE,
     run_resample},
    {"bench", "", "Times the solver on random families of problems.", BENCH, run_bench},
    {"devices", "", "Says what this machine has, and why a GPU is or is not usable.", DEVICES,
     run_devices},
    {"selftest", "", "Checks known answers on every executor of this machine.", SELFTEST,
     run_selftest},
    {"report", "", "Tests this machine, and times its CPU against its GPU.", REPORT, run_report},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_overview(FILE *out) {
  fputs("Usage: batchopt COMMAND [OPTIONS]\n\nCommands:\n", out);
  for (int i = 0; i < COMMAND_COUNT; i++) {
    fprintf(out, "  %-10s %s\n", commands[i].name, commands[i].summary);
  }
  fputs("\nSee batchopt COMMAND --help for its options, and batchopt --version.\n"
        "As a solver for AMPL or Pyomo: batchopt MODEL.nl -AMPL [KEY=VALUE...]\n",
        out);
}

static void print_help(const command *c) {
  printf("Usage: batchopt %s %s[OPTIONS]\n\n%s\n\nOptions (defaults in brackets):\n", c->name,
         c->arguments, c->summary);
  print_options(c->id, stdout);
  print_options(EVERY_COMMAND, stdout);
}

static bool check_combinations(const options *o) {
  if (!check_file_names(o)) return false;
  if (o->entry && (!o->method || strcmp(o->method, "active-set") != 0))
    return complain("--entry is for --method active-set");
  return !o->plot || check_plot_path(o->plot);
}

static exit_status run(const command *c, int count, char **arguments) {
  options o;
  if (!parse_options(c->id, count, arguments, &o)) return BAD_INPUT;
  if (o.help) {
    print_help(c);
    return ALL_DEFINITE;
  }
  if (c->id & MODELS && o.file_count == 0) {
    print_complaint("name a file to solve");
    return BAD_INPUT;
  }
  const int most_files = c->id == SOLVE ? count : c->id == MULTISTART;
  if (o.file_count > most_files) {
    print_complaint("unexpected argument \"%s\"; see --help", o.files[most_files]);
    return BAD_INPUT;
  }
  if (!check_combinations(&o)) return BAD_INPUT;
  exit_status status = BAD_INPUT;
  progress_line progress = {.unit = c->id == RESAMPLE     ? "scenarios"
                                    : c->id == MULTISTART ? "starts"
                                                          : NULL};
  output out;
  bopt_solver *solver = create_solver(&o, c->id);
  if (solver && output_open(&out, o.out)) {
    if (is_terminal(stderr)) bopt_set_progress(solver, show_progress, &progress);
    status = c->run(&o, solver, out.stream);
    if (!output_close(&out, status != BAD_INPUT)) status = BAD_INPUT;
  }
  bopt_destroy(solver);
  return status;
}

/* The common options may also stand before the command. */
static int find_command(int argc, char **argv, const command **found) {
  for (int i = 1; i < argc; i += strchr(argv[i], '=') ? 1 : 2) {
    for (*found = commands; *found < commands + COMMAND_COUNT; ++*found) {
      if (!strcmp(argv[i], (*found)->name)) return i;
    }
    if (argv[i][0] != '-') break;
  }
  return 0;
}

static exit_status dispatch(int argc, char **argv) {
  const char *first = argc > 1 ? argv[1] : "";
  if (argc > 2 && !strcmp(argv[2], "-AMPL")) return run_for_ampl(first, argc - 3, argv + 3);
  if (!strcmp(first, "--version") || !strcmp(first, "-v"))
    return printf("batchopt %s\n", bopt_version()) < 0 ? BAD_INPUT : ALL_DEFINITE;
  if (!strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help")) {
    print_overview(stdout);
    return ALL_DEFINITE;
  }
  const command *c = NULL;
  const int position = find_command(argc, argv, &c);
  if (position == 0) {
    if (*first) print_complaint("\"%s\" is not a command", first);
    if (ranks.rank == 0) print_overview(stderr);
    return BAD_INPUT;
  }
  memmove(argv + 2, argv + 1, (size_t)(position - 1) * sizeof *argv);
  return run(c, argc - 2, argv + 2);
}

int main(int argc, char **argv) {
  begin_ranks();
  return end_ranks(dispatch(argc, argv));
}
