// The three loops that take most of the time. All kernels give the portable one's very bits.

#ifndef EDGEHAR_KERNEL_H
#define EDGEHAR_KERNEL_H

#include "model.h"
#include "numbers.h"

// EH_LANES outputs of a convolution, at every time step. A kernel may run on to the next multiple
// of EH_TIMES steps.
typedef struct {
  const uint8_t *input;
  uint8_t *output;
  ptrdiff_t input_step, output_step;
  int depth, length;
  const int8_t *weights;
  const int32_t *weight_sums;
  const float *bias, *scales;
} eh_strip;

struct edgehar_kernel {
  const char *name;
  bool (*is_supported)(void);  // NULL if it always is.
  void (*convolve)(const eh_strip *strip);
  // EH_LANES sums of products, with `weights` as [count][EH_LANES].
  void (*multiply)(const int8_t *weights, const float *input, int count, float *sums);
  // The power at EH_LANES frequencies, as [4][EH_LANES], of each channel in [count][4] `signal`.
  void (*goertzel)(const float *signal, int count, const float *twice_cosines, float *power);
};

#if defined(__x86_64__) && defined(__GNUC__)
#define EH_X86
extern const edgehar_kernel eh_vnni_kernel, eh_avx2_kernel;
#elif defined(__ARM_NEON)
#define EH_NEON
extern const edgehar_kernel eh_dot_product_kernel, eh_neon_kernel;
#elif defined(__ARM_FEATURE_SIMD32) && defined(__thumb2__) && defined(__ARM_FP) && \
    defined(__OPTIMIZE__)
#define EH_DSP
extern const edgehar_kernel eh_dsp_kernel;
#elif defined(__wasm_simd128__)
#define EH_WASM
extern const edgehar_kernel eh_wasm_kernel;
#endif

void eh_multiply(const int8_t *weights, const float *input, int count, float *sums);
void eh_goertzel(const float *signal, int count, const float *twice_cosines, float *power);

static inline uint8_t eh_quantize(float value) { return (uint8_t)(eh_clamp(value, 0, 255) + 0.5f); }

static inline uint8_t eh_activate(const eh_strip *strip, int lane, int32_t sum) {
  return eh_quantize(((float)sum + strip->bias[lane]) * strip->scales[lane]);
}

static inline int32_t eh_four_bytes(const void *bytes) {
  int32_t word = 0;
  memcpy(&word, bytes, sizeof word);
  return word;
}

#endif
