// Plays samples.bin to the exported recognizer on QEMU's Cortex-M4 board, and counts instructions.
//
// It prints `time,activity,steps,instructions` for each prediction, and last the stack's depth.
// Built with SIZE_ONLY it has no I/O, so that its size is what an app would have to add.

#include <stdio.h>

#include "edgehar_weights.h"

#ifdef SIZE_ONLY
volatile double sensor[7];
const char *volatile shown;

int main(void) {
  edgehar *recognizer = edgehar_start();
  edgehar_prediction prediction;
  for (;;) {
    double row[7];
    for (int n = 0; n < 7; n++) row[n] = sensor[n];
    edgehar_push(recognizer, 0, 1, row, row + 1, row + 4, NULL);
    while (edgehar_poll(recognizer, &prediction, 1)) shown = prediction.activity;
  }
}
#else
// With `-icount shift=0`, the 25 MHz SysTick counts down once in 40 instructions.
enum { INSTRUCTIONS_A_TICK = 40, MOST_TICKS = 0xFFFFFF, PAINTED_WORDS = 2048, PAINT = 0x5EED5EED };
#define SYSTICK ((volatile uint32_t *)0xE000E010)

static edgehar_prediction prediction;
static uint32_t ticks, stack_bytes;

static int measured(edgehar *recognizer, const double *row) {
  volatile uint32_t *top = NULL;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (int n = 1; n <= PAINTED_WORDS; n++) top[-n] = PAINT;
  const uint32_t before = SYSTICK[2];
  if (row) edgehar_push(recognizer, 0, 1, row, row + 1, row + 4, NULL);
  const int count = edgehar_poll(recognizer, &prediction, 1);
  ticks += (before - SYSTICK[2]) & MOST_TICKS;
  uint32_t words = PAINTED_WORDS;
  while (words && *(top - words) == PAINT) words--;
  if (4 * words > stack_bytes) stack_bytes = 4 * words;
  return count;
}

static void play(edgehar *recognizer, const double *row) {
  for (; measured(recognizer, row); row = NULL, ticks = 0) {
    printf("%.6f,%s,%ld,%lu\n", prediction.time_s, prediction.activity, (long)prediction.steps,
           (unsigned long)ticks * INSTRUCTIONS_A_TICK);
  }
}

int main(void) {
  edgehar *recognizer = edgehar_start();
  FILE *samples = fopen("samples.bin", "rb");
  SYSTICK[1] = MOST_TICKS;
  SYSTICK[0] = 5;
  for (double row[7]; fread(row, sizeof row, 1, samples);) play(recognizer, row);
  edgehar_flush(recognizer);
  play(recognizer, NULL);
  printf("%lu\n", (unsigned long)(stack_bytes + sizeof prediction));
  return 0;
}
#endif
