// The `compact`, `voting` and `extended` networks: sensors are encoded alone, and then vote.
//
// These follow the trainer's files of those names, which say why.

#include "network.h"

enum { VECTORS = 5 };

typedef struct {
  const edgehar_model *model;
  const eh_network *network;
  const edgehar_kernel *kernel;
  float *features, *inner, *outer;
  float *tally, *claims;  // These two gather over the sensors.
  float *planes;
  uint8_t *maps[2];
} pass;

size_t eh_scratch_size(const edgehar_model *model) {
  const eh_network *network = &model->network;
  if (!eh_is_native(model)) return 0;
  const int floats = VECTORS * network->vector_size + EH_PLANES * model->window_samples;
  return (size_t)floats * sizeof(float) + 2 * (size_t)network->map_size;
}

void eh_dense_lanes(const edgehar_model *model, const edgehar_kernel *kernel, const eh_dense *layer,
                    int first, const float *input, float *lanes) {
  const int8_t *weights = eh_at(model, layer->weights);
  const float *scales = eh_at(model, layer->scales);
  const float *bias = eh_at(model, layer->bias);
  kernel->multiply(weights + (ptrdiff_t)first * layer->inputs, input, layer->inputs, lanes);
  for (int n = 0; n < EH_LANES; n++) lanes[n] = lanes[n] * scales[first + n] + bias[first + n];
}

static void add(float *restrict sums, const float *values, int count, float weight) {
  for (int n = 0; n < count; n++) sums[n] += weight * values[n];
}

static void dense(const pass *self, const eh_dense *layer, const float *input, float *output) {
  if (layer->scales) {
    for (int first = 0; first < layer->outputs; first += EH_LANES) {
      eh_dense_lanes(self->model, self->kernel, layer, first, input, output + first);
    }
    return;
  }
  const float *weights = eh_at(self->model, layer->weights);
  const float *bias = eh_at(self->model, layer->bias);
  if (layer->inputs < layer->outputs) {
    for (int n = 0; n < layer->outputs; n++) output[n] = bias[n] + input[0] * weights[n];
    for (int n = 1; n < layer->inputs; n++)
      add(output, weights += layer->outputs, layer->outputs, input[n]);
    return;
  }
  for (int n = 0; n < layer->outputs; n++, weights += layer->inputs) {
    output[n] = eh_dot(weights, input, layer->inputs) + bias[n];
  }
}

static void relu(float *values, int count) {
  for (int n = 0; n < count; n++) values[n] = eh_max(values[n], 0);
}

static void softmax(float *logits, int count) {
  const float top = logits[eh_argmax(logits, count)];
  for (int n = 0; n < count; n++) logits[n] = expf(logits[n] - top);
  eh_normalize(logits, count);
}

// A map's rows start after its layer's padding.
static uint8_t *rows_of(const eh_convolution *layer, uint8_t *map) {
  return map + (ptrdiff_t)layer->padding * layer->inputs;
}

static void convolve(const pass *self, const eh_convolution *layer, const uint8_t *input,
                     uint8_t *output) {
  const edgehar_model *model = self->model;
  for (int first = 0; first < layer->outputs; first += EH_LANES) {
    uint8_t *lanes = output + first;
    const eh_strip strip = {
        .input = input,
        .output = lanes,
        .input_step = (ptrdiff_t)layer->stride * layer->inputs,
        .output_step = layer->outputs,
        .depth = layer->depth,
        .length = layer->length,
        .weights = (const int8_t *)eh_at(model, layer->weights) + (ptrdiff_t)first * layer->depth,
        .weight_sums = (const int32_t *)eh_at(model, layer->weight_sums) + first,
        .bias = (const float *)eh_at(model, layer->bias) + first,
        .scales = (const float *)eh_at(model, layer->scales) + first,
    };
    self->kernel->convolve(&strip);
  }
}

// Each channel's mean over time, and then each one's maximum.
static void pool(const pass *self, const eh_convolution *last, const uint8_t *map, float *pooled) {
  const int channels = self->network->from_shape.inputs / 2;
  const float scale = self->network->output_scale;
  for (int first = 0; first < channels; first += EH_LANES) {
    int32_t sums[EH_LANES];
    uint8_t peaks[EH_LANES];
    const uint8_t *row = map + first;
    for (int n = 0; n < EH_LANES; n++) sums[n] = peaks[n] = row[n];
    for (int time = 1; time < last->length; time++) {
      row += last->outputs;
      for (int n = 0; n < EH_LANES; n++) sums[n] += row[n];
      for (int n = 0; n < EH_LANES; n++) peaks[n] = row[n] > peaks[n] ? row[n] : peaks[n];
    }
    for (int n = 0; n < eh_smaller(EH_LANES, channels - first); n++) {
      pooled[first + n] = (float)sums[n] * (scale / (float)last->length);
      pooled[channels + first + n] = (float)peaks[n] * scale;
    }
  }
}

// Leaves the embedding in `features`, before its activation.
static void encode(const pass *self, eh_window window) {
  const eh_network *network = self->network;
  const eh_convolution *layers = eh_at(self->model, network->convolutions);
  const int count = network->convolution_count;
  float statistics[EH_MOST_STATISTICS];
  eh_front_end(self->model, window, self->planes, rows_of(layers, self->maps[0]), statistics);
  for (int n = 0; n < count; n++) {
    uint8_t *input = self->maps[n % 2];
    uint8_t *output = self->maps[1 - n % 2];
    const int length = n ? layers[n - 1].length : self->model->window_samples;
    const int zero = n ? 0 : network->input_zero;
    const size_t padding = (size_t)layers[n].padding * (size_t)layers[n].inputs;
    memset(input, zero, padding);
    memset(input + padding + (ptrdiff_t)length * layers[n].inputs, zero, padding);
    convolve(self, &layers[n], input, n + 1 < count ? rows_of(&layers[n + 1], output) : output);
  }
  pool(self, &layers[count - 1], self->maps[count % 2], self->inner);
  dense(self, &network->from_shape, self->inner, self->features);
  dense(self, &network->from_statistics, statistics, self->inner);
  add(self->features, self->inner, self->model->width, 1);
}

static const float *numbers_of(const pass *self, int slot) {
  const eh_offset *rows = eh_at(self->model, self->network->by_slot);
  return rows ? eh_at(self->model, rows[slot]) : NULL;
}

static void add_claims(const pass *self, float size) {
  const float strongest = 12;
  const eh_network *network = self->network;
  eh_copy(self->outer, self->features, self->model->width);
  eh_scale(self->outer, self->model->width, 4 / sqrtf(size * size + 1e-4f));
  dense(self, &network->claim_hidden, self->outer, self->inner);
  relu(self->inner, network->claim_hidden.outputs);
  dense(self, &network->claim, self->inner, self->outer);
  for (int n = 0; n < network->claim.outputs; n++) {
    const float bounded = 1 - 2 / (expf(2 * self->outer[n] / strongest) + 1);  // tanh
    self->claims[n] = eh_max(expf(strongest * bounded), self->claims[n]);
  }
}

// Adds the sensor's logits to the tally, and returns its say.
static float add_vote(const pass *self, int slot) {
  const eh_network *network = self->network;
  const int width = self->model->width;
  const float *gains = numbers_of(self, slot);
  float *features = self->features;
  if (gains) {
    for (int n = 0; n < width; n++) features[n] = features[n] * (1 + gains[n]) + gains[width + n];
  }
  dense(self, &network->say, features, self->outer);
  const float say = 1 / (1 + expf(-self->outer[0]));
  dense(self, &network->hidden, features, self->inner);
  relu(self->inner, network->hidden.outputs);
  dense(self, &network->head, self->inner, self->outer);
  add(self->tally, self->outer, network->head.outputs, say);
  return say;
}

// Returns the sensor's weight in the tally.
static float add_sensor(const pass *self, const eh_voter *voter) {
  const eh_network *network = self->network;
  const int width = self->model->width;
  encode(self, voter->window);
  const float *biases = network->architecture == EH_COMPACT ? numbers_of(self, voter->slot) : NULL;
  if (biases) add(self->features, biases, width, 1);
  relu(self->features, width);
  const float size = sqrtf(eh_dot(self->features, self->features, width));
  eh_copy(voter->embedding, self->features, width);
  eh_scale(voter->embedding, width, 1 / eh_max(size, 1e-6f));
  if (network->architecture == EH_EXTENDED) add_claims(self, size);
  if (network->architecture != EH_COMPACT) return add_vote(self, voter->slot);
  add(self->tally, self->features, width, 1);
  return 1;
}

void eh_run_network(const edgehar_model *model, const edgehar_kernel *kernel,
                    const eh_voter *voters, int count, float *probabilities, void *scratch) {
  const eh_network *network = &model->network;
  const int size = network->vector_size;
  const int labels = model->known_count;
  pass self = {.model = model, .network = network, .kernel = kernel, .features = scratch};
  self.inner = self.features + size;
  self.outer = self.inner + size;
  self.tally = self.outer + size;
  self.claims = self.tally + size;
  self.planes = self.claims + size;
  self.maps[0] = (uint8_t *)(self.planes + (ptrdiff_t)EH_PLANES * model->window_samples);
  self.maps[1] = self.maps[0] + network->map_size;

  eh_clear(self.tally, 2 * size);
  float weight = 0;
  for (int n = 0; n < count; n++) weight += add_sensor(&self, &voters[n]);
  eh_scale(self.tally, size, 1 / eh_max(weight, 1e-12f));
  if (network->architecture == EH_COMPACT) dense(&self, &network->head, self.tally, self.outer);
  eh_copy(probabilities, network->architecture == EH_COMPACT ? self.outer : self.tally, labels);
  if (network->vote_bias) add(probabilities, eh_at(model, network->vote_bias), labels, 1);
  softmax(probabilities, labels);
  if (network->architecture == EH_EXTENDED) {
    for (int n = 0; n < labels; n++) probabilities[n] += self.claims[n] + 1e-5f;
    eh_normalize(probabilities, labels);
  }
}

void edgehar_run(const edgehar_model *model, const edgehar_kernel *kernel, const float *window,
                 const float *mask, float *probabilities, float *embedding, void *scratch) {
  if (!eh_is_native(model)) return;
  eh_voter voters[EDGEHAR_MAX_SLOTS];
  int count = 0;
  eh_clear(embedding, model->slot_count * model->width);
  for (int slot = 0; slot < model->slot_count; slot++) {
    if (mask[slot] != 0) voters[count++] = (eh_voter){{window, model->channels}, slot, embedding};
    window += (ptrdiff_t)model->window_samples * model->channels;
    embedding += model->width;
  }
  eh_run_network(model, kernel, voters, count, probabilities, scratch);
}
