// The card: a model's shapes, names, parameters, prototypes and lessons, as in docs/porting.md.

#include "load.h"

enum { FORMAT_VERSION = 1, MOST_SAMPLES = 600000, NAME_SIZE = 1024, WORD_SIZE = 16 };

static const char *const damaged = "its card is damaged";

// The index of `name` among `names`, or else 0.
static int choice(const char *name, const char *const *names, int count) {
  while (--count > 0 && !eh_equal(name, names[count])) continue;
  return count;
}

static int32_t whole_number(eh_span value, int32_t most) {
  const double number = eh_json_number(value);
  return number >= 1 && number <= most && number == floor(number) ? (int32_t)number : 0;
}

static bool read_float(eh_builder *self, eh_span value, float *number) {
  const double found = eh_json_number(value);
  *number = fabs(found) < 1e15 ? (float)found : 0;
  return fabs(found) < 1e15 || eh_fail(self, damaged);
}

static bool append_text(eh_builder *self, eh_span value, eh_offset *offset) {
  const size_t size = eh_json_text(value, NULL, 0);
  char *text = size ? eh_append(self, size, 1, offset) : NULL;
  return text ? eh_json_text(value, text, size) : eh_fail(self, damaged);
}

static bool read_shapes(eh_builder *self, eh_span card) {
  static const char *const mountings[] = {"any", "fixed", "loose", "tilt", "signed_tilt"};
  edgehar_model *model = self->model;
  if (eh_json_number(eh_json_member(card, "format_version")) > FORMAT_VERSION) {
    return eh_fail(self, "it has a later format version, so upgrade edgehar");
  }
  model->rate_hz = eh_json_number(eh_json_member(card, "rate_hz"));
  model->window_samples = whole_number(eh_json_member(card, "window_samples"), MOST_SAMPLES);
  model->hop_samples = whole_number(eh_json_member(card, "hop_samples"), MOST_SAMPLES);
  model->channels = eh_json_count(eh_json_member(card, "channels"));
  if (!(model->rate_hz >= 0.1 && model->rate_hz <= 1e4) || !model->window_samples ||
      !model->hop_samples || model->window_samples / model->rate_hz > 3600 ||
      (model->channels != 3 && model->channels != 6 && model->channels != EDGEHAR_MAX_CHANNELS)) {
    return eh_fail(self, "its rate, window, hop or channels are out of range");
  }
  model->window_s = model->window_samples / model->rate_hz;
  model->hop_s = model->hop_samples / model->rate_hz;
  const eh_span mounting = eh_json_member(card, "mounting");
  char name[WORD_SIZE] = "";
  eh_json_text(mounting, name, sizeof name);
  model->mounting = mounting.at ? choice(name, mountings, EH_COUNT(mountings)) : EH_FIXED;
  return true;
}

static bool read_slots(eh_builder *self, eh_span slots) {
  edgehar_model *model = self->model;
  model->slot_count = eh_json_count(slots);
  if (model->slot_count < 1 || model->slot_count > EDGEHAR_MAX_SLOTS) {
    return eh_fail(self, "it has no slots, or more than 64");
  }
  eh_offset *names = eh_append(self, (size_t)model->slot_count, sizeof *names, &model->slots);
  for (eh_span slot = eh_json_first(slots); names && slot.at; slot = eh_json_next(slot)) {
    if (!append_text(self, slot, names++)) return false;
  }
  return names;
}

// ---- Labels

const char *edgehar_role_by_name(const char *label) {
  char name[NAME_SIZE] = " ";
  for (int n = 0; label[n] && n + 2 < NAME_SIZE; n++) {
    name[n + 1] = (char)(label[n] >= 'A' && label[n] <= 'Z' ? label[n] - 'A' + 'a' : label[n]);
  }
  if (strstr(name, "stair")) return "stairs";
  for (const char *run = name; (run = strstr(run + 1, "run"));) {
    if (run[-1] < 'a' || run[-1] > 'z') return "run";
  }
  if (strstr(name, "jog")) return "run";
  if (strstr(name, "walk")) return "walk";
  if (eh_equal(name, " cycling")) return "cycle";
  return eh_equal(name, " still") ? "rest" : "none";
}

static int32_t role_called(const char *name) {
  static const char *const roles[] = {"none", "rest", "walk", "run", "stairs", "cycle", "exercise"};
  const int index = choice(name, roles, EH_COUNT(roles));
  return index ? 1 << (index - 1) : EH_NONE;
}

static int32_t role_of(eh_span value) {
  char name[WORD_SIZE] = "";
  eh_json_text(value, name, sizeof name);
  return role_called(name);
}

static eh_label *find_label(eh_builder *self, const char *name) {
  eh_label *labels = eh_part(self, self->model->labels);
  for (int n = 0; n < self->model->label_count; n++) {
    if (eh_equal(eh_part(self, labels[n].name), name)) return &labels[n];
  }
  return NULL;
}

static eh_label *add_label(eh_builder *self, eh_span name) {
  if (self->model->label_count == EDGEHAR_MAX_LABELS) {
    eh_fail(self, "it has more than 256 labels");
    return NULL;
  }
  eh_label *label = (eh_label *)eh_part(self, self->model->labels) + self->model->label_count;
  if (!append_text(self, name, &label->name)) return NULL;
  self->model->label_count++;
  label->role = role_called(edgehar_role_by_name(eh_part(self, label->name)));
#define PARAMETER(key, value)
#define BY_LABEL(key, value) label->key = (float)(value);
#include "../parameters.h"
  return label;
}

static bool read_labels(eh_builder *self, eh_span card) {
  edgehar_model *model = self->model;
  const eh_span labels = eh_json_member(card, "labels");
  const int most = eh_json_count(labels) + eh_json_count(eh_json_member(card, "lessons"));
  if (!eh_append(self, (size_t)most, sizeof(eh_label), &model->labels)) return false;
  for (eh_span name = eh_json_first(labels); name.at; name = eh_json_next(name)) {
    if (!add_label(self, name)) return false;
  }
  model->known_count = model->label_count;
  eh_span name = eh_json_first(eh_json_member(card, "roles"));
  for (; name.at; name = eh_json_next(eh_json_next(name))) {
    char text[NAME_SIZE];
    eh_label *label = eh_json_text(name, text, sizeof text) ? find_label(self, text) : NULL;
    if (label) label->role = role_of(eh_json_next(name));
  }
  return model->known_count > 0 || eh_fail(self, "it has no labels");
}

// The parameter `NAME` or `NAME.LABEL`, or NULL.
static float *find_parameter(eh_builder *self, char *name) {
  char *dot = strchr(name, '.');
  eh_label *label = dot ? find_label(self, dot + 1) : NULL;
  if (dot) *dot = '\0';
#define PARAMETER(key, value) \
  if (!dot && eh_equal(name, #key)) return &self->model->parameters.key;
#define BY_LABEL(key, value) \
  if (label && eh_equal(name, #key)) return &label->key;
#include "../parameters.h"
  return NULL;
}

static bool read_thresholds(eh_builder *self, eh_span thresholds) {
#define PARAMETER(key, value) self->model->parameters.key = (float)(value);
#define BY_LABEL(key, value)
#include "../parameters.h"
  for (eh_span key = eh_json_first(thresholds); key.at; key = eh_json_next(eh_json_next(key))) {
    char name[NAME_SIZE];
    float *parameter = eh_json_text(key, name, sizeof name) ? find_parameter(self, name) : NULL;
    if (parameter && !read_float(self, eh_json_next(key), parameter)) return false;
    self->model->has_idle_prior |= parameter && eh_equal(name, "quiet_odds");
  }
  return true;
}

// ---- Embeddings

static bool set_width(eh_builder *self, int width) {
  if (!self->model->width) self->model->width = width;
  const bool fits = width > 0 && width < EH_LARGEST && width == self->model->width;
  return fits || eh_fail(self, "its embeddings differ in width");
}

static bool read_floats(eh_builder *self, eh_span list, float *values) {
  for (eh_span item = eh_json_first(list); item.at; item = eh_json_next(item)) {
    if (!read_float(self, item, values++)) return false;
  }
  return true;
}

// Keeps them as int8, which moves a distance by about a thousandth.
static bool read_points(eh_builder *self, eh_span points, eh_dense *layer) {
  const int count = eh_json_count(points);
  eh_span point = eh_json_first(points);
  if (!count) return true;
  if (count > EH_LARGEST) return eh_fail(self, damaged);
  if (!set_width(self, eh_json_count(point))) return false;
  const int width = self->model->width;
  if (!eh_append_int8_layer(self, layer, count, width)) return false;
  float *scales = eh_part(self, layer->scales);
  float *squares = eh_part(self, layer->bias);
  float values[EH_LARGEST] = {0};
  for (int n = 0; n < count; n++, point = eh_json_next(point)) {
    float largest = 1e-12f;
    if (!set_width(self, eh_json_count(point)) || !read_floats(self, point, values)) return false;
    for (int c = 0; c < width; c++) largest = eh_max(fabsf(values[c]), largest);
    const float step = largest / 127;
    for (int c = 0; c < width; c++) {
      const float steps = roundf(values[c] / step);
      *eh_int8_weight(self, layer, n, c) = (int8_t)steps;
      squares[n] += steps * step * steps * step;
    }
    scales[n] = -2 * step;
  }
  return true;
}

static bool read_stepping(eh_builder *self, eh_span stepping) {
  const int count = eh_json_count(stepping);
  if (!count) return true;
  if (!set_width(self, count - 1)) return false;
  float *weights = eh_append(self, (size_t)count, sizeof *weights, &self->model->stepping);
  return weights && read_floats(self, stepping, weights);
}

static bool read_lesson(eh_builder *self, eh_span stored, eh_lesson *lesson) {
  edgehar_model *model = self->model;
  char name[NAME_SIZE];
  if (!eh_json_text(eh_json_member(stored, "label"), name, sizeof name))
    return eh_fail(self, damaged);
  eh_label *label = find_label(self, name);
  if (!label) {
    label = add_label(self, eh_json_member(stored, "label"));
    if (!label) return false;
    label->role = role_of(eh_json_member(stored, "role"));
  }
  lesson->label = (int32_t)(label - eh_labels(model));

  const eh_span list = eh_json_member(stored, "sensors");
  lesson->sensor_count = eh_json_count(list);
  eh_taught_sensor *sensor =
      eh_append(self, (size_t)lesson->sensor_count, sizeof *sensor, &lesson->sensors);
  eh_span item = eh_json_first(list);
  for (int n = 0; sensor && n < lesson->sensor_count; n++, sensor++, item = eh_json_next(item)) {
    const eh_span site = eh_json_member(item, "site");
    if (eh_json_text(site, NULL, 0) && !append_text(self, site, &sensor->site)) return false;
    if (!read_points(self, eh_json_member(item, "examples"), &sensor->examples)) return false;
    if (model->lesson_distance == 0 && sensor->examples.outputs) {  // Half an embedding's length.
      const float *squares = eh_part(self, sensor->examples.bias);
      for (int e = 0; e < sensor->examples.outputs; e++)
        model->lesson_distance += sqrtf(squares[e]);
      model->lesson_distance /= 2 * (float)sensor->examples.outputs;
    }
  }
  return sensor;
}

static bool read_lessons(eh_builder *self, eh_span list) {
  edgehar_model *model = self->model;
  model->lesson_count = eh_json_count(list);
  model->lesson_distance = model->parameters.unknown_distance;
  eh_lesson *lessons =
      eh_append(self, (size_t)model->lesson_count, sizeof *lessons, &model->lessons);
  eh_span item = eh_json_first(list);
  for (int n = 0; lessons && n < model->lesson_count; n++, item = eh_json_next(item)) {
    if (!read_lesson(self, item, &lessons[n])) return false;
  }
  if (model->lesson_distance == 0) model->lesson_distance = 1;
  return lessons;
}

bool eh_read_card(eh_builder *self, eh_span card) {
  edgehar_model *model = self->model;
  if (!read_shapes(self, card) || !read_slots(self, eh_json_member(card, "slots")) ||
      !read_labels(self, card) || !read_thresholds(self, eh_json_member(card, "thresholds")) ||
      !read_points(self, eh_json_member(card, "prototypes"), &model->prototypes) ||
      !read_points(self, eh_json_member(card, "background"), &model->background) ||
      !read_stepping(self, eh_json_member(card, "stepping")) ||
      !read_lessons(self, eh_json_member(card, "lessons"))) {
    return false;
  }
  eh_label *labels = eh_part(self, model->labels);
  for (int n = 0; n < model->label_count; n++) {
    if (labels[n].entry_odds_on_foot < 0) labels[n].entry_odds_on_foot = labels[n].entry_odds;
  }
  return true;
}
