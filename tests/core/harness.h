// What the fuzz targets share. Each block of memory has its exact size, so a sanitizer sees past
// it.

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edgehar.h"

static edgehar_model *load(const void *file, size_t size, const char *card, size_t card_size) {
  static double room[1 << 18];
  const char *problem = NULL;
  const size_t used = edgehar_load(file, size, card, card_size, room, sizeof room, &problem);
  assert(used ? !problem : problem && *problem);
  return used ? memcpy(malloc(used), room, used) : NULL;
}

// From tests/core/models, which is where the targets run.
static size_t read_model(const char *name, char *content, size_t most) {
  FILE *file = fopen(name, "rb");
  const size_t size = fread(content, 1, most, file);
  fclose(file);
  return size;
}

// NULL where it would take too much memory to try.
static edgehar *start(const edgehar_settings *settings) {
  const size_t size = edgehar_init(NULL, 0, settings);
  edgehar *recognizer = size < 1 << 23 ? malloc(size) : NULL;
  if (recognizer) edgehar_init(recognizer, size, settings);
  return recognizer;
}

static int count_names(const edgehar_model *model, const char *list) {
  int count = 0;
  while (edgehar_name(model, list, count)) count++;
  return count;
}

// Stands in for another runtime, whose outputs follow from each sensor's first value.
static bool respond(edgehar *recognizer, const edgehar_settings *settings, int window_size) {
  const edgehar_request *request = edgehar_pending(recognizer);
  if (!request) return false;
  const edgehar_model *model = request->is_for_detector ? settings->detector : settings->model;
  const int labels = count_names(model, "labels"), width = (int)edgehar_number(model, "width");
  float *shares = calloc(request->frame_count * labels, sizeof *shares);
  float *embeddings = calloc(request->sensor_count * width + 1, sizeof *embeddings);
  for (int n = 0; n < request->sensor_count; n++) {
    const float value = request->windows[n * window_size];
    assert(request->slots[n] < count_names(model, "slots"));
    shares[request->frames[n] * labels + (value > 0) % labels] += fabsf(value);
    embeddings[n * width] = value > 5 ? NAN : value;
  }
  edgehar_respond(recognizer, shares, embeddings);
  free(shares);
  free(embeddings);
  return true;
}
