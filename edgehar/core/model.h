// A loaded model: its card, lessons and weights, in one block that is alike on every target.

#ifndef EDGEHAR_MODEL_H
#define EDGEHAR_MODEL_H

#include "edgehar.h"

// Where something lies, in bytes from the model's start. 0 is nowhere.
typedef uint32_t eh_offset;

typedef enum {
  EH_NONE = 0,
  EH_REST = 1,
  EH_WALK = 2,
  EH_RUN = 4,
  EH_STAIRS = 8,
  EH_CYCLE = 16,
  EH_EXERCISE = 32
} eh_role;
#define EH_ON_FOOT (EH_WALK | EH_RUN | EH_STAIRS)

typedef enum { EH_ANY, EH_FIXED, EH_LOOSE, EH_TILT, EH_SIGNED_TILT } eh_mounting;
typedef enum { EH_NO_NETWORK, EH_COMPACT, EH_VOTING, EH_EXTENDED } eh_architecture;

enum {
  EH_LANES = 16,  // Outputs that a kernel computes side by side.
  EH_TIMES = 10,  // The most time steps that it does.
};

typedef struct {
#define PARAMETER(name, value) float name;
#define BY_LABEL(name, value)
#include "parameters.h"
} eh_parameters;

typedef struct {
  eh_offset name;
  int32_t role;
#define PARAMETER(name, value)
#define BY_LABEL(name, value) float name;
#include "parameters.h"
} eh_label;

// With `scales`, the weights are int8 as [outputs / EH_LANES][inputs][EH_LANES].
// Without, they are float, and the longer side is the inner one.
typedef struct {
  int32_t inputs, outputs;
  eh_offset weights, scales, bias;
} eh_dense;

// A convolution over time and its ReLU, from uint8 [time][inputs] to uint8 [time][outputs]. So each
// output reads `depth` values in a row. Zero weights fill `outputs` and `depth` up to sixteens.
typedef struct {
  int32_t inputs, outputs, depth, stride, padding, length;
  eh_offset weights;      // int8 within ±64: [outputs / EH_LANES][depth / 4][EH_LANES][4]
  eh_offset weight_sums;  // int32, for processors that take only signed inputs
  eh_offset bias, scales;
} eh_convolution;

typedef struct {
  int32_t architecture, convolution_count, input_zero;
  float input_scale, output_scale;
  eh_offset convolutions;
  eh_dense from_shape, from_statistics, hidden, head, say, claim_hidden, claim;
  // For each slot, where its numbers lie, or nowhere if they are all 0. For `compact` they are
  // [width] biases, and else [2][width] gains and shifts.
  eh_offset by_slot;
  eh_offset vote_bias;  // `extended`: far below 0 for the labels that only a claim can give.
  int32_t map_size, vector_size;
} eh_network;

// Embeddings are a dense layer that gives each one's squared distance, less the input's square.
typedef struct {
  eh_offset site;
  eh_dense examples;
} eh_taught_sensor;

typedef struct {
  int32_t label, sensor_count;
  eh_offset sensors;
} eh_lesson;

struct edgehar_model {
  double rate_hz, window_s, hop_s;
  int32_t window_samples, hop_samples, channels, mounting, width;
  int32_t slot_count, lesson_count;
  int32_t known_count, label_count;  // The network's labels, and those with the lessons' too.
  int32_t has_idle_prior;
  float lesson_distance;  // `unknown_distance`, or a stand-in where the card has none.
  eh_offset labels, slots, lessons, stepping;
  eh_parameters parameters;
  eh_dense prototypes, background;
  eh_network network;
};

static inline const void *eh_at(const edgehar_model *model, eh_offset offset) {
  return offset ? (const unsigned char *)model + offset : NULL;
}

static inline bool eh_is_native(const edgehar_model *model) {
  return model->network.architecture != EH_NO_NETWORK;
}

static inline const eh_label *eh_labels(const edgehar_model *model) {
  return eh_at(model, model->labels);
}

static inline const char *eh_slot_name(const edgehar_model *model, int slot) {
  return eh_at(model, ((const eh_offset *)eh_at(model, model->slots))[slot]);
}

// -1 is "unknown".
static inline int32_t eh_role_of(const edgehar_model *model, int label) {
  return label < 0 ? EH_NONE : eh_labels(model)[label].role;
}

// The probability that the label has one of these roles.
static inline float eh_share_of(const edgehar_model *model, const float *probabilities, int roles) {
  float share = 0;
  for (int n = 0; n < model->label_count; n++) {
    if (eh_labels(model)[n].role & roles) share += probabilities[n];
  }
  return share;
}

#endif
