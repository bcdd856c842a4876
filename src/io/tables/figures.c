#include "figures.h"

#include "io/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_FIGURE = 100 };

bool is_missing_word(const char *cell) {
  static const char *const words[] = {"",     "NA",       "N/A",  "#N/A", "#NA",
                                      "#NV",  "#N/A N/A", "n.a.", "NaN",  "null",
                                      "None", "<NA>",     "-",    "--",   "."};
  for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
    if (!strcasecmp(cell, words[i])) return true;
  }
  return false;
}

/* Skips the first of the words that text starts with. The list ends with NULL. */
static bool skip(const char **text, const char *const *words) {
  for (; *words; words++) {
    if (strncmp(*text, *words, strlen(*words)) != 0) continue;
    *text += strlen(*words);
    return true;
  }
  return false;
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SPACES " ", "\xc2\xa0", "\xe2\x80\xaf"
#define CURRENCIES "$", "\xe2\x82\xac", "\xc2\xa3", "\xc2\xa5"

static int copy_digits(const char **from, char **to) {
  const size_t count = strspn(*from, "0123456789");
  memcpy(*to, *from, count);
  *from += count;
  *to += count;
  return (int)count;
}

/* Copies the digits and the decimal point. Thousands must come in threes. */
static bool copy_mantissa(const char **from, char mark, char **to) {
  const bool leading_zero = **from == '0';
  int digits = copy_digits(from, to);
  const bool may_group = digits >= 1 && digits <= 3 && !leading_zero;
  for (const char *next = *from;
       may_group && skip(&next, WORDS(mark == '.' ? "," : ".", "'", "\xe2\x80\x99", SPACES)) &&
       isdigit((unsigned char)*next);) {
    if (copy_digits(&next, to) != 3) return false;
    *from = next;
  }
  if (**from == mark) {
    ++*from;
    *(*to)++ = '.';
    digits += copy_digits(from, to);
  }
  return digits > 0;
}

bool parse_figure(const char *cell, char mark, double *value) {
  char plain[LONGEST_FIGURE + 16], *to = plain;
  if (strlen(cell) > LONGEST_FIGURE) return false;
  const bool bracket = skip(&cell, WORDS("("));
  const bool minus = !bracket && skip(&cell, WORDS("-", "\xe2\x88\x92"));
  if (bracket || minus) *to++ = '-';
  if (!bracket && !minus) skip(&cell, WORDS("+"));
  if (skip(&cell, WORDS(CURRENCIES))) skip(&cell, WORDS(SPACES));
  if (!copy_mantissa(&cell, mark, &to)) return false;
  const size_t exponent = (*cell | 32) == 'e' ? 1 + strspn(cell + 1, "+-0123456789") : 0;
  memcpy(to, cell, exponent);
  cell += exponent;
  skip(&cell, WORDS(SPACES));
  const bool percent = !exponent && skip(&cell, WORDS("%"));
  if (!percent) skip(&cell, WORDS(CURRENCIES));
  if (bracket && !skip(&cell, WORDS(")"))) return false;
  snprintf(to + exponent, 4, "%s", percent ? "e-2" : ""); /* rounds once, as the fraction would */
  return !*cell && parse_number(plain, value);
}

bool is_figure(const char *cell) {
  double value = 0;
  return parse_figure(cell, '.', &value) || parse_figure(cell, ',', &value);
}

bool is_integer(const char *cell) { return *cell && !cell[strspn(cell, "0123456789")]; }
