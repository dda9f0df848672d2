// The kernel for WebAssembly with SIMD.

#include "kernel.h"

#ifdef EH_WASM
#include <wasm_simd128.h>

// Five times by four outputs. Each of a time's two vectors holds two part sums of two outputs.
static void convolve(const eh_strip *strip) {
  for (int time = 0; time < strip->length; time += 5) {
    for (int lane = 0; lane < EH_LANES; lane += 4) {
      const uint8_t *input = strip->input + time * strip->input_step;
      const int8_t *weights = strip->weights + 4 * lane;
      v128_t sums[5][2] = {{{0}}};
      for (int at = 0; at < strip->depth; at += 4, input += 4, weights += 4 * EH_LANES) {
        const v128_t low = wasm_i16x8_load8x8(weights);
        const v128_t high = wasm_i16x8_load8x8(weights + 8);
        for (int t = 0; t < 5; t++) {
          const v128_t four =
              wasm_u16x8_extend_low_u8x16(wasm_v128_load32_splat(input + t * strip->input_step));
          sums[t][0] = wasm_i32x4_add(sums[t][0], wasm_i32x4_dot_i16x8(four, low));
          sums[t][1] = wasm_i32x4_add(sums[t][1], wasm_i32x4_dot_i16x8(four, high));
        }
      }
      for (int t = 0; t < 5; t++) {
        const v128_t whole = wasm_i32x4_add(wasm_i32x4_shuffle(sums[t][0], sums[t][1], 0, 2, 4, 6),
                                            wasm_i32x4_shuffle(sums[t][0], sums[t][1], 1, 3, 5, 7));
        v128_t value = wasm_f32x4_convert_i32x4(whole);
        value = wasm_f32x4_add(value, wasm_v128_load(strip->bias + lane));
        value = wasm_f32x4_mul(value, wasm_v128_load(strip->scales + lane));
        value = wasm_i32x4_trunc_sat_f32x4(wasm_f32x4_add(value, wasm_f32x4_splat(0.5f)));
        value = wasm_i16x8_narrow_i32x4(value, value);
        wasm_v128_store32_lane(strip->output + (time + t) * strip->output_step + lane,
                               wasm_u8x16_narrow_i16x8(value, value), 0);
      }
    }
  }
}

const edgehar_kernel eh_wasm_kernel = {"SIMD128", NULL, convolve, eh_multiply, eh_goertzel};
#endif
