/* The .nl format of D. M. Gay, "Writing .nl Files": ten lines of header, then segments. */
#include "nl.h"

#include "nl_stream.h"
#include "operators.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  bopt_expr nonlinear, linear; /* BOPT_NO_EXPR until its segment */
} function;

typedef struct {
  nl_stream in;
  nonlinear_model *out;
  bopt_model *model;
  int objectives, symbols;
  bopt_expr *symbol;    /* the variables, then the defined ones */
  function *functions;  /* the rows, then the objectives */
  double terms_left[2]; /* linear ones, of the rows and of the objectives */
  bool has_limits, has_bounds;
} nl_reader;

static bool is_sound(nl_reader *r) {
  if (bopt_model_error(r->model)) nl_fail(&r->in, "%s", bopt_model_error(r->model));
  return !r->in.failed;
}

static bopt_expr constant(nl_reader *r, double value) {
  if (isinf(value)) nl_fail(&r->in, "an expression holds an infinite number");
  return bopt_constant(r->model, value);
}

static bopt_expr read_symbol(nl_reader *r) {
  const int index = nl_index(&r->in, r->symbols, "a variable");
  if (r->symbol[index] == BOPT_NO_EXPR)
    nl_fail(&r->in, "variable %d is used before it is defined", index);
  return r->symbol[index];
}

static int read_count(nl_reader *r) {
  nl_record(&r->in);
  return nl_index(&r->in, INT_MAX, "a number of operands");
}

// NOLINTBEGIN(misc-no-recursion): MAX_NESTING bounds it
static bopt_expr read_expression(nl_reader *r, int depth);

/* Slopes and breakpoints alternate, and the argument follows. The term is 0 at 0. */
static bopt_expr read_piecewise(nl_reader *r, int depth) {
  bopt_model *m = r->model;
  const int count = read_count(r);
  bopt_expr *numbers = NULL, zero = constant(r, 0);
  size_t capacity = 0, read = 0;
  for (; read < 2 * (size_t)count && is_sound(r); read++) {
    if (!grow(&numbers, &capacity, read, sizeof *numbers)) break;
    numbers[read] = read_expression(r, depth);
  }
  if (read == 0 || read < 2 * (size_t)count)
    nl_fail(&r->in, "a piecewise linear term is incomplete");
  pairwise_sum sum = {0};
  for (size_t i = 0; i < read && is_sound(r); i += 2) {
    const bopt_expr x = numbers[read - 1], at = i ? numbers[i - 1] : zero;
    const bopt_expr ramp = i == 0 ? x : ampl_apply(m, AMPL_LESS, x, at);
    const bopt_expr offset = ampl_apply(m, AMPL_LESS, zero, at);
    const bopt_expr gain = ampl_apply(m, AMPL_MINUS, numbers[i], i ? numbers[i - 2] : zero);
    add_term(m, &sum, ampl_apply(m, AMPL_TIMES, gain, ampl_apply(m, AMPL_MINUS, ramp, offset)));
  }
  free(numbers);
  return total_of(m, &sum);
}

static bopt_expr read_list(nl_reader *r, int code, int depth) {
  const int count = read_count(r);
  if (count == 0) nl_fail(&r->in, "a list has no operands");
  pairwise_sum sum = {0};
  bopt_expr extreme = BOPT_NO_EXPR;
  for (int i = 0; i < count && is_sound(r); i++) {
    const bopt_expr next = read_expression(r, depth);
    if (code == AMPL_SUM) {
      add_term(r->model, &sum, next);
    } else {
      extreme = i == 0 ? next : ampl_apply(r->model, code, extreme, next);
    }
  }
  return code == AMPL_SUM ? total_of(r->model, &sum) : extreme;
}

static bopt_expr read_operation(nl_reader *r, int depth) {
  const int code = nl_index(&r->in, INT_MAX, "an operator");
  const ampl_operator *op = ampl_operator_numbered(code);
  if (!op || op->operands == UNSUPPORTED) {
    nl_fail(&r->in, "the operator o%d (%s) is not supported", code,
            op ? op->name : "logical or symbolic");
    return BOPT_NO_EXPR;
  }
  if (code == AMPL_PIECEWISE) return read_piecewise(r, depth);
  if (op->operands == ANY_NUMBER) return read_list(r, code, depth);
  bopt_expr operand[3] = {0};
  for (int i = 0; i < op->operands; i++) operand[i] = read_expression(r, depth);
  return code == AMPL_IF ? bopt_if(r->model, operand[0], operand[1], operand[2])
                         : ampl_apply(r->model, code, operand[0], operand[1]);
}

static bopt_expr read_expression(nl_reader *r, int depth) {
  if (depth >= MAX_NESTING) nl_fail(&r->in, "nested deeper than the limit of %d", MAX_NESTING);
  if (!is_sound(r)) return BOPT_NO_EXPR;
  const char key = nl_key(&r->in);
  switch (key) {
  case 'o': return read_operation(r, depth + 1);
  case 'v': return read_symbol(r);
  case 'n': return constant(r, nl_number(&r->in));
  case 's':
  case 'l': return constant(r, nl_whole(&r->in, key == 's' ? 2 : 4));
  default: nl_fail(&r->in, "no expression starts with character %d", (unsigned char)key);
  }
  return BOPT_NO_EXPR;
}
// NOLINTEND(misc-no-recursion)

static bopt_expr read_terms(nl_reader *r, int count) {
  pairwise_sum sum = {0};
  for (int i = 0; i < count && is_sound(r); i++) {
    nl_record(&r->in);
    const bopt_expr x = read_symbol(r);
    add_term(r->model, &sum,
             bopt_binary(r->model, BOPT_MULTIPLY, constant(r, nl_number(&r->in)), x));
  }
  return total_of(r->model, &sum);
}

static void read_defined_variable(nl_reader *r) {
  const int index = nl_index(&r->in, r->symbols, "a defined variable");
  if (r->symbol[index] != BOPT_NO_EXPR) nl_fail(&r->in, "variable %d is defined twice", index);
  const int count = nl_index(&r->in, INT_MAX, "a number of terms");
  nl_index(&r->in, INT_MAX, "the user of a variable");
  const bopt_expr linear = read_terms(r, count);
  r->symbol[index] = bopt_binary(r->model, BOPT_ADD, linear, read_expression(r, 0));
}

static void read_function(nl_reader *r, bool objective, bool linear) {
  const int index = nl_index(&r->in, objective ? r->objectives : r->out->m,
                             objective ? "an objective" : "a constraint");
  function *f = r->functions + (objective ? r->out->m : 0) + index;
  if (r->in.failed) return;
  if ((linear ? f->linear : f->nonlinear) != BOPT_NO_EXPR)
    nl_fail(&r->in, "this segment appears twice");
  if (linear) {
    const int count = nl_index(&r->in, INT_MAX, "a number of terms");
    r->terms_left[objective] -= count;
    f->linear = read_terms(r, count);
    return;
  }
  if (objective && nl_index(&r->in, 2, "a sense") && index == 0) r->out->maximize = true;
  f->nonlinear = read_expression(r, 0);
}

static void read_limits(nl_reader *r, bool *seen, int count, double *lower, double *upper) {
  if (*seen) nl_fail(&r->in, "this segment appears twice");
  *seen = true;
  for (int i = 0; i < count && is_sound(r); i++) {
    const int kind = nl_key(&r->in) - '0';
    if (kind == 5) nl_fail(&r->in, "complementarity constraints are not supported");
    if (kind < 0 || kind > 4) nl_fail(&r->in, "a limit starts with 0, 1, 2, 3 or 4");
    lower[i] = kind == 1 || kind == 3 ? -INFINITY : nl_number(&r->in);
    upper[i] = kind == 4 ? lower[i] : kind >= 2 ? INFINITY : nl_number(&r->in);
  }
}

/* Without values, they are passed over. */
static void read_pairs(nl_reader *r, int count, long limit, bool whole, double *values) {
  for (int i = 0; i < count && is_sound(r); i++) {
    nl_record(&r->in);
    const int index = nl_index(&r->in, limit, "an index");
    const double value = whole ? nl_whole(&r->in, 4) : nl_number(&r->in);
    if (values && isinf(value)) nl_fail(&r->in, "a start is infinite");
    if (values) values[index] = value;
  }
}

static void read_suffix(nl_reader *r) {
  enum { REAL_VALUES = 4 };
  const int kind = nl_index(&r->in, INT_MAX, "a kind"),
            count = nl_index(&r->in, INT_MAX, "a count");
  char name[16] = "";
  nl_name(&r->in, name, sizeof name);
  if (!strcmp(name, "sos") || !strcmp(name, "sosno"))
    nl_fail(&r->in, "special ordered sets are not supported");
  read_pairs(r, count, INT_MAX, !(kind & REAL_VALUES), NULL);
}

static void read_segment(nl_reader *r) {
  nonlinear_model *out = r->out;
  const char key = nl_key(&r->in);
  const int count = key && strchr("xdk", key) ? nl_index(&r->in, INT_MAX, "a count") : 0;
  switch (key) {
  case 'V': read_defined_variable(r); break;
  case 'C':
  case 'J':
  case 'O':
  case 'G': read_function(r, key == 'O' || key == 'G', key == 'J' || key == 'G'); break;
  case 'r': read_limits(r, &r->has_limits, out->m, out->row_lower, out->row_upper); break;
  case 'b': read_limits(r, &r->has_bounds, out->n, out->lower, out->upper); break;
  case 'x': read_pairs(r, count, out->n, false, out->start); break;
  case 'd': read_pairs(r, count, out->m, false, NULL); break;
  case 'S': read_suffix(r); break;
  case 'k':
    for (int i = 0; i < count && is_sound(r); i++) read_count(r);
    break;
  default: nl_fail(&r->in, "no segment starts with character %d", (unsigned char)key);
  }
}

static void assemble(nl_reader *r) {
  const int m = r->out->m;
  if (!r->has_bounds || (m > 0 && !r->has_limits))
    nl_fail(&r->in, "the file ends without its %s segment", r->has_bounds ? "r" : "b");
  if (r->terms_left[0] != 0 || r->terms_left[1] != 0)
    nl_fail(&r->in, "the linear terms are not as many as line 8 says; is the file cut short?");
  for (int i = 0; i < m + (r->objectives > 0) && is_sound(r); i++) {
    const function f = r->functions[i];
    if (f.nonlinear == BOPT_NO_EXPR)
      nl_fail(&r->in, "the file ends without its segment %c%d", i < m ? 'C' : 'O', i < m ? i : 0);
    const bopt_expr whole = f.linear == BOPT_NO_EXPR
                                ? f.nonlinear
                                : bopt_binary(r->model, BOPT_ADD, f.nonlinear, f.linear);
    if (i < m)
      bopt_add_row(r->model, whole);
    else
      r->out->objective = whole;
  }
  if (r->objectives > 1)
    io_describe(&r->out->note, r->in.path, 0, "of %d objectives, the first is used", r->objectives);
}

enum { HEADER_LINES = 10, HEADER_COLUMNS = 6 };
typedef struct {
  long figure[HEADER_LINES + 1][HEADER_COLUMNS], total[HEADER_LINES + 1]; /* by line, from 1 */
} header;

static void check_header_line(nl_reader *r, const header *h, int line) {
  const long *figure = h->figure[line];
  const long bytes = r->in.end - r->in.first;
  if (line == 2 && figure[0] == 0) nl_fail(&r->in, "the model has no variables");
  /* Each has a limit of at least a byte. */
  if (line == 2 && figure[0] + figure[1] > bytes) {
    nl_fail(&r->in, "%ld variables and %ld constraints are too many for so short a file", figure[0],
            figure[1]);
  }
  if (line == 2 && figure[0] + figure[1] > BOPT_MAX_OPERATIONS)
    nl_fail(&r->in, "more than the limit of %d variables and constraints", BOPT_MAX_OPERATIONS);
  if (line == 2 && figure[5]) nl_fail(&r->in, "logical constraints are not supported");
  if (line == 3 && figure[2] + figure[3])
    nl_fail(&r->in, "complementarity constraints are not supported");
  if (line == 6 && figure[1]) nl_fail(&r->in, "imported functions are not supported");
  if ((line == 2 && figure[2] > bytes / 4) || (line == 10 && h->total[line] > bytes / 4))
    nl_fail(&r->in, "the file is too short for so many %s",
            line == 2 ? "objectives" : "defined variables");
}

static void read_header(nl_reader *r, header *h) {
  nl_stream *in = &r->in;
  const char form = nl_key(in);
  if (form != 'g' && form != 'b') nl_fail(in, "a .nl file starts with g or b");
  if (nl_has_number(in))
    r->out->option_count = nl_index(in, MAX_NL_OPTIONS + 1, "the number of options");
  for (int i = 0; nl_has_number(in); i++) {
    const double option = nl_number(in);
    if (i < r->out->option_count) r->out->options[i] = (int)fmax(-1e9, fmin(option, 1e9));
  }
  for (int line = 2; line <= HEADER_LINES; line++) {
    nl_record(in);
    for (int i = 0; i < 2 || nl_has_number(in); i++) {
      const int figure = nl_index(in, INT_MAX, "a count");
      if (i < HEADER_COLUMNS) h->total[line] += h->figure[line][i] = figure;
    }
    check_header_line(r, h, line);
  }
  in->binary = form == 'b';
  const long arithmetic = h->figure[6][2], own = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 1 : 2;
  if (in->binary && arithmetic > 2) nl_fail(in, "its numbers are not IEEE doubles");
  in->swapped = arithmetic && arithmetic != own;
}

static bool declare(nl_reader *r, const header *h) {
  nonlinear_model *out = r->out;
  if (!make_room_for(out, (int)h->figure[2][0], (int)h->figure[2][1])) return false;
  out->n = (int)h->figure[2][0];
  out->m = (int)h->figure[2][1];
  out->integers = h->total[7] > 0;
  out->integer_line = 7;
  r->objectives = (int)h->figure[2][2];
  r->symbols = out->n + (int)h->total[10];
  r->terms_left[0] = (double)h->figure[8][0];
  r->terms_left[1] = (double)h->figure[8][1];
  r->symbol = calloc((size_t)r->symbols, sizeof *r->symbol);
  r->functions = calloc((size_t)out->m + (size_t)r->objectives + 1, sizeof *r->functions);
  if (!r->symbol || !r->functions) return false;
  for (int i = 0; i < out->m + r->objectives; i++)
    r->functions[i] = (function){BOPT_NO_EXPR, BOPT_NO_EXPR};
  for (int j = 0; j < r->symbols; j++)
    r->symbol[j] = j < out->n ? bopt_add_variable(r->model) : BOPT_NO_EXPR;
  for (int j = 0; j < out->n; j++) {
    char name[16];
    snprintf(name, sizeof name, "x%d", j + 1);
    out->names[j] = strdup(name);
    if (!out->names[j]) return false;
  }
  return true;
}

bool parse_nl(const char *path, char *bytes, size_t length, nonlinear_model *model,
              io_error *error) {
  text source = {.data = bytes, .length = length};
  const bool binary = length > 0 && *bytes == 'b';
  bytes[length] = 0;
  bool fine = begin_nonlinear(path, model, error) &&
              (binary || text_decode(path, bytes, length, &source, error));
  nl_reader r = {.out = model, .model = model->model};
  header h = {0};
  if (fine) {
    r.in = (nl_stream){.path = path,
                       .first = source.data,
                       .at = source.data,
                       .end = source.data + source.length,
                       .error = error};
    read_header(&r, &h);
    fine = is_sound(&r) && (declare(&r, &h) || io_out_of_memory(error, path));
  }
  while (fine && is_sound(&r) && nl_has_record(&r.in)) read_segment(&r);
  if (fine) assemble(&r);
  fine = fine && is_sound(&r);
  free(r.symbol);
  free(r.functions);
  text_free(&source);
  return fine;
}
