// What a caller may read of a model.

#include "recognizer.h"

double edgehar_number(const edgehar_model *model, const char *name) {
#define PARAMETER(key, value) \
  if (eh_equal(name, #key)) return model ? model->parameters.key : (value);
#define BY_LABEL(key, value)
#include "parameters.h"
  if (!model) return NAN;
  if (eh_equal(name, "has_network")) return eh_is_native(model);
  if (eh_equal(name, "width")) return model->width;
  if (eh_equal(name, "state_size")) return sizeof(edgehar);
  return eh_equal(name, "scratch_size") ? (double)eh_scratch_size(model) : NAN;
}

const char *edgehar_name(const edgehar_model *model, const char *list, int index) {
  if (index < 0) return NULL;
  if (eh_equal(list, "labels") && index < model->label_count) {
    return eh_at(model, eh_labels(model)[index].name);
  }
  return eh_equal(list, "slots") && index < model->slot_count ? eh_slot_name(model, index) : NULL;
}
