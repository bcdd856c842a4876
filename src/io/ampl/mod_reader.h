/* The state of reading a .mod file. The first failure is kept, and after it the text seems to end.
 */
#pragma once

#include "nonlinear.h"

enum { MAX_NAME = 255 };

typedef enum { END_TOKEN, NAME_TOKEN, NUMBER_TOKEN, SIGN_TOKEN, STRING_TOKEN } token_kind;

typedef struct {
  token_kind kind;
  char text[MAX_NAME + 1];
  double value;
  long line;
} token;

typedef enum { UNDECLARED, PARAMETER_NAME, VARIABLE_NAME, DEFINED_NAME, FUNCTION_NAME } symbol_kind;

typedef struct {
  const char *name;
  symbol_kind kind;
  bopt_expr value; /* BOPT_NO_EXPR if it has none */
  int index;       /* of a variable */
  bool fixed, has_data;
  double data;
} symbol;

typedef struct {
  const char *at;
  long line;
  token next;
  void *symbols;         /* a tree of search.h */
  bool failed, constant; /* with constant, a variable stands for its start */
  int depth;
  nonlinear_model *out;
  io_error *error;
} mod_reader;

/* At the line of the next token. */
void mod_fail(mod_reader *r, const char *format, ...) __attribute__((format(printf, 2, 3)));
void mod_unexpected(mod_reader *r, const char *wanted);

void mod_advance(mod_reader *r);
bool mod_sees(const mod_reader *r, const char *text);
bool mod_accept(mod_reader *r, const char *text);
void mod_expect(mod_reader *r, const char *text);

/* The symbol that the next token names, which is new if need be. NULL after a failure. */
symbol *mod_symbol(mod_reader *r);
void mod_free_symbols(mod_reader *r);

/* An expression without comparisons, short of brackets. */
bopt_expr mod_arithmetic(mod_reader *r);
