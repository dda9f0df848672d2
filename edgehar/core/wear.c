// Whether each sensor moves, is idle or is off the body, and what an idle one says of the activity.
//
// A seated thigh is as steady as a table, so an idle sensor's own signal cannot tell which. It is
// off the body once the wearer has gone off without it, or nothing has moved for an hour.

#include "recognizer.h"

static bool is_worn(const edgehar *self) {
  return self->unmoved_s < self->model->parameters.not_worn_after_s;
}

// Only time with samples counts.
static void count_unmoved_time(edgehar *self, const eh_frame *frame) {
  const double window_s = self->model->window_s;
  const double since_s = fabs(frame->end_s - self->last_s);
  self->unmoved_s += self->unmoved_s > 0 && since_s < window_s ? since_s : window_s;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    eh_device *device = &self->devices[row->device];
    const float tilt =
        device->is_seen ? eh_distance3(device->gravity_at_rest, row->motion.gravity) : 0;
    const bool has_moved = row->is_moving || tilt > self->model->parameters.tilt_m_s2;
    if (has_moved || !device->is_seen) eh_copy(device->gravity_at_rest, row->motion.gravity, 3);
    if (has_moved) self->unmoved_s = 0;
    device->is_seen = true;
  }
}

void eh_follow_wear(edgehar *self, const eh_frame *frame) {
  const eh_parameters *parameters = &self->model->parameters;
  count_unmoved_time(self, frame);
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    eh_device *device = &self->devices[row->device];
    if (row->is_moving) {
      device->wear = EH_MOVING;
      device->left_s = 0;
      continue;
    }
    if (row->slot < 0 && device->left_s < parameters->left_behind_s) {
      const float exercise = eh_share_of(self->model, frame->probabilities, EH_ON_FOOT | EH_CYCLE);
      const float sign = exercise > parameters->left_behind_probability ? 1 : -1;
      device->left_s = eh_max(device->left_s + sign * (float)self->model->hop_s, 0);
    }
    device->wear =
        is_worn(self) && device->left_s < parameters->left_behind_s ? EH_IDLE : EH_OFF_BODY;
  }
}

static bool is_idle_on_body(const edgehar *self, const eh_row *row) {
  if (row->slot >= 0 || !self->model->has_idle_prior) return false;
  const float *gravity = row->motion.gravity;
  const float upmost = eh_max(fabsf(gravity[0]), eh_max(fabsf(gravity[1]), fabsf(gravity[2])));
  const float flat =
      cosf(self->model->parameters.flat_deg * EH_PI / 180) * row->motion.gravity_m_s2;
  return self->devices[row->device].wear == EH_IDLE && upmost <= flat;
}

// The idle-sensor prior: a pocket at rest is evidence against a wrist that seems to run. Such a
// sensor joins the prediction's, after those that the network got.
void eh_apply_idle_prior(const edgehar *self, eh_frame *frame, edgehar_prediction *prediction) {
  const edgehar_model *model = self->model;
  const eh_row *const end = frame->rows + frame->row_count;
  const eh_row *rows[EDGEHAR_MAX_DEVICES];
  const char *positions[EDGEHAR_MAX_DEVICES];
  int32_t slots[EDGEHAR_MAX_DEVICES];
  int count = 0;
  for (const eh_row *row = frame->rows; row < end; row++) {
    if (row->slot >= 0) rows[count++] = row;
  }
  const int voter_count = count;
  for (const eh_row *row = frame->rows; row < end; row++) {
    if (is_idle_on_body(self, row)) rows[count++] = row;
  }
  for (int n = 0; n < count; n++) {
    positions[n] = rows[n]->position;
    slots[n] = rows[n]->slot;
  }
  if (count > voter_count) {
    for (int n = 0; n < model->label_count; n++) {
      frame->probabilities[n] *= eh_labels(model)[n].quiet_odds;
    }
    eh_normalize(frame->probabilities, model->label_count);
    edgehar_assign_slots(self->slot_names, model->slot_count, positions, count, slots);
  }
  prediction->is_worn = is_worn(self);
  prediction->unmoved_s = (float)self->unmoved_s;
  prediction->sensor_count = 0;
  for (int n = 0; n < count; n++) {
    const edgehar_sensor sensor = {positions[n], rows[n]->device, slots[n]};
    if (sensor.slot >= 0) prediction->sensors[prediction->sensor_count++] = sensor;
  }
}
