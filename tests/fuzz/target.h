/* A fuzz target, as libFuzzer calls it. scripts/fuzz builds one with that, and mutations.c runs one
 * on seeded input. */
#pragma once

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data,
                           size_t size); // NOLINT(readability-identifier-naming)
