/* The words and names of a .mod file. */
#include "mod_reader.h"

#include <ctype.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void mod_fail(mod_reader *r, const char *format, ...) {
  char cause[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (!r->failed) io_describe(r->error, r->out->path, r->next.line, "%s", cause);
  r->failed = true;
  r->next.kind = END_TOKEN;
  *r->next.text = 0;
}

void mod_unexpected(mod_reader *r, const char *wanted) {
  if (mod_sees(r, "{") || mod_sees(r, "["))
    mod_fail(r, "indexing with %s is not supported; have AMPL or Pyomo write a .nl file",
             r->next.text);
  if (mod_sees(r, "<<")) mod_fail(r, "piecewise linear terms are not supported in a .mod file");
  if (mod_sees(r, "complements")) mod_fail(r, "complementarity constraints are not supported");
  if (r->next.kind == END_TOKEN) mod_fail(r, "the file ends where %s should follow", wanted);
  mod_fail(r, "expected %s, not \"%s\"", wanted, r->next.text);
}

static void skip_to(mod_reader *r, const char *end) {
  for (; r->at < end; r->at++) r->line += *r->at == '\n';
}

static void skip_space(mod_reader *r) {
  for (;;) {
    skip_to(r, r->at + strspn(r->at, " \t\n\f\v"));
    if (*r->at == '#') {
      r->at += strcspn(r->at, "\n");
      continue;
    }
    if (strncmp(r->at, "/*", 2) != 0) return;
    const char *end = r->at + 2;
    while (*end && strncmp(end, "*/", 2) != 0) end++;
    r->next.line = r->line;
    if (!*end) {
      mod_fail(r, "this comment never ends");
      return;
    }
    skip_to(r, end + 2);
  }
}

static bool is_letter(char c) { return isalpha((unsigned char)c) || c == '_' || c & 0x80; }
static bool is_digit(char c) { return isdigit((unsigned char)c); }

static size_t number_length(const char *at) {
  const char *end = at + strspn(at, "0123456789");
  if (*end == '.' && end[1] != '.') end += 1 + strspn(end + 1, "0123456789");
  if (*end && strchr("eEdD", *end)) {
    const char *digits = end + 1 + (end[1] == '-' || end[1] == '+');
    if (is_digit(*digits)) end = digits + strspn(digits, "0123456789");
  }
  return (size_t)(end - at);
}

static size_t measure_token(const char *at, token_kind *kind) {
  static const char *const pairs[] = {":=", "<=", ">=", "==", "!=", "<>", "**", "&&", "||", "<<"};
  size_t length = 0;
  *kind = NAME_TOKEN;
  if (!strncmp(at, "s.t.", 4)) return 4;
  while (is_letter(at[length]) || (length > 0 && is_digit(at[length]))) length++;
  if (length > 0) return length;
  *kind = NUMBER_TOKEN;
  if (is_digit(*at) || (*at == '.' && is_digit(at[1]))) return number_length(at);
  *kind = STRING_TOKEN;
  const char *closing = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
  if (closing) return (size_t)(closing + 1 - at);
  *kind = *at ? SIGN_TOKEN : END_TOKEN;
  for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
    if (!strncmp(at, pairs[i], 2)) return 2;
  }
  return *at != 0;
}

void mod_advance(mod_reader *r) {
  const char *model_error = bopt_model_error(r->out->model);
  if (model_error) mod_fail(r, "%s", model_error);
  if (!r->failed) skip_space(r);
  if (r->failed) return;
  token *t = &r->next;
  const size_t length = measure_token(r->at, &t->kind);
  if (t->kind != END_TOKEN) t->line = r->line;
  const size_t kept = length < MAX_NAME ? length : MAX_NAME;
  memcpy(t->text, r->at, kept);
  t->text[kept] = 0;
  skip_to(r, r->at + length);
  if (length > MAX_NAME && t->kind != STRING_TOKEN)
    mod_fail(r, "a word is longer than the limit of %d bytes", MAX_NAME);
  if (t->kind != NUMBER_TOKEN) return;
  char *fortran = strpbrk(t->text, "dD");
  if (fortran) *fortran = 'e';
  if (!parse_number(t->text, &t->value)) mod_fail(r, "%s is too large a number", t->text);
}

bool mod_sees(const mod_reader *r, const char *text) { return !strcmp(r->next.text, text); }

bool mod_accept(mod_reader *r, const char *text) {
  const bool seen = mod_sees(r, text);
  if (seen) mod_advance(r);
  return seen;
}

void mod_expect(mod_reader *r, const char *text) {
  char quoted[16];
  if (mod_accept(r, text)) return;
  snprintf(quoted, sizeof quoted, "\"%s\"", text);
  mod_unexpected(r, quoted);
}

static int compare_symbols(const void *a, const void *b) {
  return strcmp(((const symbol *)a)->name, ((const symbol *)b)->name);
}

symbol *mod_symbol(mod_reader *r) {
  if (r->next.kind != NAME_TOKEN) return mod_unexpected(r, "a name"), NULL;
  symbol **known = tfind(&(symbol){.name = r->next.text}, &r->symbols, compare_symbols);
  if (known) return *known;
  const size_t bytes = strlen(r->next.text) + 1;
  symbol *s = malloc(sizeof *s + bytes);
  if (s) *s = (symbol){.name = memcpy(s + 1, r->next.text, bytes), .value = BOPT_NO_EXPR};
  if (s && tsearch(s, &r->symbols, compare_symbols)) return s;
  free(s);
  mod_fail(r, "out of memory");
  return NULL;
}

void mod_free_symbols(mod_reader *r) {
  while (r->symbols) {
    symbol *root = *(symbol **)r->symbols;
    tdelete(root, &r->symbols, compare_symbols);
    free(root);
  }
}
