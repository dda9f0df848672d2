// As much of protobuf and of ONNX's schema as finding a network's weights needs.

#include "load.h"

enum { VARINT = 0, FIXED64 = 1, BYTES = 2, FIXED32 = 5 };
enum { MODEL_METADATA = 14, ENTRY_KEY = 1, ENTRY_VALUE = 2 };
enum { GRAPH_NODE = 1, GRAPH_TENSOR = 5, NODE_INPUT = 1, NODE_OUTPUT = 2, NODE_OPERATOR = 4 };
enum { SHAPE = 1, TYPE = 2, FLOATS = 4, INTEGERS = 5, NAME = 8, RAW = 9 };

static const eh_span missing = {NULL, NULL};

static size_t size_of(eh_span span) { return span.at ? (size_t)(span.end - span.at) : 0; }

// UINT64_MAX if it is cut short.
static uint64_t read_varint(eh_span *rest) {
  uint64_t value = 0;
  for (int shift = 0; shift < 64 && rest->at != rest->end; shift += 7) {
    value |= (uint64_t)(*rest->at & 0x7F) << shift;
    if (*rest->at++ < 0x80) return value;
  }
  return UINT64_MAX;
}

static uint64_t number_in(eh_span field) { return read_varint(&field); }

// Missing at the end, and where the message is damaged.
static eh_span read_field(eh_span *rest, uint64_t *number) {
  eh_span after = *rest;
  const uint64_t key = read_varint(&after);
  eh_span value = after;
  uint64_t size = UINT64_MAX;
  if (key % 8 == VARINT) {
    read_varint(&after);
    size = 0;
  } else if (key % 8 == BYTES) {
    size = read_varint(&after);
    value = after;
  } else if (key % 8 == FIXED64 || key % 8 == FIXED32) {
    size = key % 8 == FIXED64 ? 8 : 4;
  }
  if (size > size_of(after)) return missing;
  rest->at = value.end = after.at + size;
  *number = key / 8;
  return value;
}

static eh_span next_field(eh_span *rest, int wanted) {
  for (uint64_t number = 0;;) {
    const eh_span value = read_field(rest, &number);
    if (!value.at || number == (uint64_t)wanted) return value;
  }
}

eh_span eh_field(eh_span message, int number, int index) {
  while (index-- > 0) next_field(&message, number);
  return next_field(&message, number);
}

bool eh_is_message(eh_span message) {
  while (next_field(&message, -1).at) continue;
  return message.at == message.end;
}

static bool is_same(eh_span a, eh_span b) {
  return a.at && b.at && size_of(a) == size_of(b) && memcmp(a.at, b.at, size_of(a)) == 0;
}

// Cuts `text` off the end of the span, if it is there.
static bool cut_ending(eh_span *span, const char *text) {
  const size_t size = strlen(text);
  if (!span->at || size_of(*span) < size || memcmp(span->end - size, text, size) != 0) return false;
  span->end -= size;
  return true;
}

bool eh_is_text(eh_span span, const char *text) {
  return cut_ending(&span, text) && !size_of(span);
}

eh_span eh_metadata(eh_span file, const char *key) {
  for (eh_span entry; (entry = next_field(&file, MODEL_METADATA)).at;) {
    if (eh_is_text(eh_field(entry, ENTRY_KEY, 0), key)) return eh_field(entry, ENTRY_VALUE, 0);
  }
  return missing;
}

eh_span eh_next_node(eh_span *rest, const char *operator_type) {
  for (;;) {
    const eh_span node = next_field(rest, GRAPH_NODE);
    if (!node.at || eh_is_text(eh_field(node, NODE_OPERATOR, 0), operator_type)) return node;
  }
}

eh_span eh_input_of(eh_span node, int index) { return eh_field(node, NODE_INPUT, index); }
eh_span eh_output_of(eh_span node) { return eh_field(node, NODE_OUTPUT, 0); }

eh_span eh_node_with(eh_span graph, const char *operator_type, bool is_input, eh_span value) {
  for (;;) {
    const eh_span node = eh_next_node(&graph, operator_type);
    if (!node.at || is_same(is_input ? eh_input_of(node, 0) : eh_output_of(node), value))
      return node;
  }
}

static eh_tensor read_tensor(eh_span stored, eh_type type) {
  const eh_tensor none = {missing, type, 0, {0}, 0};
  eh_tensor tensor = {eh_field(stored, RAW, 0), type, 0, {0}, 1};
  if (number_in(eh_field(stored, TYPE, 0)) != type) return none;
  for (eh_span rest = stored, field; (field = next_field(&rest, SHAPE)).at;) {
    const uint64_t size = number_in(field);
    if (tensor.rank == 4 || size < 1 || size >= EH_LARGEST ||
        (uint64_t)tensor.count * size > 1 << 26)
      return none;
    tensor.count *= tensor.shape[tensor.rank++] = (int)size;
  }
  // Packed floats are raw bytes too. So is a varint below 256, but for a second byte of 1.
  if (!tensor.data.at) tensor.data = eh_field(stored, type == EH_FLOAT ? FLOATS : INTEGERS, 0);
  if (type == EH_UINT8 && tensor.count == 1 && size_of(tensor.data) == 2 &&
      tensor.data.at[1] == 1) {
    tensor.data.end--;
  }
  const size_t width = type == EH_FLOAT || type == EH_INT32 ? 4 : 1;
  return size_of(tensor.data) == (size_t)tensor.count * width ? tensor : none;
}

eh_tensor eh_tensor_named(eh_span graph, eh_span name, eh_type type) {
  for (;;) {
    const eh_span stored = next_field(&graph, GRAPH_TENSOR);
    if (!stored.at || is_same(eh_field(stored, NAME, 0), name)) return read_tensor(stored, type);
  }
}

eh_tensor eh_parameter(eh_span graph, const char *module, const char *part, eh_type type) {
  for (;;) {
    const eh_span stored = next_field(&graph, GRAPH_TENSOR);
    eh_span name = eh_field(stored, NAME, 0);
    if (!stored.at ||
        (cut_ending(&name, part) && cut_ending(&name, module) && cut_ending(&name, "."))) {
      return read_tensor(stored, type);
    }
  }
}

double eh_element(eh_tensor tensor, int index) {
  const eh_type type = tensor.type;
  if (index < 0 || index >= tensor.count) return NAN;
  if (type == EH_UINT8) return tensor.data.at[index];
  if (type == EH_INT8) return (int8_t)tensor.data.at[index];
  if (type == EH_INT32) return eh_four_bytes(tensor.data.at + 4L * index);
  float value = 0;
  memcpy(&value, tensor.data.at + 4L * index, sizeof value);
  return value;
}
