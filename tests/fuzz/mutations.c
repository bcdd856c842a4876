/* Seeded damage to the test files, for one target. It aborts on what it objects to. */
#include "io/text.h"
#include "support/planted.h"
#include "target.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <string.h>

Test(fuzz, damaged_files) {
  glob_t files;
  cr_assert_eq(glob(BATCHOPT_SOURCE "/" SEEDS, 0, NULL, &files), 0);
  rng r = {1};
  for (size_t i = 0; i < files.gl_pathc; i++) {
    text source = {0};
    io_error error;
    char copy[4096];
    cr_assert(read_raw(files.gl_pathv[i], 'b', &source.data, &source.length, &error) &&
              source.length < sizeof copy);
    const int length = (int)source.length;
    for (int trial = 0; trial < 500; trial++) {
      memcpy(copy, source.data, source.length);
      for (int edits = 1 + below(&r, 3); edits > 0; edits--) {
        const int span = 1 + below(&r, 12), to = below(&r, length - span);
        memcpy(copy + to, source.data + below(&r, length - span), (size_t)span);
        if (below(&r, 8) == 0) copy[to] = (char)below(&r, 256);
      }
      LLVMFuzzerTestOneInput((uint8_t *)copy,
                             below(&r, 8) ? source.length : (size_t)below(&r, length));
    }
    text_free(&source);
  }
  globfree(&files);
}
