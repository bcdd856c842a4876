#include "mps.h"

#include "reader.h"

#include <stdlib.h>
#include <string.h>

static section find_section(const char *word) {
  static const struct {
    const char *keyword;
    section section;
  } known[] = {{"NAME", NAME},        {"OBJSENSE", OBJSENSE}, {"OBJSENCE", OBJSENSE},
               {"OBJNAME", OBJNAME},  {"ROWS", ROWS},         {"COLUMNS", COLUMNS},
               {"RHS", RHS},          {"RANGES", RANGES},     {"BOUNDS", BOUNDS},
               {"QUADOBJ", QUADOBJ},  {"QUADS", QUADOBJ},     {"HESSIAN", QUADOBJ},
               {"QSECTION", QUADOBJ}, {"QMATRIX", QMATRIX},   {"ENDATA", ENDATA}};
  for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
    if (is_keyword(word, known[i].keyword)) return known[i].section;
  }
  return NO_SECTION;
}

static bool is_unsupported(const char *word) {
  static const char *const sections[] = {"QCMATRIX", "CSECTION", "SOS",     "SETS",  "INDICATORS",
                                         "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"};
  for (size_t i = 0; i < sizeof sections / sizeof *sections; i++) {
    if (is_keyword(word, sections[i])) return true;
  }
  return false;
}

/* Returns the number of fields that are not blank, or -1 if there is text between them. */
static int split_fixed(char *line, char **fields) {
  static const size_t limits[MAX_FIELDS][2] = {{1, 3},   {4, 12},  {14, 22},
                                               {24, 36}, {39, 47}, {49, 61}};
  const size_t length = strlen(line);
  int count = 0;
  for (size_t f = 0, next = 0; f < MAX_FIELDS && next < length; f++) {
    size_t first = next + strspn(line + next, " "),
           end = limits[f][1] < length ? limits[f][1] : length;
    if (line[first] == '$' || first == length) break;
    if (first < limits[f][0] || (end < length && first < end && line[end] != ' ')) return -1;
    if (first >= end) continue;
    next = end + 1;
    while (line[end - 1] == ' ') end--;
    line[end] = 0;
    fields[count++] = line + first;
  }
  return count;
}

/* A comment may start where a name could, after the first. */
static int without_comment(char **fields, int count) {
  for (int i = 0; i < count && i <= MAX_FIELDS; i++) {
    if ((fields[i][0] == '$' && (i > 1 || !fields[i][1])) || (fields[i][0] == '*' && i > 1))
      return i;
  }
  return count;
}

static bool enter_section(mps_reader *r, section next, char **words, int count) {
  r->section = next;
  if (next == NAME && count > 1 && !r->model->name) r->model->name = words[1];
  if (next == QMATRIX) r->both_triangles = true;
  if (next == QUADOBJ && count > 1 && (!r->objective || strcmp(words[1], r->objective) != 0)) {
    return mps_fail(r, "quadratic constraints are not supported");
  }
  return (next != OBJSENSE && next != OBJNAME) || count == 1 || mps_take(r, words + 1, count - 1);
}

static bool read_line(mps_reader *r, char *line) {
  char *words[MAX_FIELDS + 1];
  const bool indented = *line == ' ' || *line == '\t';
  if (line[0] == '*' || (r->section == ENDATA && indented)) return true;
  int count = indented && r->fixed && r->section > OBJNAME
                  ? split_fixed(line, words)
                  : split_words(line, words, MAX_FIELDS + 1);
  if (count < 0) return mps_fail(r, "the fields are neither free nor in their fixed columns");
  count = without_comment(words, count);
  if (count == 0) return true;
  const section named = find_section(words[0]);
  /* Free files may have data in the first column, and some indent their headers. */
  const bool is_header = indented ? count == 1 && r->section != OBJNAME
                                  : count <= 2 || (named == NAME && r->section == NO_SECTION);
  if (is_header && named != NO_SECTION) return enter_section(r, named, words, count);
  if (is_header && is_unsupported(words[0]))
    return mps_fail(r, "the %s section is not supported", words[0]);
  if (r->section == ENDATA) return true;
  if (r->section <= NAME || (!indented && count == 1 && r->section > OBJNAME)) {
    return mps_fail(r, "\"%.40s\" is not an MPS section", words[0]);
  }
  if (count > MAX_FIELDS) return mps_fail(r, "too many fields");
  return mps_take(r, words, count);
}

/* Leaves in *line how far it came. */
static bool parse_as(const text *source, bool fixed, mps_model *model, io_error *error,
                     long *line) {
  *model = (mps_model){.source = *source};
  model->source.cursor = model->source.data = strdup(source->data);
  if (!model->source.data) return io_out_of_memory(error, source->path);
  mps_reader r = {.model = model, .error = error, .fixed = fixed, .column = -1};
  bool read = true;
  for (char *next = NULL; read && (next = text_next_line(&model->source));)
    read = read_line(&r, next);
  *line = model->source.line + read;
  read = read &&
         (r.section == ENDATA || mps_fail(&r, "the file ends without ENDATA; is it truncated?")) &&
         mps_build(&r);
  mps_forget_names(&r.row_names);
  mps_forget_names(&r.column_names);
  free(r.rows);
  free(r.columns);
  free(r.a.items);
  free(r.h.items);
  if (!read) mps_free(model);
  return read;
}

/* Only names with spaces need the fixed columns. If both readings fail, the longer one explains. */
bool parse_mps(const text *source, mps_model *model, io_error *error) {
  long free_line = 0, fixed_line = 0;
  io_error fixed_error;
  if (parse_as(source, false, model, error, &free_line)) return true;
  if (parse_as(source, true, model, &fixed_error, &fixed_line)) return true;
  if (fixed_line > free_line) *error = fixed_error;
  return false;
}

bool read_mps(const char *path, mps_model *model, io_error *error) {
  *model = (mps_model){0};
  text source;
  if (!text_read(path, &source, error)) return false;
  const bool read = parse_mps(&source, model, error);
  text_free(&source);
  return read;
}

static void free_matrix(csr_matrix *a) {
  free(a->row_start);
  free(a->column);
  free(a->value);
}

void mps_free(mps_model *model) {
  text_free(&model->source);
  free(model->variable_names);
  free(model->g);
  free_matrix(&model->H);
  free_matrix(&model->A);
  *model = (mps_model){0};
}
