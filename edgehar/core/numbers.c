// Sums run in eight lanes, since a compiler may not reorder one to use its vectors.

#include "numbers.h"

static float total(const float lanes[8]) {
  return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
         ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

float eh_sum(const float *values, int count) {
  float lanes[8];
  UNROLLED for (int lane = 0; lane < 8; lane++) lanes[lane] = 0;
  float rest = 0;
  for (; count >= 8; count -= 8, values += 8) {
    UNROLLED for (int lane = 0; lane < 8; lane++) lanes[lane] += values[lane];
  }
  for (int n = 0; n < (count & 7); n++) rest += values[n];
  return total(lanes) + rest;
}

float eh_dot(const float *a, const float *b, int count) {
  float lanes[8];
  UNROLLED for (int lane = 0; lane < 8; lane++) lanes[lane] = 0;
  float rest = 0;
  for (; count >= 8; count -= 8, a += 8, b += 8) {
    UNROLLED for (int lane = 0; lane < 8; lane++) lanes[lane] += a[lane] * b[lane];
  }
  for (int n = 0; n < (count & 7); n++) rest += a[n] * b[n];
  return total(lanes) + rest;
}

void eh_normalize(float *shares, int count) {
  const float sum = eh_sum(shares, count);
  const bool has_sum = sum > 0 && isfinite(sum);
  for (int n = 0; n < count; n++) shares[n] = has_sum ? shares[n] / sum : 1 / (float)count;
}
