// Prints the name of each tuned kernel that gives the portable one's bits on random and extreme
// input.

#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

enum { DEEPEST = 640, LONGEST = 30 };

typedef struct {
  uint8_t map[LONGEST][2 * EH_LANES];
  float sums[EH_LANES], power[4 * EH_LANES];
} results;

static float uniform(void) { return (float)(rand() % 2001) / 1000 - 1; }

static results results_of(const edgehar_kernel *kernel, unsigned seed) {
  static uint8_t input[LONGEST * DEEPEST + DEEPEST];
  static int32_t words[DEEPEST * EH_LANES / 4];
  int8_t *weights = (int8_t *)words;
  int32_t weight_sums[EH_LANES] = {0};
  float bias[EH_LANES], scales[EH_LANES], cosines[EH_LANES], signal[4 * DEEPEST];
  results found = {{{0}}, {0}, {0}};
  srand(seed);
  const int depth = 16 * (1 + rand() % (DEEPEST / 16)), length = 1 + rand() % LONGEST;
  const bool is_extreme = seed % 4 == 0;
  for (size_t n = 0; n < sizeof input; n++)
    input[n] = is_extreme ? (seed & 4 ? 255 : 0) : (uint8_t)rand();
  for (int n = 0; n < depth * EH_LANES; n++) {
    weights[n] = (int8_t)(is_extreme ? (n & 4 ? 64 : -64) : rand() % 129 - 64);
    weight_sums[n / 4 % EH_LANES] += weights[n];
  }
  for (int n = 0; n < EH_LANES; n++) {
    bias[n] = 9000 * uniform();
    scales[n] = (is_extreme ? 2e-5f : n ? 2e-3f : 1e20f) * uniform();
    cosines[n] = 2 * uniform();
  }
  for (int n = 0; n < 4 * DEEPEST; n++) signal[n] = rand() % 3 ? uniform() : 0;
  const eh_strip strip = {input,
                          found.map[0],
                          1 + rand() % depth,
                          sizeof *found.map,
                          depth,
                          length,
                          weights,
                          weight_sums,
                          bias,
                          scales};
  kernel->convolve(&strip);
  memset(found.map[length - 1] + sizeof *found.map, 0, (LONGEST - length) * sizeof *found.map);
  kernel->multiply(weights, signal, depth - length % 2, found.sums);
  kernel->goertzel(signal, 60 + length, cosines, found.power);
  return found;
}

int main(void) {
  int last = 0;
  while (edgehar_find_kernel(last + 1, NULL)) last++;
  for (int rank = 0; rank < last; rank++) {
    const char *name = NULL;
    const edgehar_kernel *kernel = edgehar_find_kernel(rank, &name);
    bool agrees = true;
    for (unsigned seed = 1; seed < 80; seed++) {
      const results own = results_of(kernel, seed);
      const results portable = results_of(edgehar_find_kernel(last, NULL), seed);
      agrees &= memcmp(&own, &portable, sizeof own) == 0;
    }
    printf("%s%s\n", name, agrees ? "" : ":differs");
  }
  return 0;
}
