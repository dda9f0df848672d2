// The portable kernel, and the choice among the kernels.

#include "kernel.h"

// In a shape that compilers vectorize: two products of 7-bit weights fit in 16 bits.
static void convolve(const eh_strip *strip) {
  for (int time = 0; time < strip->length; time++) {
    const uint8_t *input = strip->input + time * strip->input_step;
    const int8_t *weights = strip->weights;
    int32_t sums[4 * EH_LANES] = {0};
    for (int at = 0; at < strip->depth; at += 8, input += 8, weights += 8L * EH_LANES) {
      int16_t first[16];
      int16_t second[16];
      for (int n = 0; n < 16; n += 4) {
        for (int c = 0; c < 4; c++) {
          first[n + c] = input[c];
          second[n + c] = input[4 + c];
        }
      }
      for (int part = 0; part < 4 * EH_LANES; part += 16) {
        for (int n = 0; n < 16; n++) {
          const int8_t *own = &weights[part + n];
          sums[part + n] += (int16_t)(first[n] * own[0] + second[n] * own[4L * EH_LANES]);
        }
      }
    }
    uint8_t *output = strip->output + time * strip->output_step;
    for (int n = 0; n < EH_LANES; n++) {
      const int32_t *four = &sums[4L * n];
      output[n] = eh_activate(strip, n, four[0] + four[1] + four[2] + four[3]);
    }
  }
}

void eh_multiply(const int8_t *weights, const float *input, int count, float *sums) {
  float lanes[EH_LANES];
  UNROLLED for (int lane = 0; lane < EH_LANES; lane++) lanes[lane] = 0;
  for (int n = 0; n < count; n++, weights += EH_LANES) {
    if (input[n] == 0) continue;
    UNROLLED for (int lane = 0; lane < EH_LANES; lane++) lanes[lane] +=
        input[n] * (float)weights[lane];
  }
  UNROLLED for (int lane = 0; lane < EH_LANES; lane++) sums[lane] = lanes[lane];
}

// Frequencies in a pass: a vector's worth, or as many as the registers of a microcontroller hold.
#if defined(EH_X86) || defined(EH_NEON) || defined(EH_WASM)
enum { AT_ONCE = 4 };
#else
enum { AT_ONCE = 2 };
#endif

// Two samples a turn, in which `last` and `before` swap their parts, so that nothing is moved.
void eh_goertzel(const float *signal, int count, const float *twice_cosines, float *power) {
  for (int lane = 0; lane < EH_LANES; lane += AT_ONCE) {
    float factor[AT_ONCE];
    float last[4][AT_ONCE];
    float before[4][AT_ONCE];
    UNROLLED for (int n = 0; n < 4 * AT_ONCE; n++) {
      factor[n % AT_ONCE] = twice_cosines[lane + n % AT_ONCE];
      last[n / AT_ONCE][n % AT_ONCE] = count % 2 ? signal[n / AT_ONCE] : 0;
      before[n / AT_ONCE][n % AT_ONCE] = 0;
    }
    for (const float *two = signal + count % 2 * 4L; two < signal + count * 4L; two += 8) {
      UNROLLED for (int c = 0; c < 4; c++) {
        UNROLLED for (int n = 0; n < AT_ONCE; n++) {
          before[c][n] = (two[c] - before[c][n]) + factor[n] * last[c][n];
          last[c][n] = (two[4 + c] - last[c][n]) + factor[n] * before[c][n];
        }
      }
    }
    UNROLLED for (int n = 0; n < 4 * AT_ONCE; n++) {
      const float a = last[n / AT_ONCE][n % AT_ONCE];
      const float b = before[n / AT_ONCE][n % AT_ONCE];
      power[n / AT_ONCE * EH_LANES + lane + n % AT_ONCE] =
          a * a + b * (b - factor[n % AT_ONCE] * a);
    }
  }
}

static const edgehar_kernel portable = {"portable", NULL, convolve, eh_multiply, eh_goertzel};

const edgehar_kernel *edgehar_find_kernel(int rank, const char **name) {
  static const edgehar_kernel *const kernels[] = {
#if defined(EH_X86)
    &eh_vnni_kernel,
    &eh_avx2_kernel,
#elif defined(EH_NEON) && defined(__aarch64__)
    &eh_dot_product_kernel,
    &eh_neon_kernel,
#elif defined(EH_NEON)
    &eh_neon_kernel,
#elif defined(EH_DSP)
    &eh_dsp_kernel,
#elif defined(EH_WASM)
    &eh_wasm_kernel,
#endif
    &portable
  };
  for (int n = 0; n < (int)(sizeof kernels / sizeof(void *)); n++) {
    if ((!kernels[n]->is_supported || kernels[n]->is_supported()) && rank-- == 0) {
      if (name) *name = kernels[n]->name;
      return kernels[n];
    }
  }
  return NULL;
}
