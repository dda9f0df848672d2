// Reads `time,ax,ay,az` rows in seconds and m/s² after a header, and prints `time,activity,steps`.
// If the header goes on with `gx,gy,gz`, it reads those too, in rad/s.

#ifndef ARDUINO
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edgehar_weights.h"

// An empty or missing cell is NaN, which the recognizer drops or mends.
static void read_cells(const char *line, double *values, int count) {
  for (int n = 0; n < count; n++) {
    char *end = NULL;
    line += strspn(line, "\" ");
    values[n] = strtod(line, &end);
    if (end == line) values[n] = NAN;
    line += strcspn(line, ",");
    line += *line == ',';
  }
}

static void print_cell(const char *text) {
  const bool is_quoted = strpbrk(text, ",\"\r\n");
  if (is_quoted) putchar('"');
  for (; *text; text++) {
    if (*text == '"') putchar('"');
    putchar(*text);
  }
  if (is_quoted) putchar('"');
}

// Returns how many there were.
static int print_predictions(edgehar *recognizer) {
  edgehar_prediction prediction;
  char warning[256];
  int count = 0;
  for (; edgehar_poll(recognizer, &prediction, 1); count++) {
    printf("%.6f,", prediction.time_s);
    print_cell(prediction.activity);
    printf(",%lld\n", (long long)prediction.steps);
  }
  while (edgehar_take_warning(recognizer, warning, sizeof warning) >= 0) {
    (void)fprintf(stderr, "warning: The sensor %s\n", warning);
  }
  return count;
}

int main(void) {
  edgehar *recognizer = edgehar_start();
  char line[4096];
  const bool has_gyro = fgets(line, sizeof line, stdin) && strstr(line, "gx");
  bool has_answered = false;
  while (fgets(line, sizeof line, stdin)) {
    double row[7];
    read_cells(line, row, 7);
    if (edgehar_push(recognizer, 0, 1, row, row + 1, has_gyro ? row + 4 : NULL, NULL)) {
      has_answered |= print_predictions(recognizer) > 0;
    }
  }
  edgehar_flush(recognizer);
  if (print_predictions(recognizer) || has_answered) return EXIT_SUCCESS;
  (void)fputs("error: No prediction. Give a header, and some seconds of time,ax,ay,az rows.\n",
              stderr);
  return EXIT_FAILURE;
}
#endif
