// Kernels for x86-64: AVX2, and VNNI. That one keeps to 256 bits, since the processor takes longer
// to wake its 512-bit units than a live prediction would gain from them.

#include "kernel.h"

#ifdef EH_X86
#include <cpuid.h>
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))
#define VNNI __attribute__((target("avx512f,avx512vl,avx512vnni")))

// `saved` are the registers that the operating system must keep over a switch of tasks.
static bool has(unsigned in_ebx, unsigned in_ecx, unsigned saved) {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !(ecx & bit_OSXSAVE)) return false;
  __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
  if ((eax & saved) != saved || !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return false;
  return (ebx & in_ebx) == in_ebx && (ecx & in_ecx) == in_ecx;
}

static bool has_avx2(void) { return has(bit_AVX2, 0, 0x06); }
static bool has_vnni(void) { return has(bit_AVX512F | bit_AVX512VL, bit_AVX512VNNI, 0xE6); }

AVX2 static inline __m256i activate(const eh_strip *strip, int lane, __m256i sums) {
  const __m256 value = _mm256_cvtepi32_ps(sums) + _mm256_loadu_ps(strip->bias + lane);
  const __m256 scaled = value * _mm256_loadu_ps(strip->scales + lane);
  return _mm256_cvttps_epi32(_mm256_min_ps(scaled, _mm256_set1_ps(255)) + 0.5f);
}

// The packing takes what is below 0 up to 0.
AVX2 static inline void store(const eh_strip *strip, int time, __m256i low, __m256i high) {
  const __m256i words = _mm256_packs_epi32(activate(strip, 0, low), activate(strip, 8, high));
  const __m128i bytes =
      _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1));
  _mm_storeu_si128((void *)(strip->output + time * strip->output_step),
                   _mm_shuffle_epi32(bytes, 0xD8));
}

// `maddubs` saturates at 16 bits, which two products of 7-bit weights cannot reach.
AVX2 static void convolve_avx2(const eh_strip *strip) {
  const __m256i ones = _mm256_set1_epi16(1);
  const ptrdiff_t step = strip->input_step;
  for (int time = 0; time < strip->length; time += 5) {
    const uint8_t *input = strip->input + time * step;
    const __m256i *weights = (const void *)strip->weights;
    __m256i sums[5][2] = {{{0}}};
    for (int at = 0; at < strip->depth; at += 4, input += 4, weights += 2) {
      UNROLLED for (int t = 0; t < 5; t++) {
        const __m256i four = _mm256_set1_epi32(eh_four_bytes(input + t * step));
        UNROLLED for (int half = 0; half < 2; half++) {
          const __m256i pairs = _mm256_maddubs_epi16(four, _mm256_loadu_si256(weights + half));
          sums[t][half] = _mm256_add_epi32(sums[t][half], _mm256_madd_epi16(pairs, ones));
        }
      }
    }
    const eh_strip own = *strip;  // The bytes that are stored could else be its own.
    UNROLLED for (int t = 0; t < 5; t++) store(&own, time + t, sums[t][0], sums[t][1]);
  }
}

AVX2 static void multiply_avx2(const int8_t *weights, const float *input, int count, float *sums) {
  __m256 lanes[2] = {{0}};
  for (int n = 0; n < count; n++) {
    UNROLLED for (int half = 0; half < 2; half++, weights += 8) {
      const __m256i words = _mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)weights));
      lanes[half] += input[n] * _mm256_cvtepi32_ps(words);
    }
  }
  _mm256_storeu_ps(sums, lanes[0]);
  _mm256_storeu_ps(sums + 8, lanes[1]);
}

AVX2 static void goertzel_avx2(const float *signal, int count, const float *twice_cosines,
                               float *power) {
  for (int lane = 0; lane < EH_LANES; lane += 8) {
    const __m256 factor = _mm256_loadu_ps(twice_cosines + lane);
    __m256 last[4] = {{0}};
    __m256 before[4] = {{0}};
    for (int n = 0; n < count; n++) {
      UNROLLED for (int c = 0; c < 4; c++) {
        const __m256 next = (signal[4 * n + c] - before[c]) + factor * last[c];
        before[c] = last[c];
        last[c] = next;
      }
    }
    UNROLLED for (int c = 0; c < 4; c++) {
      const __m256 squares = last[c] * last[c] + before[c] * (before[c] - factor * last[c]);
      _mm256_storeu_ps(&power[c * EH_LANES + lane], squares);
    }
  }
}

VNNI static void convolve_vnni(const eh_strip *strip) {
  const ptrdiff_t step = strip->input_step;
  for (int time = 0; time < strip->length; time += EH_TIMES) {
    const uint8_t *input = strip->input + time * step;
    const __m256i *weights = (const void *)strip->weights;
    __m256i sums[EH_TIMES][2];
    UNROLLED for (int t = 0; t < EH_TIMES; t++) sums[t][0] = sums[t][1] = _mm256_setzero_si256();
    for (int at = 0; at < strip->depth; at += 4, input += 4, weights += 2) {
      const __m256i row[2] = {_mm256_loadu_si256(weights), _mm256_loadu_si256(weights + 1)};
      UNROLLED for (int t = 0; t < EH_TIMES; t++) {
        // As the intrinsic, around which GCC copies every sum to another register and back.
        const __m256i four = _mm256_set1_epi32(eh_four_bytes(input + t * step));
        __asm__("vpdpbusd %3, %2, %0\n vpdpbusd %4, %2, %1"
                : "+&v"(sums[t][0]), "+v"(sums[t][1])
                : "v"(four), "v"(row[0]), "v"(row[1]));
      }
    }
    const eh_strip own = *strip;
    UNROLLED for (int t = 0; t < EH_TIMES; t++) store(&own, time + t, sums[t][0], sums[t][1]);
  }
}

const edgehar_kernel eh_avx2_kernel = {"AVX2", has_avx2, convolve_avx2, multiply_avx2,
                                       goertzel_avx2};
const edgehar_kernel eh_vnni_kernel = {"VNNI", has_vnni, convolve_vnni, multiply_avx2,
                                       goertzel_avx2};
#endif
