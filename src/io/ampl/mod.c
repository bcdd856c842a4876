/* The statements of a .mod file: the part of AMPL's language that has no sets. */
#include "mod.h"

#include "mod_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double value_of(mod_reader *r, bopt_expr e, const char *what) {
  double value = 0;
  if (!bopt_is_constant(r->out->model, e, &value))
    mod_fail(r, "%s may not depend on variables", what);
  if (isnan(value)) mod_fail(r, "%s is undefined", what);
  return value;
}

static double read_value(mod_reader *r, const char *what) {
  return value_of(r, mod_arithmetic(r), what);
}

static double read_start(mod_reader *r) {
  r->constant = true;
  const double start = read_value(r, "a start");
  r->constant = false;
  if (isinf(start)) mod_fail(r, "a start is infinite");
  return start;
}

/* Takes the name, and the description that may follow it. */
static symbol *declare(mod_reader *r, symbol_kind kind) {
  symbol *s = mod_symbol(r);
  if (s && s->kind != UNDECLARED) mod_fail(r, "%s is declared twice", s->name);
  if (!s || r->failed) return NULL;
  s->kind = kind;
  mod_advance(r);
  if (r->next.kind == STRING_TOKEN) mod_advance(r);
  return s;
}

static bool ends_attributes(mod_reader *r) {
  mod_accept(r, ",");
  return r->failed || mod_accept(r, ";");
}

static void read_parameter(mod_reader *r) {
  symbol *s = declare(r, PARAMETER_NAME);
  double value = NAN, least = -INFINITY, most = INFINITY;
  bool whole = false;
  while (s && !ends_attributes(r)) {
    const bool strict = mod_sees(r, "<") || mod_sees(r, ">");
    if (mod_accept(r, ":=") || mod_accept(r, "=")) {
      if (s->has_data) mod_fail(r, "%s has a value both here and in the data", s->name);
      value = read_value(r, "a parameter");
    } else if (mod_accept(r, "default")) {
      value = read_value(r, "a parameter");
    } else if (mod_accept(r, ">=") || mod_accept(r, ">")) {
      least = read_value(r, "a limit");
      if (strict) least = nextafter(least, INFINITY);
    } else if (mod_accept(r, "<=") || mod_accept(r, "<")) {
      most = read_value(r, "a limit");
      if (strict) most = nextafter(most, -INFINITY);
    } else if (mod_accept(r, "integer")) {
      whole = true;
    } else {
      mod_unexpected(r, "\":=\", a limit or \";\"");
    }
    if (s->has_data) value = s->data;
    if (value < least || value > most || (whole && value > floor(value)))
      mod_fail(r, "%s = %g breaks its own condition", s->name, value);
  }
  if (s && s->has_data) value = s->data;
  if (s && !isnan(value)) s->value = bopt_constant(r->out->model, value);
}

static void read_attribute(mod_reader *r, int j) {
  nonlinear_model *out = r->out;
  if (mod_accept(r, ">=")) {
    out->lower[j] = fmax(out->lower[j], read_value(r, "a bound"));
  } else if (mod_accept(r, "<=")) {
    out->upper[j] = fmin(out->upper[j], read_value(r, "a bound"));
  } else if (mod_accept(r, ":=") || mod_accept(r, "default")) {
    out->start[j] = read_start(r);
  } else if (mod_sees(r, "integer") || mod_sees(r, "binary")) {
    if (!out->integers) out->integer_line = r->next.line;
    out->integers = true;
    if (mod_sees(r, "binary"))
      out->lower[j] = fmax(out->lower[j], 0), out->upper[j] = fmin(out->upper[j], 1);
    mod_advance(r);
  } else {
    mod_unexpected(r, "\">=\", \"<=\", \":=\" or \";\"");
  }
}

static void read_variable(mod_reader *r) {
  nonlinear_model *out = r->out;
  symbol *s = declare(r, DEFINED_NAME);
  if (!s) return;
  if (mod_accept(r, "=")) {
    s->value = mod_arithmetic(r);
    mod_expect(r, ";");
    return;
  }
  s->value = bopt_add_variable(out->model);
  if (!make_room_for(out, out->n + 1, out->m)) mod_fail(r, "out of memory");
  if (s->value == BOPT_NO_EXPR || r->failed) return;
  s->kind = VARIABLE_NAME;
  const int j = s->index = out->n++;
  out->names[j] = strdup(s->name);
  if (!out->names[j]) mod_fail(r, "out of memory");
  out->lower[j] = -INFINITY;
  out->upper[j] = INFINITY;
  while (!ends_attributes(r)) read_attribute(r, j);
  if (s->has_data) out->start[j] = s->data;
}

static void read_objective(mod_reader *r, bool maximize, bool first) {
  if (!first)
    io_describe(&r->out->note, r->out->path, r->next.line, "only the first objective is used");
  declare(r, FUNCTION_NAME);
  mod_expect(r, ":");
  const bopt_expr objective = mod_arithmetic(r);
  mod_expect(r, ";");
  if (!first) return;
  r->out->objective = objective;
  r->out->maximize = maximize;
}

/* 1 for <=, -1 for >= and 0 for an equation. */
static int read_relation(mod_reader *r) {
  if (mod_accept(r, "<=")) return 1;
  if (mod_accept(r, ">=")) return -1;
  if (!mod_accept(r, "=") && !mod_accept(r, "==")) mod_unexpected(r, "\"<=\", \">=\" or \"=\"");
  return 0;
}

/* Its name has been taken. */
static void read_constraint(mod_reader *r) {
  nonlinear_model *out = r->out;
  mod_expect(r, ":");
  bopt_expr row = mod_arithmetic(r);
  int relation = read_relation(r);
  const bopt_expr second = mod_arithmetic(r);
  double limit = 0, other = relation > 0 ? -INFINITY : INFINITY;
  if (mod_sees(r, "<=") || mod_sees(r, ">=")) {
    if (read_relation(r) != relation) mod_fail(r, "both signs of a range are <=, or both are >=");
    other = value_of(r, row, "the end of a range");
    limit = read_value(r, "the end of a range");
    row = second;
  } else if (bopt_is_constant(out->model, second, NULL)) {
    limit = value_of(r, second, "a limit");
  } else if (bopt_is_constant(out->model, row, NULL)) {
    limit = value_of(r, row, "a limit");
    row = second;
    relation = -relation;
    other = -other;
  } else {
    row = bopt_binary(out->model, BOPT_SUBTRACT, row, second);
  }
  if (!make_room_for(out, out->n, out->m + 1)) mod_fail(r, "out of memory");
  if (!r->failed && bopt_add_row(out->model, row) == BOPT_OK) {
    out->row_lower[out->m] = relation > 0 ? other : limit;
    out->row_upper[out->m++] = relation < 0 ? other : limit;
  }
  mod_expect(r, ";");
}

/* let x := value, or fix x with or without a value. */
static void read_assignment(mod_reader *r, bool fix) {
  if (mod_sees(r, "{")) mod_unexpected(r, "a name");
  symbol *s = mod_symbol(r);
  if (s && s->kind != VARIABLE_NAME)
    mod_fail(r, "let and fix are supported for variables, and %s is none", s->name);
  if (!s || r->failed) return;
  mod_advance(r);
  double *start = r->out->start + s->index;
  if (!fix || !mod_sees(r, ";")) {
    mod_expect(r, ":=");
    *start = read_start(r);
  }
  if (fix && !s->fixed && (*start < r->out->lower[s->index] || *start > r->out->upper[s->index]))
    mod_fail(r, "%s is fixed outside its bounds", s->name);
  s->fixed |= fix;
  if (s->fixed) r->out->lower[s->index] = r->out->upper[s->index] = *start;
  mod_expect(r, ";");
}

static bool sees_any(const mod_reader *r, const char *const *words) {
  while (*words && !mod_sees(r, *words)) words++;
  return *words;
}

/* Without its semicolon, it must not take the next statement with it. */
static void skip_statement(mod_reader *r) {
  static const char *const ends[] = {";",        "subject",  "subj", "s.t.", "var", "param",
                                     "minimize", "maximize", "let",  "fix",  NULL};
  for (int depth = 0;
       r->next.kind != END_TOKEN && !sees_any(r, ends) && (depth || !mod_sees(r, ":"));
       mod_advance(r))
    depth += mod_sees(r, "{") - mod_sees(r, "}");
  mod_expect(r, ";");
}

typedef struct {
  bool has_objective, in_data, solved;
} progress;

/* Commands that change nothing in the model, and the data, which was read before. */
static bool passes_over(mod_reader *r, progress *p) {
  static const char *const commands[] = {"solve", "display", "option", "printf",
                                         "print", "expand",  "show",   NULL};
  if (mod_sees(r, "data") || mod_sees(r, "model") || (mod_sees(r, "reset") && !r->out->n)) {
    p->in_data = mod_sees(r, "data");
    mod_advance(r);
    if (!mod_accept(r, ";")) mod_fail(r, "reading other files is not supported");
    return true;
  }
  if (p->in_data && (mod_sees(r, "param") || mod_sees(r, "var"))) {
    mod_advance(r);
    const symbol *s = mod_symbol(r);
    if (s && s->kind != PARAMETER_NAME && s->kind != VARIABLE_NAME)
      mod_fail(r, "%s is not declared", s->name);
  } else if (sees_any(r, commands)) {
    p->solved |= mod_sees(r, "solve");
    if (!*r->out->note.message)
      io_describe(&r->out->note, r->out->path, r->next.line, "commands such as %s are passed over",
                  r->next.text);
  } else {
    return mod_accept(r, ";");
  }
  skip_statement(r);
  return true;
}

static void read_statement(mod_reader *r, progress *p) {
  if (passes_over(r, p)) return;
  if (p->solved) mod_fail(r, "changing the model after solve is not supported");
  const bool maximize = mod_sees(r, "maximize"), fix = mod_sees(r, "fix");
  if (mod_accept(r, "param")) {
    read_parameter(r);
  } else if (mod_accept(r, "var")) {
    read_variable(r);
  } else if (mod_accept(r, "minimize") || mod_accept(r, "maximize")) {
    read_objective(r, maximize, !p->has_objective);
    p->has_objective = true;
  } else if (mod_accept(r, "let") || mod_accept(r, "fix")) {
    read_assignment(r, fix);
  } else {
    const bool two_words = mod_accept(r, "subject") || mod_accept(r, "subj");
    if (two_words) mod_expect(r, "to");
    const bool announced = two_words || mod_accept(r, "s.t.");
    const long line = r->next.line;
    const bool check = mod_sees(r, "check");
    const symbol *s = declare(r, FUNCTION_NAME);
    if (s && !announced && (check || !mod_sees(r, ":"))) {
      r->next.line = line;
      mod_fail(r, "\"%s\" starts no statement that is supported", s->name);
    }
    read_constraint(r);
  }
}

/* The data comes last, but the model needs it first. */
static void gather_data(mod_reader *r) {
  bool in_data = false;
  while (r->next.kind != END_TOKEN && !mod_sees(r, "end")) {
    if (mod_sees(r, "data") || mod_sees(r, "model")) in_data = mod_sees(r, "data");
    if (in_data && (mod_accept(r, "param") || mod_accept(r, "var"))) {
      symbol *s = r->next.kind == NAME_TOKEN ? mod_symbol(r) : NULL;
      mod_advance(r);
      mod_accept(r, ":=");
      const bool negative = mod_accept(r, "-");
      if (!negative) mod_accept(r, "+");
      const token number = r->next;
      mod_advance(r);
      if (s && s->has_data) mod_fail(r, "the data gives %s twice", s->name);
      if (!s || number.kind != NUMBER_TOKEN || !mod_sees(r, ";")) {
        mod_fail(r, "data other than one number for a name is not supported");
        return;
      }
      s->has_data = true;
      s->data = negative ? -number.value : number.value;
    }
    while (r->next.kind != END_TOKEN && !mod_accept(r, ";")) mod_advance(r);
  }
}

static void rewind_to(mod_reader *r, const char *first) {
  r->at = first;
  r->line = r->next.line = 1;
  mod_advance(r);
}

bool parse_mod(const char *path, char *bytes, size_t length, nonlinear_model *model,
               io_error *error) {
  text source = {.data = bytes};
  if (!begin_nonlinear(path, model, error) || !text_decode(path, bytes, length, &source, error)) {
    text_free(&source);
    return false;
  }
  mod_reader r = {.out = model, .error = error};
  progress p = {0};
  if (strstr(source.data, "data")) {
    rewind_to(&r, source.data);
    gather_data(&r);
  }
  rewind_to(&r, source.data);
  while (r.next.kind != END_TOKEN && !mod_sees(&r, "end")) read_statement(&r, &p);
  if (model->n == 0) mod_fail(&r, "the model has no variables");
  mod_free_symbols(&r);
  text_free(&source);
  return !r.failed;
}
