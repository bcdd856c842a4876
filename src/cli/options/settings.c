#include "settings.h"

#include "cli/process/report.h"
#include "cli/process/startup.h"

#include <batchopt/batchopt.h>
#include <math.h>
#include <string.h>

bool find_name(const char *option, const char *name, name_function *name_of, int *value) {
  char all[256] = "";
  for (*value = 0; name_of(*value); ++*value) {
    if (!strcmp(name, name_of(*value))) return true;
    const char *joint = *value == 0 ? "" : name_of(*value + 1) ? ", " : " or ";
    snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", joint, name_of(*value));
  }
  return complain("%s is %s, not \"%s\"", option, all, name);
}

#define DEFINE_CHOICE(what, option)                                                                \
  static const char *what##_name(int value) { return bopt_##what##_name((bopt_##what)value); }     \
  static bool choose_##what(bopt_solver *s, const char *name) {                                    \
    int value = 0;                                                                                 \
    return !name || (find_name(option, name, what##_name, &value) &&                               \
                     succeeded(s, bopt_set_##what(s, (bopt_##what)value)));                        \
  }
DEFINE_CHOICE(device, "--device")
DEFINE_CHOICE(executor, "--executor")
DEFINE_CHOICE(entry, "--entry")
DEFINE_CHOICE(hessian, "--hessian")
DEFINE_CHOICE(penalty_rule, "--penalty-rule")

/* solve and bench each have more names, which they look at themselves. */
static bool choose_method(bopt_solver *solver, const char *name, command_id id) {
  for (bopt_method m = 0; bopt_method_name(m); m++) {
    if (!strcmp(name, bopt_method_name(m))) return succeeded(solver, bopt_set_method(solver, m));
  }
  for (bopt_kkt_method k = 0; id == SOLVE && bopt_kkt_method_name(k); k++) {
    if (!strcmp(name, bopt_kkt_method_name(k))) return true;
  }
  return (id == BENCH && !strcmp(name, "all")) || complain("\"%s\" is no method; see --help", name);
}

static bool set_number(bopt_solver *s, bopt_error (*set)(bopt_solver *, double), double value) {
  return isnan(value) || succeeded(s, set(s, value));
}

static bool configure(bopt_solver *s, const options *o, command_id id) {
  bopt_set_polish(s, !o->no_polish);
  if (o->device && o->executor) return complain("give --device or --executor, not both");
  return choose_device(s, o->device) && choose_executor(s, o->executor) &&
         (!o->method || choose_method(s, o->method, id)) && choose_entry(s, o->entry) &&
         choose_hessian(s, o->hessian) && choose_penalty_rule(s, o->penalty_rule) &&
         set_number(s, bopt_set_tolerance, o->tol) &&
         set_number(s, bopt_set_time_limit, o->time_limit) &&
         set_number(s, bopt_set_armijo, o->armijo) &&
         set_number(s, bopt_set_backtracking, o->backtracking) &&
         set_number(s, bopt_set_trust_radius, o->trust_radius) &&
         set_number(s, bopt_set_first_penalty, o->first_penalty) &&
         succeeded(s, bopt_set_checkpoint(s, o->checkpoint)) &&
         (o->threads < 0 || succeeded(s, bopt_set_threads(s, (int)o->threads))) &&
         (o->max_iterations < 0 ||
          succeeded(s, bopt_set_max_iterations(s, (int)o->max_iterations)));
}

bopt_solver *create_solver(const options *o, command_id id) {
  bopt_solver *solver = bopt_create();
  if ((solver || complain("out of memory")) && join_ranks(solver) && configure(solver, o, id))
    return solver;
  bopt_destroy(solver);
  return NULL;
}
