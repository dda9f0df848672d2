// Kernels for ARM: NEON, with the dot product where there is one, and a Cortex-M's DSP.

#include "kernel.h"

#ifdef EH_NEON
#include <arm_neon.h>

// NEON multiplies signed by signed, so inputs are lowered by 128, and this makes up for it.
static void store(const eh_strip *strip, int time, int lane, int32x4_t sums) {
  sums = vmlaq_n_s32(sums, vld1q_s32(strip->weight_sums + lane), 128);
  float32x4_t value = vaddq_f32(vcvtq_f32_s32(sums), vld1q_f32(strip->bias + lane));
  value = vmaxq_f32(vmulq_f32(value, vld1q_f32(strip->scales + lane)), vdupq_n_f32(0));
  const uint16x4_t halves = vqmovn_u32(vcvtq_u32_f32(vaddq_f32(value, vdupq_n_f32(0.5f))));
  const uint32_t bytes =
      vget_lane_u32(vreinterpret_u32_u8(vqmovn_u16(vcombine_u16(halves, halves))), 0);
  memcpy(strip->output + time * strip->output_step + lane, &bytes, sizeof bytes);
}

static int32x2_t eight_lowered(const uint8_t *input) {
  return vreinterpret_s32_u8(veor_u8(vld1_u8(input), vdup_n_u8(128)));
}

// Five times by four outputs, which fits the sixteen registers of 32-bit ARM too.
static void convolve_neon(const eh_strip *strip) {
  for (int time = 0; time < strip->length; time += 5) {
    for (int lane = 0; lane < EH_LANES; lane += 4) {
      const uint8_t *input = strip->input + time * strip->input_step;
      const int8_t *weights = strip->weights + 4 * lane;
      int32x4_t sums[5][2];
      UNROLLED for (int t = 0; t < 5; t++) sums[t][0] = sums[t][1] = vdupq_n_s32(0);
      for (int at = 0; at < strip->depth; at += 8, input += 8, weights += 8 * EH_LANES) {
        UNROLLED for (int t = 0; t < 5; t++) {
          const int32x2_t eight = eight_lowered(input + t * strip->input_step);
          const int8x8_t first = vreinterpret_s8_s32(vdup_lane_s32(eight, 0));
          const int8x8_t second = vreinterpret_s8_s32(vdup_lane_s32(eight, 1));
          UNROLLED for (int half = 0; half < 2; half++) {
            const int8_t *pair = weights + 8 * half;
            const int16x8_t products = vmull_s8(vld1_s8(pair), first);
            sums[t][half] = vpadalq_s16(sums[t][half],
                                        vmlal_s8(products, vld1_s8(pair + 4 * EH_LANES), second));
          }
        }
      }
      UNROLLED for (int t = 0; t < 5; t++) {
        const int32x2_t low = vpadd_s32(vget_low_s32(sums[t][0]), vget_high_s32(sums[t][0]));
        const int32x2_t high = vpadd_s32(vget_low_s32(sums[t][1]), vget_high_s32(sums[t][1]));
        store(strip, time + t, lane, vcombine_s32(low, high));
      }
    }
  }
}

static void multiply_neon(const int8_t *weights, const float *input, int count, float *sums) {
  float32x4_t lanes[4];
  UNROLLED for (int part = 0; part < 4; part++) lanes[part] = vdupq_n_f32(0);
  for (int n = 0; n < count; n++) {
    UNROLLED for (int part = 0; part < 4; part += 2, weights += 8) {
      const int16x8_t wide = vmovl_s8(vld1_s8(weights));
      const float32x4_t low = vcvtq_f32_s32(vmovl_s16(vget_low_s16(wide)));
      const float32x4_t high = vcvtq_f32_s32(vmovl_s16(vget_high_s16(wide)));
      lanes[part] = vaddq_f32(lanes[part], vmulq_n_f32(low, input[n]));
      lanes[part + 1] = vaddq_f32(lanes[part + 1], vmulq_n_f32(high, input[n]));
    }
  }
  UNROLLED for (int part = 0; part < 4; part++) vst1q_f32(sums + 4 * part, lanes[part]);
}

const edgehar_kernel eh_neon_kernel = {"NEON", NULL, convolve_neon, multiply_neon, eh_goertzel};

#ifdef __aarch64__
#ifdef __linux__
#include <sys/auxv.h>
#endif

static bool has_dot_product(void) {
#if defined(__ARM_FEATURE_DOTPROD) || defined(__APPLE__)
  return true;
#elif defined(__linux__)
  return getauxval(AT_HWCAP) & 1UL << 20;
#else
  return false;
#endif
}

// In assembly, since compilers differ in how one function may use an extension's intrinsics.
#define ADD_DOT_PRODUCT(sums, weights, inputs, word)                      \
  __asm__(".arch armv8.2-a+dotprod\nsdot %0.4s, %1.16b, %2.4b[" #word "]" \
          : "+w"(sums)                                                    \
          : "w"(weights), "w"(inputs))

static void convolve_dot_product(const eh_strip *strip) {
  for (int time = 0; time < strip->length; time += 5) {
    const uint8_t *input = strip->input + time * strip->input_step;
    const int8_t *weights = strip->weights;
    int32x4_t sums[5][4];
    UNROLLED for (int t = 0; t < 5; t++) {
      sums[t][0] = sums[t][1] = sums[t][2] = sums[t][3] = vdupq_n_s32(0);
    }
    for (int at = 0; at < strip->depth; at += 8, input += 8, weights += 8 * EH_LANES) {
      int32x2_t eight[5];
      UNROLLED for (int t = 0; t < 5; t++) eight[t] = eight_lowered(input + t * strip->input_step);
      UNROLLED for (int part = 0; part < 4; part++) {
        const int8x16_t first = vld1q_s8(weights + 16 * part);
        const int8x16_t second = vld1q_s8(weights + 16 * part + 4 * EH_LANES);
        UNROLLED for (int t = 0; t < 5; t++) ADD_DOT_PRODUCT(sums[t][part], first, eight[t], 0);
        UNROLLED for (int t = 0; t < 5; t++) ADD_DOT_PRODUCT(sums[t][part], second, eight[t], 1);
      }
    }
    UNROLLED for (int t = 0; t < 5; t++) {
      UNROLLED for (int part = 0; part < 4; part++) store(strip, time + t, 4 * part, sums[t][part]);
    }
  }
}

const edgehar_kernel eh_dot_product_kernel = {"NEON-dot", has_dot_product, convolve_dot_product,
                                              multiply_neon, eh_goertzel};
#endif
#endif

#ifdef EH_DSP
enum { CHUNK = 256 };

// Four inputs of each of two times become pairs of 16 bits: the even ones, and then the odd ones.
static void widen(const uint8_t *input, ptrdiff_t step, int count, int32_t *pairs) {
  for (const uint8_t *end = input + count; input != end; input += 16, pairs += 16) {
    UNROLLED for (int n = 0; n < 8; n++) {
      __asm__("uxtb16 %0, %2\n uxtb16 %1, %2, ror #8"
              : "=&r"(pairs[2 * n]), "=r"(pairs[2 * n + 1])
              : "r"(eh_four_bytes(input + n % 2 * step + n / 2 * 4)));
    }
  }
}

// Two outputs by two times, with the weights in %4 to %7 and the inputs in %8 and %9.
#define FOUR_DEEP                                                                               \
  "ldrd %5, %7, [%10], #64\n"                                                                   \
  "sxtb16 %4, %5\n sxtb16 %5, %5, ror #8\n sxtb16 %6, %7\n sxtb16 %7, %7, ror #8\n"             \
  "ldrd %8, %9, [%11], #8\n"                                                                    \
  "smlad %0, %4, %8, %0\n smlad %0, %5, %9, %0\n smlad %1, %6, %8, %1\n smlad %1, %7, %9, %1\n" \
  "ldrd %8, %9, [%11], #8\n"                                                                    \
  "smlad %2, %4, %8, %2\n smlad %2, %5, %9, %2\n smlad %3, %6, %8, %3\n smlad %3, %7, %9, %3\n"

// In assembly, since it takes thirteen registers, and a compiler would spill some.
static void add_products(int32_t *first, int32_t *second, const int8_t *weights,
                         const int32_t *pairs, int count) {
  int32_t spare[6];
  __asm__("1:\n" FOUR_DEEP FOUR_DEEP FOUR_DEEP FOUR_DEEP "subs %12, #16\n bne 1b"
          : "+r"(first[0]), "+r"(first[1]), "+r"(second[0]), "+r"(second[1]), "=&r"(spare[0]),
            "=&r"(spare[1]), "=&r"(spare[2]), "=&r"(spare[3]), "=&r"(spare[4]), "=&r"(spare[5]),
            "+r"(weights), "+r"(pairs), "+r"(count)
          :
          : "cc", "memory");
}

// As `eh_activate`, but for the comparisons: this chip saturates as it converts.
static uint8_t activate(const eh_strip *strip, int lane, int32_t sum) {
  float value = ((float)sum + strip->bias[lane]) * strip->scales[lane] + 0.5f;
  uint32_t byte = 0;
  __asm__("vcvt.s32.f32 %1, %1\n vmov %0, %1\n usat %0, #8, %0" : "=r"(byte), "+t"(value));
  return (uint8_t)byte;
}

static void convolve_dsp(const eh_strip *strip) {
  for (int time = 0; time < strip->length; time += 2) {
    int32_t sums[2][EH_LANES];  // Not cleared by `memset`, which a small libc does byte by byte.
    UNROLLED for (int lane = 0; lane < EH_LANES; lane++) sums[0][lane] = sums[1][lane] = 0;
    for (int at = 0; at < strip->depth; at += CHUNK) {
      const int count = eh_smaller(strip->depth - at, CHUNK);
      int32_t pairs[CHUNK];
      widen(strip->input + time * strip->input_step + at, strip->input_step, count, pairs);
      for (int lane = 0; lane < EH_LANES; lane += 2) {
        add_products(&sums[0][lane], &sums[1][lane], &strip->weights[at * EH_LANES + 4 * lane],
                     pairs, count);
      }
    }
    uint8_t *output = strip->output + time * strip->output_step;
    const ptrdiff_t step = strip->output_step;
    for (int lane = 0; lane < EH_LANES; lane++) {
      const uint8_t first = activate(strip, lane, sums[0][lane]);
      output[step + lane] = activate(strip, lane, sums[1][lane]);
      output[lane] = first;
    }
  }
}

const edgehar_kernel eh_dsp_kernel = {"DSP", NULL, convolve_dsp, eh_multiply, eh_goertzel};
#endif
