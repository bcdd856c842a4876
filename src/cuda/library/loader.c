/* Finds the files of cuBLAS, cuSOLVER and cuSPARSE, and the functions in them. */
#include "libraries.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#define QUOTE(text) #text
#define EXPANDED(macro) QUOTE(macro)
#define SYMBOL(name) {EXPANDED(name), offsetof(library_session, name)},

typedef struct {
  const char *name;
  size_t offset;
} symbol;

static const symbol cublas[] = {CUBLAS_FUNCTIONS(SYMBOL){NULL, 0}};
static const symbol cusolver[] = {CUSOLVER_FUNCTIONS(SYMBOL){NULL, 0}};
static const symbol cusparse[] = {CUSPARSE_FUNCTIONS(SYMBOL){NULL, 0}};

static const struct {
  const char *file;
  const symbol *symbols;
} libraries[LIBRARY_COUNT] = {{"libcublas.so." EXPANDED(CUBLAS_VER_MAJOR), cublas},
                              {"libcusolver.so." EXPANDED(CUSOLVER_VER_MAJOR), cusolver},
                              {"libcusparse.so." EXPANDED(CUSPARSE_VER_MAJOR), cusparse}};

/* Takes the file if it has every function, and then never unloads it: it has registered kernels
 * with the driver. */
static bool try_file(library_session *s, library_id id, const char *path, int mode) {
  void *file = dlopen(path, RTLD_NOW | mode);
  if (!file) return false;
  for (const symbol *wanted = libraries[id].symbols; wanted->name; wanted++) {
    void *function = dlsym(file, wanted->name);
    if (!function) return false;
    memcpy((char *)s + wanted->offset, &function, sizeof function);
  }
  return true;
}

/* Colons separate the folders. */
static bool try_folders(library_session *s, library_id id, const char *folders) {
  while (*folders) {
    const int length = (int)strcspn(folders, ":");
    char path[MAX_LIBRARY_PATH + 32];
    snprintf(path, sizeof path, "%.*s/%s", length, folders, libraries[id].file);
    if (length > 0 && try_file(s, id, path, 0)) return true;
    folders += length + (folders[length] == ':');
  }
  return false;
}

/* A copy that the process has loaded comes first, as a second one would be linked to the first's
 * dependencies, of another release. The system's search comes last, as older toolkits have some of
 * the same file names. */
bool load_library(library_session *s, library_id id) {
  const char *name = libraries[id].file;
  s->loaded[id] = s->loaded[id] || try_file(s, id, name, RTLD_NOLOAD) ||
                  try_folders(s, id, s->pool->library_path) ||
                  try_folders(s, id, CUDA_LIBRARY_DIR) || try_file(s, id, name, 0);
  if (s->loaded[id]) return true;
  const char *cause = dlerror();
  return session_step(s, gpu_fail(s->pool, BOPT_ERROR_NO_DEVICE, "cannot load %s: %s", name,
                                  cause ? cause : "it was not found"));
}

bool gpu_has_libraries(gpu_pool *pool) {
  library_session session = {.pool = pool};
  return load_library(&session, CUBLAS) && load_library(&session, CUSOLVER) &&
         load_library(&session, CUSPARSE);
}
