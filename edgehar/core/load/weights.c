// Finds one of our networks in an ONNX graph, and lays its weights out for the kernels.
//
// Dense layers are known by the trainer's names for them. Whatever does not fit to the last shape
// is left to a general runtime.

#include "load.h"

enum { MOST_CONVOLUTIONS = 32, LARGEST_WEIGHT = 64, MOST_MAP_BYTES = 1 << 28 };

typedef struct {
  eh_builder *builder;
  eh_span graph;
  edgehar_model *model;
  eh_network *network;
} reader;

static bool is_sound(double value) { return fabs(value) < 1e30; }

static int count_nodes(eh_span graph, const char *operator_type) {
  int count = 0;
  while (eh_next_node(&graph, operator_type).at) count++;
  return count;
}

// The constant that a node takes as this input.
static eh_tensor constant(const reader *self, eh_span node, int input, eh_type type) {
  return eh_tensor_named(self->graph, eh_input_of(node, input), type);
}

static eh_span maker(const reader *self, const char *operator_type, eh_span node, int input) {
  return eh_node_with(self->graph, operator_type, false, eh_input_of(node, input));
}

// Appends `count` of the tensor's floats, from `first` on.
static bool append_floats(const reader *self, eh_tensor tensor, int first, int count,
                          eh_offset *offset) {
  float *values = eh_append(self->builder, (size_t)count, sizeof *values, offset);
  for (int n = 0; values && n < count; n++) {
    if (!is_sound(eh_element(tensor, first + n))) return false;
    values[n] = (float)eh_element(tensor, first + n);
  }
  return values;
}

// ---- Convolutions

typedef struct {
  int channels, stride, length;  // `stride` is the channels with those that fill them up.
  double scale, zero;
} map;

static bool pack_weights(const reader *self, eh_tensor weights, const eh_convolution *layer) {
  int8_t *packed = eh_part(self->builder, layer->weights);
  int32_t *sums = eh_part(self->builder, layer->weight_sums);
  const int taps = weights.shape[3];
  for (int n = 0; n < weights.count; n++) {
    const int8_t weight = (int8_t)weights.data.at[n];
    const int output = n / taps / weights.shape[1];
    const int at = n % taps * layer->inputs + n / taps % weights.shape[1];
    if (weight > LARGEST_WEIGHT || weight < -LARGEST_WEIGHT) return false;
    const int lane = output % EH_LANES;
    packed[(output - lane) * layer->depth + (at / 4 * EH_LANES + lane) * 4 + at % 4] = weight;
    sums[output] += weight;
  }
  return true;
}

// A kernel reads and writes whole tiles, so a map has room past its end.
static bool make_room(const reader *self, const eh_convolution *layer, int input_length) {
  const int64_t times = eh_round_up(layer->length, EH_TIMES);
  const int64_t rows =
      (times * layer->stride > input_length ? times * layer->stride : input_length) + 4;
  const int64_t read = rows * layer->inputs + 16;
  const int64_t written = (times + 2) * layer->outputs;
  const int64_t size = read > written ? read : written;
  if (size > MOST_MAP_BYTES) return false;
  self->network->map_size = eh_larger(self->network->map_size, eh_round_up((int)size, 16));
  return true;
}

// `input` becomes the layer's output.
static bool read_convolution(const reader *self, eh_span node, map *input, eh_convolution *layer) {
  const eh_span stored = maker(self, "DequantizeLinear", node, 1);
  const eh_span after = eh_node_with(self->graph, "QuantizeLinear", true, eh_output_of(node));
  const eh_tensor weights = constant(self, stored, 0, EH_INT8);
  const eh_tensor steps = constant(self, stored, 1, EH_FLOAT);
  const eh_tensor bias = constant(self, maker(self, "DequantizeLinear", node, 2), 0, EH_INT32);
  const double scale = eh_element(constant(self, after, 1, EH_FLOAT), 0);
  const int outputs = weights.shape[0];
  const int taps = weights.shape[3];
  if (weights.rank != 4 || weights.shape[1] != input->channels || weights.shape[2] != 1 ||
      (taps != 3 && taps != 5) || !(scale > 0) ||
      eh_element(constant(self, after, 2, EH_UINT8), 0) != 0) {
    return false;
  }
  const int stride = taps == 5 ? 2 : 1;
  *layer = (eh_convolution){.inputs = input->stride,
                            .outputs = eh_round_up(outputs, EH_LANES),
                            .depth = eh_round_up(taps * input->stride, 16),
                            .stride = stride,
                            .padding = taps / 2,
                            .length = (input->length - 1) / stride + 1};
  eh_builder *builder = self->builder;
  const size_t lanes = (size_t)layer->outputs;
  if (!eh_append(builder, lanes, (size_t)layer->depth, &layer->weights) ||
      !eh_append(builder, lanes, sizeof(int32_t), &layer->weight_sums) ||
      !eh_append(builder, lanes, sizeof(float), &layer->bias) ||
      !eh_append(builder, lanes, sizeof(float), &layer->scales) ||
      !pack_weights(self, weights, layer) || !make_room(self, layer, input->length)) {
    return false;
  }
  const int32_t *sums = eh_part(builder, layer->weight_sums);
  for (int n = 0; n < outputs; n++) {
    const double own_bias = eh_element(bias, n) - input->zero * sums[n];
    const double own_scale = input->scale * eh_element(steps, n) / scale;
    if (!is_sound(own_bias) || !is_sound(own_scale)) return false;
    ((float *)eh_part(builder, layer->bias))[n] = (float)own_bias;
    ((float *)eh_part(builder, layer->scales))[n] = (float)own_scale;
  }
  *input = (map){outputs, layer->outputs, layer->length, scale, 0};
  return is_sound(scale);
}

// Returns the last one's channels, or 0.
static int read_convolutions(const reader *self, int channels) {
  eh_network *network = self->network;
  eh_span rest = self->graph;
  eh_span node = eh_next_node(&rest, "Conv");
  const eh_span quantized = maker(self, "DequantizeLinear", node, 0);
  map input = {channels, channels, self->model->window_samples,
               eh_element(constant(self, quantized, 1, EH_FLOAT), 0),
               eh_element(constant(self, quantized, 2, EH_UINT8), 0)};
  const int count = network->convolution_count = count_nodes(self->graph, "Conv");
  if (count > MOST_CONVOLUTIONS || !is_sound(input.scale + input.zero) || input.scale <= 0)
    return 0;
  network->input_scale = (float)input.scale;
  network->input_zero = (int32_t)input.zero;
  eh_convolution *layer =
      eh_append(self->builder, (size_t)count, sizeof *layer, &network->convolutions);
  for (; node.at; node = eh_next_node(&rest, "Conv"), layer++) {
    if (!layer || !read_convolution(self, node, &input, layer)) return 0;
  }
  network->output_scale = (float)input.scale;
  return input.channels;
}

// ---- Dense layers

static bool append_float_layer(const reader *self, eh_tensor stored, eh_dense *layer) {
  if (!append_floats(self, stored, 0, stored.count, &layer->weights)) return false;
  float *weights = eh_part(self->builder, layer->weights);
  for (int n = 0; n < stored.count && layer->inputs < layer->outputs; n++) {
    weights[n % layer->inputs * layer->outputs + n / layer->inputs] = (float)eh_element(stored, n);
  }
  return eh_append(self->builder, (size_t)layer->outputs, sizeof(float), &layer->bias);
}

// The exporter stores one in float, as int8 for its size, or quantized for its speed.
static bool read_dense(const reader *self, const char *name, int inputs, eh_dense *layer) {
  const eh_span graph = self->graph;
  const eh_tensor plain = eh_parameter(graph, name, ".weight", EH_FLOAT);
  const eh_tensor packed = eh_parameter(graph, name, ".weight.int8", EH_INT8);
  const eh_tensor quantized = eh_parameter(graph, name, ".weight_quantized", EH_INT8);
  const eh_tensor weights = plain.count ? plain : packed.count ? packed : quantized;
  const eh_tensor steps =
      eh_parameter(graph, name, packed.count ? ".weight.step" : ".weight_scale", EH_FLOAT);
  const eh_tensor bias = quantized.count ? eh_parameter(graph, name, ".bias_quantized", EH_INT32)
                                         : eh_parameter(graph, name, ".bias", EH_FLOAT);
  const eh_tensor bias_steps = eh_parameter(graph, name, ".bias_quantized_scale", EH_FLOAT);
  const int outputs = weights.shape[0];
  if (weights.rank != 2 || weights.shape[1] != inputs) return false;
  *layer = (eh_dense){.inputs = inputs, .outputs = outputs};
  if (plain.count ? !append_float_layer(self, plain, layer)
                  : !eh_append_int8_layer(self->builder, layer, outputs, inputs)) {
    return false;
  }
  for (int n = 0; n < outputs; n++) {
    const double step = plain.count ? 1 : eh_element(steps, n);
    const double own_bias =
        layer == &self->network->say
            ? 0
            : eh_element(bias, n) * (quantized.count ? eh_element(bias_steps, n) : 1);
    if (!is_sound(own_bias) || !is_sound(step)) return false;
    ((float *)eh_part(self->builder, layer->bias))[n] = (float)own_bias;
    if (plain.count) continue;
    ((float *)eh_part(self->builder, layer->scales))[n] = (float)step;
    for (int c = 0; c < inputs; c++) {
      *eh_int8_weight(self->builder, layer, n, c) = (int8_t)weights.data.at[n * inputs + c];
    }
  }
  const int size = eh_round_up(eh_larger(inputs, outputs), EH_LANES);
  self->network->vector_size = eh_larger(self->network->vector_size, size);
  return true;
}

// ---- The whole

static bool read_encoder(const reader *self) {
  edgehar_model *model = self->model;
  eh_network *network = self->network;
  const bool has_device_frame = model->mounting == EH_FIXED || model->mounting == EH_LOOSE;
  const bool has_tilt = model->mounting == EH_TILT || model->mounting == EH_SIGNED_TILT;
  const int of_device = has_device_frame ? model->channels : 0;
  const int of_gravity = model->mounting == EH_FIXED ? 0 : eh_smaller(model->channels, 6);
  const int statistics = 2 * of_device + of_gravity + (of_gravity > 0) + (has_tilt ? 3 : 0);
  const int channels = read_convolutions(self, of_device + of_gravity);
  if (!channels || !read_dense(self, "encoder.from_shape.0", 2 * channels, &network->from_shape) ||
      !read_dense(self, "encoder.from_statistics.0", statistics, &network->from_statistics)) {
    return false;
  }
  if (!model->width) model->width = network->from_shape.outputs;
  return model->width == network->from_shape.outputs &&
         model->width == network->from_statistics.outputs;
}

// The rows of the model's slots. A file of one sensor adds that one's number to its input `slots`.
static bool read_by_slot(const reader *self, eh_tensor table, int row_size) {
  static const unsigned char slots[] = "slots";
  const eh_span sum = eh_node_with(self->graph, "Add", true, (eh_span){slots, slots + 5});
  const double first = sum.at ? eh_element(constant(self, sum, 1, EH_INT32), 0) : 0;
  const int count = self->model->slot_count;
  if (table.rank != 2 || table.shape[1] != row_size || !(first >= 0) ||
      first + count > table.shape[0]) {
    return false;
  }
  eh_offset *rows = eh_append(self->builder, (size_t)count, sizeof *rows, &self->network->by_slot);
  for (int slot = 0; rows && slot < count; slot++) {
    const int start = ((int)first + slot) * row_size;
    int zeros = 0;
    while (zeros < row_size && eh_element(table, start + zeros) == 0) zeros++;
    if (zeros < row_size && !append_floats(self, table, start, row_size, &rows[slot])) return false;
  }
  return rows;
}

static bool read_compact(const reader *self) {
  const int width = self->model->width;
  const eh_tensor biases = eh_parameter(self->graph, "slot_bias", "", EH_FLOAT);
  return read_dense(self, "head.1", width, &self->network->head) &&
         (!biases.count || read_by_slot(self, biases, width));
}

static bool read_voting(const reader *self) {
  eh_network *network = self->network;
  const int width = self->model->width;
  // The exporter has looked up each slot's site, and the graph splits that table in two.
  eh_tensor table = {.count = 0};
  for (eh_span rest = self->graph, node;
       !table.count && (node = eh_next_node(&rest, "Split")).at;) {
    table = constant(self, node, 0, EH_FLOAT);
  }
  return read_by_slot(self, table, 2 * width) && read_dense(self, "say", width, &network->say) &&
         read_dense(self, "head.1", width, &network->hidden) &&
         read_dense(self, "head.3", network->hidden.outputs, &network->head);
}

static bool read_claims(const reader *self) {
  eh_network *network = self->network;
  const int labels = self->model->known_count;
  eh_span rest = self->graph;
  const eh_span sum = maker(self, "Add", eh_next_node(&rest, "Softmax"), 0);
  return (!sum.at ||
          append_floats(self, constant(self, sum, 1, EH_FLOAT), 0, labels, &network->vote_bias)) &&
         read_dense(self, "claim.0", self->model->width, &network->claim_hidden) &&
         read_dense(self, "claim.2", network->claim_hidden.outputs, &network->claim) &&
         network->claim.outputs == labels;
}

bool eh_read_network(eh_builder *self, eh_span graph) {
  static const unsigned char answers[] = "answers";
  eh_network *network = &self->model->network;
  const reader read = {self, graph, self->model, network};
  // Only a network that encodes each sensor alone has this output. Its dense layers tell which.
  if (!eh_node_with(graph, "Softmax", false, (eh_span){answers, answers + 7}).at) return false;
  const int layers = count_nodes(graph, "Gemm");
  if (layers != 3 && layers != 5 && layers != 7) return false;
  network->architecture = layers == 3 ? EH_COMPACT : layers == 5 ? EH_VOTING : EH_EXTENDED;
  return read_encoder(&read) && (layers == 3 ? read_compact(&read) : read_voting(&read)) &&
         (layers != 7 || read_claims(&read)) && network->head.outputs == self->model->known_count;
}
