// Reading a model file. Nothing in it is trusted. A chip that has its model as constants needs none
// of this folder.

#ifndef EDGEHAR_LOAD_H
#define EDGEHAR_LOAD_H

#include "../network.h"

// No layer, and no list of embeddings, is larger. So no size can overflow.
enum { EH_LARGEST = 4096 };

// Some of the input. `at` is NULL for what is missing, and all functions take that.
typedef struct {
  const unsigned char *at, *end;
} eh_span;

typedef struct {
  edgehar_model *model;
  size_t size, capacity;
  const char *problem;
} eh_builder;

// load.c. These return false or NULL if they fail.
bool eh_fail(eh_builder *self, const char *problem);
// Appends zeros to the model, and writes where.
void *eh_append(eh_builder *self, size_t count, size_t size, eh_offset *offset);
bool eh_append_int8_layer(eh_builder *self, eh_dense *layer, int outputs, int inputs);
int8_t *eh_int8_weight(eh_builder *self, const eh_dense *layer, int output, int input);

static inline void *eh_part(eh_builder *self, eh_offset offset) {
  return (unsigned char *)self->model + offset;
}

// json.c. A value's span runs on to the end of the text. An object's items are its keys and values.
eh_span eh_json_first(eh_span container);
eh_span eh_json_next(eh_span item);
int eh_json_count(eh_span container);
eh_span eh_json_member(eh_span object, const char *key);
// NaN for anything else.
double eh_json_number(eh_span value);
// Writes as much as fits. Returns the size that it all needs, or 0 for what is no string.
size_t eh_json_text(eh_span value, char *text, size_t size);

// onnx.c
typedef enum { EH_FLOAT = 1, EH_UINT8 = 2, EH_INT8 = 3, EH_INT32 = 6 } eh_type;

typedef struct {
  eh_span data;
  eh_type type;
  int rank, shape[4];
  int count;  // 0 if it was not found, or is not of the type that was asked for.
} eh_tensor;

// The `index`th field of this number in a protobuf message.
eh_span eh_field(eh_span message, int number, int index);
bool eh_is_message(eh_span message);
eh_span eh_metadata(eh_span file, const char *key);
bool eh_is_text(eh_span span, const char *text);
// Each step gives the next node of this operator. `rest` starts as the graph.
eh_span eh_next_node(eh_span *rest, const char *operator_type);
// The first such node that has `value` as its first input, or else as its output.
eh_span eh_node_with(eh_span graph, const char *operator_type, bool is_input, eh_span value);
eh_span eh_input_of(eh_span node, int index);
eh_span eh_output_of(eh_span node);
eh_tensor eh_tensor_named(eh_span graph, eh_span name, eh_type type);
// The one whose name ends in a dot, `module` and `part`.
eh_tensor eh_parameter(eh_span graph, const char *module, const char *part, eh_type type);
// NaN past its end.
double eh_element(eh_tensor tensor, int index);

bool eh_read_card(eh_builder *self, eh_span card);
// Returns false if it is not one that the core runs.
bool eh_read_network(eh_builder *self, eh_span graph);

#endif
