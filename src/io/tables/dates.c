#include "dates.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
  int count;
  long number[3];
  size_t digits[3];
  int month; /* if it is named, or the first of a quarter */
  long second;
} parts;

/* Returns its number from 1, or 0. Three letters are enough. */
static int find_name(const char *word, size_t length, const char *const *names, int count) {
  for (int i = 0; i < count && length >= 3; i++) {
    if (!strncasecmp(word, names[i], length)) return i + 1;
  }
  return 0;
}

static bool take_word(const char **text, parts *p) {
  static const char *const months[] = {"January",   "February", "March",    "April",
                                       "May",       "June",     "July",     "August",
                                       "September", "October",  "November", "December"};
  static const char *const days[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                     "Friday", "Saturday", "Sunday"};
  const char *word = *text;
  while (isalpha((unsigned char)**text)) ++*text;
  const size_t length = (size_t)(*text - word);
  const int month = find_name(word, length, months, 12);
  const bool quarter = length == 1 && (*word | 32) == 'q' && **text >= '1' && **text <= '4';
  if (month || quarter) {
    const bool first = p->month == 0;
    p->month = quarter ? 3 * (*(*text)++ - '0') - 2 : month;
    return first;
  }
  const bool ordinal =
      length == 2 && p->count > 0 && strstr("st nd rd th", (const char[]){word[0], word[1], 0});
  return ordinal || (length == 1 && p->count > 0 && strchr("TM", *word)) ||
         find_name(word, length, days, 7);
}

/* The seconds ahead of UTC, if the text has an offset. */
static long zone_offset(const char *text) {
  const char *sign = strpbrk(text, "+-");
  if (!sign || strspn(sign + 1, "0123456789") < 2) return 0;
  const char *minutes = sign + 3 + (sign[3] == ':');
  const long hours = (sign[1] - '0') * 10 + sign[2] - '0';
  const long rest = strspn(minutes, "0123456789") == 2 ? strtol(minutes, NULL, 10) : 0;
  return (*sign == '-' ? -60 : 60) * (hours * 60 + rest);
}
static bool take_time(const char *text, parts *p) {
  long fields[3] = {0, 0, 0};
  for (int i = 0; i < 3 && (i == 0 || *text++ == ':'); i++) {
    const size_t digits = strspn(text, "0123456789");
    if (digits < 1 || digits > 2) return false;
    fields[i] = strtol(text, NULL, 10);
    text += digits;
    if (*text != ':') break;
  }
  text += strspn(text, " ");
  const bool morning = !strncasecmp(text, "am", 2), evening = !strncasecmp(text, "pm", 2);
  if (morning || evening) fields[0] = fields[0] % 12 + (evening ? 12 : 0);
  p->second = (fields[0] * 60 + fields[1]) * 60 + fields[2] - zone_offset(text);
  const char *last = strrchr(text, ' ') ? strrchr(text, ' ') + 1 : text;
  if (p->count == 1 && p->month && strlen(last) == 4 &&
      strspn(last, "0123456789") == 4) { /* as date(1) has it */
    p->number[1] = strtol(last, NULL, 10);
    p->digits[p->count++] = 4;
  }
  return fields[0] <= 24 && fields[1] < 60 && fields[2] <= 60 && strlen(text) <= 20;
}

static bool split_date(const char *text, parts *p) {
  *p = (parts){0};
  for (; *text; text += strspn(text, " ,./-'")) {
    const size_t digits = strspn(text, "0123456789");
    if (digits > 0 && text[digits] == ':') return take_time(text, p);
    if (digits == 0) {
      if (!isalpha((unsigned char)*text) || !take_word(&text, p)) return false;
      continue;
    }
    if (p->count == 3 || digits > 8) return false;
    p->number[p->count] = strtol(text, NULL, 10);
    p->digits[p->count++] = digits;
    text += digits;
  }
  return true;
}

static int64_t key_of(const parts *p, long year, size_t year_digits, long month, long day) {
  static const int lengths[] = {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (year_digits == 2) year += year < 50 ? 2000 : 1900;
  if (year < 1600 || year > 2400 || month < 1 || month > 12 || day < 1 || day > lengths[month - 1])
    return -1;
  const long shifted = year - (month < 3); /* a year that starts in March ends with the leap day */
  const int64_t days = 365 * shifted + shifted / 4 - shifted / 100 + shifted / 400 +
                       (153 * ((month + 9) % 12) + 2) / 5 + day;
  return days * 86400 + p->second;
}

int64_t date_key(const char *cell, date_order order) {
  parts p;
  if (!split_date(cell, &p) || p.count == 0 || p.count + (p.month > 0) > 3) return -1;
  const long *v = p.number;
  const int last = p.count - 1;
  if (p.count == 1 && !p.month) {
    if (p.digits[0] == 8) return key_of(&p, v[0] / 10000, 4, v[0] / 100 % 100, v[0] % 100);
    return p.digits[0] == 6 ? key_of(&p, v[0] / 100, 4, v[0] % 100, 1) : key_of(&p, v[0], 4, 1, 1);
  }
  const bool short_years = p.count == 3 && p.digits[0] <= 2 && p.digits[last] <= 2;
  if (order == YEAR_FIRST && !short_years && p.digits[0] != 4) return -1;
  const int year = p.digits[0] == 4 || order == YEAR_FIRST ? 0 : last, other = year == 0 ? last : 0;
  if (p.month) return key_of(&p, v[year], p.digits[year], p.month, p.count == 2 ? v[other] : 1);
  if (p.count == 2) return p.digits[year] == 4 ? key_of(&p, v[year], 4, v[other], 1) : -1;
  if (year == 0) return key_of(&p, v[0], p.digits[0], v[1], v[2]);
  return key_of(&p, v[2], p.digits[2], v[order == DAY_FIRST], v[order != DAY_FIRST]);
}

bool is_date(const char *cell) {
  return date_key(cell, DAY_FIRST) >= 0 || date_key(cell, MONTH_FIRST) >= 0 ||
         date_key(cell, YEAR_FIRST) >= 0;
}
