// Lessons at work: they take over a window that is nearer to them than to the training data.

#include "recognizer.h"

#define LEAST_VOICE 1e-4f

typedef struct {
  // Only a position that the user has given: a new activity can mislead the position detector, and
  // must not thereby switch its own lesson off.
  const char *site;
  const float *embedding;
  float usual_distance;  // From the training data.
} candidate;

static float distance(const edgehar *self, const eh_dense *points, const float *embedding) {
  const edgehar_model *model = self->model;
  const float least = model->parameters.lesson_least_distance * model->lesson_distance;
  return eh_max(eh_nearest(model, self->kernel, points, embedding), least);
}

// How many times nearer the lesson is than the training data, or 0 if no device may be its sensor.
// It is the geometric mean over the best of its sensors, as many as there are devices for them.
static float nearness(const edgehar *self, const eh_lesson *lesson, const candidate *devices,
                      int count) {
  const eh_taught_sensor *sensors = eh_at(self->model, lesson->sensors);
  float best[EDGEHAR_MAX_DEVICES + 1] = {0};  // In falling order.
  bool fits[EDGEHAR_MAX_DEVICES] = {false};
  int fitting_sensors = 0;
  int fitting_devices = 0;
  for (int s = 0; s < lesson->sensor_count; s++) {
    const char *site = eh_at(self->model, sensors[s].site);
    float ratio = -1;
    for (int n = 0; n < count; n++) {
      if (site && devices[n].site && !eh_equal(site, devices[n].site)) continue;
      const float own = distance(self, &sensors[s].examples, devices[n].embedding);
      ratio = eh_max(devices[n].usual_distance / own, eh_max(ratio, 0));
      fitting_devices += !fits[n];
      fits[n] = true;
    }
    if (ratio < 0) continue;
    int at = eh_smaller(fitting_sensors++, EDGEHAR_MAX_DEVICES);
    for (; at > 0 && best[at - 1] < ratio; at--) best[at] = best[at - 1];
    best[at] = ratio;
  }
  const int counted = eh_smaller(fitting_sensors, fitting_devices);
  float mean = counted ? 1 : 0;
  for (int n = 0; n < counted; n++) mean *= eh_power(best[n], 1 / (float)counted);
  return mean;
}

static int find_candidates(const edgehar *self, const eh_frame *frame, candidate *devices) {
  const edgehar_model *model = self->model;
  int count = 0;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    if (row->slot < 0) continue;
    const char *given = self->given[row->device];
    const float usual = distance(self, &model->prototypes, row->embedding);
    devices[count++] = (candidate){*given ? eh_site_name(given) : NULL, row->embedding,
                                   eh_min(usual, model->lesson_distance)};
  }
  return count;
}

void eh_apply_lessons(const edgehar *self, eh_frame *frame) {
  const edgehar_model *model = self->model;
  const eh_parameters *p = &model->parameters;
  const eh_lesson *lessons = eh_at(model, model->lessons);
  float *probabilities = frame->probabilities;
  if (!model->lesson_count) return;

  candidate devices[EDGEHAR_MAX_DEVICES];
  const int count = find_candidates(self, frame, devices);
  float ratios[EDGEHAR_MAX_LABELS] = {0};
  for (int n = 0; n < model->lesson_count; n++) {
    float *ratio = &ratios[lessons[n].label];
    *ratio = eh_max(nearness(self, &lessons[n], devices, count), *ratio);
  }
  int corrected = 0;
  for (int n = 0; n < model->known_count; n++) corrected += ratios[n] > 0;
  const bool is_bold = (float)corrected > p->bold_above_share * (float)model->known_count;

  const float top = probabilities[eh_argmax(probabilities, model->known_count)];
  float total = 1;
  for (int n = 0; n < model->label_count; n++) {
    const bool is_known = n < model->known_count;
    float odds = is_known && is_bold
                     ? eh_power(ratios[n] / p->bold_even_ratio, p->bold_sharpness)
                     : eh_power(ratios[n] / p->lesson_even_ratio, p->lesson_sharpness);
    if (is_known) {
      odds *=
          eh_power(probabilities[n] / top + LEAST_VOICE, is_bold ? p->bold_voice : p->lesson_voice);
    }
    probabilities[n] += odds;
    total += odds;
  }
  eh_normalize(probabilities, model->label_count);
  frame->novelty /= total;
}
