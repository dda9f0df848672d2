// Posture, from each sensor's tilt against the direction that gravity has while walking.

#include "recognizer.h"

static void learn_upright(const edgehar *self, eh_device *device, const eh_row *row,
                          bool is_walking) {
  const eh_parameters *parameters = &self->model->parameters;
  const eh_site site = eh_site_of(row->position);
  // It then says nothing until it walks with the wearer again.
  if (device->wear == EH_OFF_BODY || (device->site != EH_NOWHERE && device->site != site)) {
    device->upright_windows = 0;
  }
  device->site = site;
  if (!is_walking || row->motion.deviation_m_s2 <= parameters->brisk_m_s2) return;
  device->upright_windows += device->upright_windows < INT16_MAX;
  const float rate = eh_max(1 / (float)device->upright_windows, parameters->upright_rate);
  for (int c = 0; c < 3; c++)
    device->upright[c] += rate * (row->motion.gravity[c] - device->upright[c]);
}

// Upside down is upright too: that is a phone put back in the pocket, not a headstand.
static float tilt_cosine(const float *upright, const eh_motion *motion) {
  const float sizes = sqrtf(eh_dot3(upright, upright)) * motion->gravity_m_s2;
  return sizes > 0 ? fabsf(eh_dot3(upright, motion->gravity)) / sizes : 0;
}

static bool is_within(float cosine, float degrees) { return cosine > cosf(degrees * EH_PI / 180); }

// It says no more than the tilts can tell.
const char *eh_follow_posture(edgehar *self, const eh_frame *frame) {
  const eh_parameters *parameters = &self->model->parameters;
  const bool is_walking =
      eh_share_of(self->model, frame->probabilities, EH_WALK) > parameters->sure_probability;
  // The cosines of the least tilts, or -1 without such a sensor.
  float thigh = -1;
  float trunk = -1;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    eh_device *device = &self->devices[row->device];
    learn_upright(self, device, row, is_walking);
    if ((float)device->upright_windows < parameters->upright_windows) continue;
    const float cosine = tilt_cosine(device->upright, &row->motion);
    if (device->site == EH_THIGH) thigh = eh_max(cosine, thigh);
    if (device->site == EH_CHEST || device->site == EH_WAIST) trunk = eh_max(cosine, trunk);
  }
  if (thigh >= 0 && is_within(thigh, parameters->thigh_upright_deg)) return "standing";
  if (trunk < 0) return thigh >= 0 ? "sitting_or_lying" : NULL;
  if (!is_within(trunk, parameters->trunk_upright_deg)) return "lying";
  return thigh >= 0 ? "sitting" : "upright";
}
