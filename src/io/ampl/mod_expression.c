/* The expressions of a .mod file, by precedence climbing. */
#include "mod_reader.h"
#include "operators.h"

#include <math.h>

typedef enum {
  DISJUNCTION = 1,
  CONJUNCTION,
  COMPARISON,
  ADDITION,
  MULTIPLICATION,
  EXPONENTIATION
} precedence;

typedef struct {
  const char *text;
  ampl_code code;
  precedence level;
} infix;

static const infix *next_infix(const mod_reader *r, precedence least) {
  static const infix all[] = {{"+", AMPL_PLUS, ADDITION},        {"-", AMPL_MINUS, ADDITION},
                              {"*", AMPL_TIMES, MULTIPLICATION}, {"/", AMPL_DIVIDE, MULTIPLICATION},
                              {"^", AMPL_POWER, EXPONENTIATION}, {"**", AMPL_POWER, EXPONENTIATION},
                              {"less", AMPL_LESS, ADDITION},     {"mod", AMPL_MOD, MULTIPLICATION},
                              {"div", AMPL_DIV, MULTIPLICATION}, {"<", AMPL_BELOW, COMPARISON},
                              {"<=", AMPL_AT_MOST, COMPARISON},  {"=", AMPL_EQUAL, COMPARISON},
                              {"==", AMPL_EQUAL, COMPARISON},    {">=", AMPL_AT_LEAST, COMPARISON},
                              {">", AMPL_ABOVE, COMPARISON},     {"!=", AMPL_UNEQUAL, COMPARISON},
                              {"<>", AMPL_UNEQUAL, COMPARISON},  {"and", AMPL_AND, CONJUNCTION},
                              {"&&", AMPL_AND, CONJUNCTION},     {"or", AMPL_OR, DISJUNCTION},
                              {"||", AMPL_OR, DISJUNCTION}};
  for (const infix *op = all; op < all + sizeof all / sizeof *all; op++) {
    if (mod_sees(r, op->text)) return op->level >= least ? op : NULL;
  }
  return NULL;
}

// NOLINTBEGIN(misc-no-recursion): MAX_NESTING bounds it
static bopt_expr expression(mod_reader *r, precedence least);

static bopt_expr function_call(mod_reader *r, const ampl_operator *op) {
  bopt_model *m = r->out->model;
  if (op->operands == UNSUPPORTED) mod_fail(r, "the function %s is not supported", op->name);
  mod_advance(r);
  mod_expect(r, "(");
  bopt_expr result = expression(r, ADDITION);
  const bool rounds = op->code == AMPL_ROUND || op->code == AMPL_TRUNC;
  if (r->failed) return BOPT_NO_EXPR;
  if (op->operands == 1 || (rounds && !mod_sees(r, ","))) {
    result = ampl_apply(m, op->code, result, bopt_constant(m, 0));
  } else if (op->operands == 2) {
    mod_expect(r, ",");
    result = ampl_apply(m, op->code, result, expression(r, ADDITION));
  }
  while (op->operands == ANY_NUMBER && mod_accept(r, ","))
    result = ampl_apply(m, op->code, result, expression(r, ADDITION));
  mod_expect(r, ")");
  return result;
}

static bopt_expr conditional(mod_reader *r) {
  const bopt_expr condition = expression(r, DISJUNCTION);
  mod_expect(r, "then");
  const bopt_expr yes = expression(r, ADDITION);
  const bopt_expr no =
      mod_accept(r, "else") ? expression(r, ADDITION) : bopt_constant(r->out->model, 0);
  return bopt_if(r->out->model, condition, yes, no);
}

static bopt_expr named_value(mod_reader *r) {
  const symbol *s = mod_symbol(r);
  if (!s) return BOPT_NO_EXPR;
  const ampl_operator *op = s->kind == UNDECLARED ? ampl_function_named(s->name) : NULL;
  if (op) return function_call(r, op);
  const long line = r->next.line;
  mod_advance(r);
  if (mod_sees(r, "{"))
    mod_fail(r, "%s over a set is not supported; have AMPL or Pyomo write a .nl file", s->name);
  if (s->kind == VARIABLE_NAME && r->constant)
    return bopt_constant(r->out->model, r->out->start[s->index]);
  if (s->value != BOPT_NO_EXPR) return s->value;
  r->next.line = line;
  if (s->kind == UNDECLARED && mod_sees(r, "("))
    mod_fail(r, "the function %s is not supported", s->name);
  mod_fail(r, "%s %s", s->name, s->kind == UNDECLARED ? "is not declared" : "has no value");
  return BOPT_NO_EXPR;
}

static bopt_expr operand(mod_reader *r) {
  bopt_model *m = r->out->model;
  if (mod_accept(r, "-")) return bopt_unary(m, BOPT_NEGATE, expression(r, EXPONENTIATION));
  if (mod_accept(r, "+")) return expression(r, EXPONENTIATION);
  if (mod_accept(r, "not") || mod_accept(r, "!"))
    return ampl_apply(m, AMPL_NOT, expression(r, COMPARISON), 0);
  if (mod_accept(r, "if")) return conditional(r);
  if (mod_accept(r, "Infinity")) return bopt_constant(m, INFINITY);
  if (r->next.kind == NAME_TOKEN) return named_value(r);
  if (r->next.kind == NUMBER_TOKEN) {
    const bopt_expr number = bopt_constant(m, r->next.value);
    mod_advance(r);
    return number;
  }
  if (!mod_accept(r, "(")) return mod_unexpected(r, "an expression"), BOPT_NO_EXPR;
  const bopt_expr inner = expression(r, DISJUNCTION);
  mod_expect(r, ")");
  return inner;
}

static bopt_expr sum_from(mod_reader *r, bopt_expr first) {
  bopt_model *m = r->out->model;
  pairwise_sum sum = {0};
  add_term(m, &sum, first);
  while (mod_sees(r, "+") || mod_sees(r, "-")) {
    const bool minus = mod_sees(r, "-");
    mod_advance(r);
    const bopt_expr term = expression(r, MULTIPLICATION);
    add_term(m, &sum, minus ? bopt_unary(m, BOPT_NEGATE, term) : term);
  }
  return total_of(m, &sum);
}

static bopt_expr expression(mod_reader *r, precedence least) {
  if (++r->depth > MAX_NESTING) mod_fail(r, "nested deeper than the limit of %d", MAX_NESTING);
  bopt_expr left = r->failed ? BOPT_NO_EXPR : operand(r);
  for (const infix *op = next_infix(r, least); op; op = next_infix(r, least)) {
    if (op->code == AMPL_PLUS || op->code == AMPL_MINUS) {
      left = sum_from(r, left);
      continue;
    }
    mod_advance(r);
    const bopt_expr right = expression(r, op->level + (op->level != EXPONENTIATION));
    left = ampl_apply(r->out->model, op->code, left, right);
  }
  r->depth--;
  return left;
}
// NOLINTEND(misc-no-recursion)

bopt_expr mod_arithmetic(mod_reader *r) { return expression(r, ADDITION); }
