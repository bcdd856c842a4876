#include "checkpoint.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FORMAT_VERSION = 1 };
#define MAGIC "BOPTCKPT"
#define PARTIAL ".part"
#define FNV_BASIS 0xcbf29ce484222325ULL

typedef struct {
  char magic[8];
  uint64_t version, identity;
  int64_t done, bytes;
  uint64_t totals_hash, hash; /* the last is of all before it */
} header;

bopt_error bopt_set_checkpoint(bopt_solver *solver, const char *path) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  if (path && !*path) return fail(solver, BOPT_ERROR_ARGUMENT, "the checkpoint's path is empty");
  char *copy = path ? strdup(path) : NULL;
  if (path && !copy) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  free(solver->checkpoint);
  solver->checkpoint = copy;
  return BOPT_OK;
}

/* FNV-1a. */
void identify(uint64_t *identity, const void *data, int64_t bytes) {
  for (int64_t i = 0; data && i < bytes; i++)
    *identity = (*identity ^ ((const unsigned char *)data)[i]) * 0x100000001b3ULL;
}

void identify_numbers(uint64_t *identity, const double *numbers, int64_t count) {
  const int64_t given = numbers ? count : 0;
  identify(identity, &given, sizeof given);
  identify(identity, numbers, count * (int64_t)sizeof *numbers);
}

bool needs_identity(const bopt_solver *solver) {
  return solver->checkpoint || solver->ranks.size > 1;
}

uint64_t begin_identity(const bopt_solver *solver, const char *kind) {
  const nlp_options *nlp = &solver->nlp;
  const double options[] = {
      solver->tolerance,  solver->max_iterations, solver->method, solver->entry,     solver->polish,
      nlp->hessian,       nlp->penalty_rule,      nlp->armijo,    nlp->backtracking, nlp->radius,
      nlp->first_penalty, solver->kkt_form};
  uint64_t identity = FNV_BASIS;
  identify(&identity, kind, (int64_t)strlen(kind));
  identify_numbers(&identity, options, sizeof options / sizeof *options);
  return identity;
}

static uint64_t hash_of(const void *data, int64_t bytes) {
  uint64_t hash = FNV_BASIS;
  identify(&hash, data, bytes);
  return hash;
}

/* Returns what is wrong, or NULL. */
static const char *read_state(FILE *file, sweep_state *state) {
  header h = {0};
  const bool whole = fread(&h, sizeof h, 1, file) == 1;
  if (memcmp(h.magic, MAGIC, sizeof h.magic) != 0) return "is no checkpoint";
  if (!whole || h.hash != hash_of(&h, offsetof(header, hash))) return "is damaged";
  if (h.version != FORMAT_VERSION) return "was written by a later version";
  if (h.identity != state->identity || h.bytes != state->bytes)
    return "belongs to a run with other inputs or options";
  if (fread(state->totals, 1, (size_t)h.bytes, file) != (size_t)h.bytes || fgetc(file) != EOF ||
      h.totals_hash != hash_of(state->totals, h.bytes))
    return "is damaged";
  state->done = h.done;
  return NULL;
}

static bopt_error fail_with_errno(bopt_solver *solver, const char *verb) {
  char reason[128] = "";
  strerror_r(errno, reason, sizeof reason);
  return fail(solver, BOPT_ERROR_CHECKPOINT, "cannot %s %.300s: %s", verb, solver->checkpoint,
              reason);
}

bopt_error load_checkpoint(bopt_solver *solver, sweep_state *state) {
  struct stat found;
  if (stat(solver->checkpoint, &found) != 0)
    return errno == ENOENT ? BOPT_OK : fail_with_errno(solver, "read");
  FILE *file = S_ISREG(found.st_mode) ? fopen(solver->checkpoint, "rb") : NULL;
  if (!file && S_ISREG(found.st_mode)) return fail_with_errno(solver, "read");
  const char *fault = file ? read_state(file, state) : "is no checkpoint";
  if (file) fclose(file);
  return fault ? fail(solver, BOPT_ERROR_CHECKPOINT, "%.300s %s; it is left as it is",
                      solver->checkpoint, fault)
               : BOPT_OK;
}

static bool write_state(const char *path, const sweep_state *state) {
  header h = {.version = FORMAT_VERSION,
              .identity = state->identity,
              .done = state->done,
              .bytes = state->bytes,
              .totals_hash = hash_of(state->totals, state->bytes)};
  memcpy(h.magic, MAGIC, sizeof h.magic);
  h.hash = hash_of(&h, offsetof(header, hash));
  unlink(path); /* what a killed run left */
  FILE *file = fopen(path, "wbx");
  if (!file) return false;
  const bool written = fwrite(&h, sizeof h, 1, file) == 1 &&
                       fwrite(state->totals, 1, (size_t)h.bytes, file) == (size_t)h.bytes &&
                       fflush(file) == 0 && fsync(fileno(file)) == 0;
  return (fclose(file) == 0) & written;
}

bopt_error save_checkpoint(bopt_solver *solver, const sweep_state *state) {
  const size_t size = strlen(solver->checkpoint) + sizeof PARTIAL;
  char *partial = malloc(size);
  if (!partial) return fail(solver, BOPT_ERROR_MEMORY, "out of memory");
  snprintf(partial, size, "%s" PARTIAL, solver->checkpoint);
  const bool saved = write_state(partial, state) && rename(partial, solver->checkpoint) == 0;
  const bopt_error error = saved ? BOPT_OK : fail_with_errno(solver, "write");
  if (!saved) unlink(partial);
  free(partial);
  return error;
}
