/* Counter-based random numbers: a number depends on the seed, the member, the stream and its place
 * in the stream, never on who draws it or when. For executors whose real is a double. */
#pragma once

#include "model.h"

#include <Random123/philox.h>

typedef struct {
  uint64_t seed, member;
} random_source;

typedef enum { UNIFORM, NORMAL } distribution;

/* Fills out with the stream's first count numbers: uniform on (0, 1), or standard normal. */
BULK void draw(random_source source, uint32_t stream, distribution law, int count, double *out) {
  const philox4x32_key_t key = {{(uint32_t)source.seed, (uint32_t)(source.seed >> 32)}};
  EACH(block, (count + 3) / 4) {
    const philox4x32_ctr_t counter = {
        {(uint32_t)block, stream, (uint32_t)source.member, (uint32_t)(source.member >> 32)}};
    const philox4x32_ctr_t bits = philox4x32(counter, key);
    for (int pair = 0; pair < 4; pair += 2) {
      double first = (bits.v[pair] + 0.5) * 0x1p-32, second = (bits.v[pair + 1] + 0.5) * 0x1p-32;
      if (law == NORMAL) { /* Box-Muller */
        const double radius = sqrt(-2 * log(first)), angle = 6.283185307179586 * second;
        first = radius * cos(angle);
        second = radius * sin(angle);
      }
      const int i = 4 * block + pair;
      if (i < count) out[i] = first;
      if (i + 1 < count) out[i + 1] = second;
    }
  }
  team_sync();
}
