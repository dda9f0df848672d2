// A model file becomes a model.

#include "load.h"

enum { ONNX_GRAPH = 7, CACHE_LINE = 64 };

bool eh_fail(eh_builder *self, const char *problem) {
  if (!self->problem) self->problem = problem;
  return false;
}

void *eh_append(eh_builder *self, size_t count, size_t size, eh_offset *offset) {
  const size_t alignment = count >= EH_LANES && size > sizeof(float) ? CACHE_LINE : sizeof(float);
  const size_t start = (self->size + alignment - 1) / alignment * alignment;
  if (start > self->capacity || count > (self->capacity - start) / size) {
    eh_fail(self, "it does not fit its memory");
    return NULL;
  }
  memset(eh_part(self, (eh_offset)self->size), 0, start - self->size + count * size);
  self->size = start + count * size;
  *offset = (eh_offset)start;
  return eh_part(self, *offset);
}

bool eh_append_int8_layer(eh_builder *self, eh_dense *layer, int outputs, int inputs) {
  const size_t lanes = (size_t)eh_round_up(outputs, EH_LANES);
  *layer = (eh_dense){.inputs = inputs, .outputs = outputs};
  return eh_append(self, lanes, (size_t)inputs, &layer->weights) &&
         eh_append(self, lanes, sizeof(float), &layer->scales) &&
         eh_append(self, lanes, sizeof(float), &layer->bias);
}

int8_t *eh_int8_weight(eh_builder *self, const eh_dense *layer, int output, int input) {
  int8_t *weights = eh_part(self, layer->weights);
  return &weights[(output / EH_LANES * layer->inputs + input) * EH_LANES + output % EH_LANES];
}

static eh_span span_of(const void *start, size_t size) {
  return start ? (eh_span){start, (const unsigned char *)start + size} : (eh_span){NULL, NULL};
}

static bool build(eh_builder *self, eh_span file, eh_span card) {
  eh_offset start = 0;
  if (!eh_append(self, 1, sizeof *self->model, &start)) return false;
  if (file.at && !eh_is_message(file)) return eh_fail(self, "it is cut short, or is no ONNX file");
  if (!card.at) card = eh_metadata(file, "edgehar.card");
  if (!card.at) return eh_fail(self, "it has no edgehar card in its metadata");
  if (!eh_read_card(self, card)) return false;

  const eh_builder before = *self;
  const int32_t width = self->model->width;
  if (!eh_read_network(self, eh_field(file, ONNX_GRAPH, 0))) {
    *self = before;
    self->model->network = (eh_network){.architecture = EH_NO_NETWORK};
    self->model->width = width;
  }
  return true;
}

size_t edgehar_load(const void *file, size_t file_size, const char *card, size_t card_size,
                    void *memory, size_t memory_size, const char **problem) {
  eh_builder self = {memory, 0, memory_size < INT32_MAX ? memory_size : INT32_MAX, NULL};
  const bool is_built = build(&self, span_of(file, file_size), span_of(card, card_size));
  if (problem) *problem = self.problem;
  return is_built ? self.size : 0;
}
