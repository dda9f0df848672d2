// Where gravity points in a window, how much the sensor moves, and whether its units can be right.

#include "recognizer.h"

#define FASTEST_LIMB_RAD_S 30

// Sound windows outweigh as many odd ones, since a swinging arm can hide gravity for seconds.
enum { SUSPECT_WINDOWS = 3, TRUSTED_WINDOWS = 40 };

// `enmo` is the number of that channel.
static eh_motion motion_of(eh_window window, int length, int enmo) {
  // Against the first point, since 32 bits would lose a small variance beside gravity's square.
  const float origin[4] = {window.points[0], window.points[1], window.points[2], 0};
  float sums[4] = {0};
  float squares[4] = {0};
  float last_squares[2] = {0};
  float enmo_sum = 0;
  const float *point = window.points;
  for (int n = 0; n < length; n++, point += window.stride) {
    UNROLLED for (int c = 0; c < 4; c++) {
      const float value = point[c] - origin[c];
      sums[c] += value;
      squares[c] += value * value;
    }
    UNROLLED for (int c = 0; c < 2; c++) last_squares[c] += point[4 + c] * point[4 + c];
    enmo_sum += point[enmo];
  }
  const float share = 1 / (float)length;
  eh_motion motion = {.enmo_m_s2 = eh_max(enmo_sum * share, 0)};
  eh_scale(sums, 3, share);
  for (int c = 0; c < 3; c++) motion.gravity[c] = origin[c] + sums[c];
  motion.gravity_m_s2 = sqrtf(eh_dot3(motion.gravity, motion.gravity));
  const float variance = (squares[0] + squares[1] + squares[2]) * share - eh_dot3(sums, sums);
  motion.deviation_m_s2 = sqrtf(fabsf(variance));
  motion.turning_rad_s = sqrtf((squares[3] + last_squares[0] + last_squares[1]) * share);
  return motion;
}

static eh_fault unit_fault(const eh_motion *motion) {
  if (motion->gravity_m_s2 > 0.75f && motion->gravity_m_s2 < 1.25f) return EH_IN_G;
  if (motion->gravity_m_s2 < 2.5f) return EH_NO_GRAVITY;
  if (motion->gravity_m_s2 > 45) return EH_IN_COUNTS;
  return motion->turning_rad_s > FASTEST_LIMB_RAD_S ? EH_IN_DEGREES : EH_SOUND;
}

static int rounded_gravity(const eh_motion *motion) {
  return (int)eh_min(motion->gravity_m_s2 + 0.5f, 1e9f);
}

void eh_measure(edgehar *self, eh_frame *frame) {
  const int length = self->model->window_samples;
  frame->is_moving = false;
  for (eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    row->motion = motion_of(eh_window_of(self, row, length), length, self->shape.channels);
    row->is_moving = row->motion.deviation_m_s2 > self->model->parameters.idle_m_s2;
    frame->is_moving |= row->is_moving;

    eh_device *device = &self->devices[row->device];
    const eh_fault fault = unit_fault(&row->motion);
    if (fault == EH_SOUND) {
      device->suspect_windows -= device->suspect_windows > -TRUSTED_WINDOWS;
    } else if (device->suspect_windows + 1 < SUSPECT_WINDOWS) {
      device->suspect_windows++;
    } else {
      eh_warn(&device->validator.warnings, fault, rounded_gravity(&row->motion));
    }
  }
}

bool edgehar_has_wrong_units(int count, const float *points, char *text, size_t size) {
  if (count < 1) return false;
  const eh_motion motion = motion_of((eh_window){points, 6}, count, 0);
  eh_describe(unit_fault(&motion), rounded_gravity(&motion), NULL, NULL, text, size);
  return unit_fault(&motion) != EH_SOUND;
}
