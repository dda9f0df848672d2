// Small arithmetic that several stages share.

#ifndef EDGEHAR_NUMBERS_H
#define EDGEHAR_NUMBERS_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define EH_GRAVITY_M_S2 9.80665f
#define EH_PI 3.14159265f
#define EH_COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

// Before a short loop over an array that should stay in registers.
#if defined(__clang__) || __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 16")
#else
#define UNROLLED
#endif

// Unlike fminf and fmaxf, these are one instruction. Where `a` is NaN, they give `b`.
static inline float eh_min(float a, float b) { return a < b ? a : b; }
static inline float eh_max(float a, float b) { return a > b ? a : b; }
static inline float eh_clamp(float value, float low, float high) {
  return eh_min(eh_max(value, low), high);
}

static inline int eh_larger(int a, int b) { return a > b ? a : b; }
static inline int eh_smaller(int a, int b) { return a < b ? a : b; }
static inline int eh_round_up(int value, int step) { return (value + step - 1) / step * step; }

static inline bool eh_equal(const char *a, const char *b) { return *a == *b && strcmp(a, b) == 0; }

static inline void eh_copy(float *to, const float *from, int count) {
  memcpy(to, from, (size_t)count * sizeof *to);
}

static inline void eh_clear(float *values, int count) {
  memset(values, 0, (size_t)count * sizeof *values);
}

static inline void eh_scale(float *values, int count, float factor) {
  for (int n = 0; n < count; n++) values[n] *= factor;
}

// powf would add 2 kB to a chip's flash.
static inline float eh_power(float base, float exponent) {
  return exponent == 0 ? 1 : expf(exponent * logf(base));
}

float eh_sum(const float *values, int count);
float eh_dot(const float *a, const float *b, int count);

static inline float eh_dot3(const float *a, const float *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline float eh_distance3(const float *a, const float *b) {
  const float step[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return sqrtf(eh_dot3(step, step));
}

// The first of the largest.
static inline int eh_argmax(const float *values, int count) {
  int best = 0;
  for (int n = 1; n < count; n++) {
    if (values[n] > values[best]) best = n;
  }
  return best;
}

// Scales to a sum of 1. What has no sum becomes even.
void eh_normalize(float *shares, int count);

#endif
