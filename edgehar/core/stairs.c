// Stairs, judged against the wearer's own walk.
//
// How much a level walk looks like stairs differs by person, device and grip. But nearly all of
// anyone's gait is level, so whatever the network keeps seeing in it is its error, and is taken
// off. Each sensor keeps its own baseline, so that one which joins later starts afresh.

#include "recognizer.h"

#define TINY 1e-6f

static float mean_excess(eh_device *const *sensors, int count, int label) {
  float sum = 0;
  for (int n = 0; n < count; n++) sum += sensors[n]->stairs_excess[label];
  return sum / (float)count;
}

// A running mean of clipped errors, on which sure stairs pull but little.
static void learn(const edgehar_model *model, eh_device *const *sensors, int count, int label,
                  float odds) {
  const eh_parameters *parameters = &model->parameters;
  const float most = parameters->stairs_rate;
  const float log_odds = logf(odds) - mean_excess(sensors, count, label);
  const float error = eh_clamp(log_odds - parameters->stairs_level, -most, most) /
                      (1 + expf(log_odds - parameters->stairs_sure_log_odds));
  for (int n = 0; n < count; n++) {
    const float weight_s =
        eh_min(parameters->stairs_prior_s + sensors[n]->gait_s, parameters->stairs_memory_s);
    float *excess = &sensors[n]->stairs_excess[label];
    *excess = eh_max(*excess + error * (float)model->hop_s / weight_s, 0);
  }
}

// What stairs lose goes to the other stairs and to walking, and to nothing else.
void eh_judge_stairs(edgehar *self, eh_frame *frame) {
  const edgehar_model *model = self->model;
  const eh_label *labels = eh_labels(model);
  float *probabilities = frame->probabilities;
  if (model->parameters.stairs_rate == 0) return;
  const float walking = eh_share_of(model, probabilities, EH_WALK) + TINY;
  const float gait = walking + eh_share_of(model, probabilities, EH_STAIRS);
  const bool is_gait = gait > 0.5f;

  eh_device *sensors[EDGEHAR_MAX_DEVICES];
  int count = 0;
  for (int n = 0; n < frame->row_count; n++) {
    if (frame->rows[n].slot < 0) continue;
    sensors[count] = &self->devices[frame->rows[n].device];
    sensors[count++]->gait_s += is_gait ? (float)model->hop_s : 0;
  }
  float left = walking;
  for (int n = 0; n < model->known_count; n++) {
    if (labels[n].role != EH_STAIRS) continue;
    if (is_gait) learn(model, sensors, count, n, (probabilities[n] + TINY) / walking);
    probabilities[n] *= expf(-mean_excess(sensors, count, n));
    left += probabilities[n];
  }
  for (int n = 0; n < model->known_count; n++) {
    if (labels[n].role & (EH_WALK | EH_STAIRS)) probabilities[n] *= gait / left;
  }
}
