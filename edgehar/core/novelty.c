// How far an embedding lies from everything in training.

#include "network.h"

float eh_nearest(const edgehar_model *model, const edgehar_kernel *kernel, const eh_dense *points,
                 const float *embedding) {
  float least = INFINITY;
  for (int first = 0; first < points->outputs; first += EH_LANES) {
    float lanes[EH_LANES];
    eh_dense_lanes(model, kernel, points, first, embedding, lanes);
    for (int n = 0; n < eh_smaller(EH_LANES, points->outputs - first); n++) {
      least = eh_min(lanes[n], least);
    }
  }
  return sqrtf(fabsf(least + eh_dot(embedding, embedding, points->inputs)));
}

// Above 1, the embedding is too far from the activities, or clearly nearer to the background.
float eh_novelty(const edgehar_model *model, const edgehar_kernel *kernel, const float *embedding) {
  const eh_parameters *parameters = &model->parameters;
  float threshold = parameters->unknown_distance;
  if (!model->prototypes.outputs || threshold <= 0) return parameters->novelty_at_rest;
  if (model->background.outputs) {
    const float other = eh_nearest(model, kernel, &model->background, embedding);
    threshold = eh_clamp(parameters->background_margin * other, threshold / 4, threshold);
  }
  return eh_min(eh_nearest(model, kernel, &model->prototypes, embedding) / threshold, 1e6f);
}

double edgehar_novelty(const edgehar_model *model, const float *embedding) {
  const edgehar_kernel portable = {.multiply = eh_multiply};
  return eh_novelty(model, &portable, embedding);
}
