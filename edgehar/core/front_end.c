// A window in SI units becomes a signal of about unit size, and statistics that keep its true size.
//
// These follow the trainer's networks/*_frame.py, which say why. A plane is one channel over time.

#include "network.h"

#define GYRO_SCALE_RAD_S 4.0f

typedef struct {
  const eh_network *network;
  int length, channels;  // Of the signal.
  uint8_t *signal;       // Its next channel.
  float *statistics;     // The next one.
  float *planes[EH_PLANES];
} front_end;

static void split_into_planes(front_end *self, eh_window window, int channels) {
  const int length = self->length;
  for (int c = 0; c < channels; c += 3) {
    const float *point = window.points + c;
    float *x = self->planes[c], *y = self->planes[c + 1], *z = self->planes[c + 2];
    for (int n = 0; n < length; n++, point += window.stride) {
      x[n] = point[0];
      y[n] = point[1];
      z[n] = point[2];
    }
  }
}

// Takes off the mean, and returns it.
static float center(float *plane, int length) {
  const float mean = eh_sum(plane, length) / (float)length;
  for (int n = 0; n < length; n++) plane[n] -= mean;
  return mean;
}

static float mean_square(const float *plane, int length) {
  return eh_dot(plane, plane, length) / (float)length;
}

static void emit(front_end *self, const float *plane, float gain) {
  const int length = self->length;
  const float zero = (float)self->network->input_zero;
  const ptrdiff_t step = self->channels;
  uint8_t *restrict bytes = (uint8_t *)self->planes[EH_PLANES - 1];
  uint8_t *restrict channel = self->signal++;
  gain /= self->network->input_scale;
  for (int n = 0; n < length; n++) bytes[n] = eh_quantize(plane[n] * gain + zero);
  for (int n = 0; n < length; n++) channel[n * step] = bytes[n];
}

static void device_frame(front_end *self, eh_window window, int channels) {
  const int length = self->length;
  split_into_planes(self, window, channels);
  float field = 0;
  for (int c = 6; c < channels; c++) field += mean_square(self->planes[c], length);
  const float scales[3] = {1 / EH_GRAVITY_M_S2, 1 / GYRO_SCALE_RAD_S,
                           1 / sqrtf(eh_max(field, 1e-20f))};
  for (int c = 0; c < channels; c++) {
    float *plane = self->planes[c];
    eh_scale(plane, length, scales[c / 3]);
    self->statistics[c] = center(plane, length);
    self->statistics[channels + c] = logf(mean_square(plane, length) + 0.01f * 0.01f);
    for (int n = 0; n < length; n++) plane[n] /= sqrtf(fabsf(plane[n]) + 0.05f);
    emit(self, plane, 1);
  }
  self->statistics += channels + channels;
}

static void to_unit(float *vector) {
  eh_scale(vector, 3, 1 / eh_max(sqrtf(eh_dot3(vector, vector)), 1e-20f));
}

static void transform(float matrix[3][3], float *vector) {
  const float old[3] = {vector[0], vector[1], vector[2]};
  for (int row = 0; row < 3; row++) vector[row] = eh_dot3(matrix[row], old);
}

static void transform_planes(float matrix[3][3], float *restrict x, float *restrict y,
                             float *restrict z, int length) {
  float m[3][3];
  memcpy(m, matrix, sizeof m);
  for (int n = 0; n < length; n++) {
    const float old[3] = {x[n], y[n], z[n]};
    x[n] = eh_dot3(m[0], old);
    y[n] = eh_dot3(m[1], old);
    z[n] = eh_dot3(m[2], old);
  }
}

static void square_lengths(float *const *planes, float *restrict squares, int length) {
  const float *x = planes[0], *y = planes[1], *z = planes[2];
  for (int n = 0; n < length; n++) squares[n] = x[n] * x[n] + y[n] * y[n] + z[n] * z[n];
}

// Up, the main horizontal direction and the one across, as rows. Returns their handedness.
static float find_axes(front_end *self, float axes[3][3]) {
  const int length = self->length;
  float *up = axes[0], *along = axes[1], *across = axes[2];
  float **level = self->planes + 6;
  for (int c = 0; c < 3; c++) up[c] = eh_sum(self->planes[c], length) / (float)length;
  to_unit(up);
  float *heights = level[3];
  const float *x = self->planes[0], *y = self->planes[1], *z = self->planes[2];
  for (int n = 0; n < length; n++) heights[n] = up[0] * x[n] + up[1] * y[n] + up[2] * z[n];
  for (int c = 0; c < 3; c++) {
    const float part = up[c];
    for (int n = 0; n < length; n++) level[c][n] = self->planes[c][n] - part * heights[n];
  }
  square_lengths(level, level[3], length);

  float covariance[3][3];
  float lean[3];
  for (int c = 0; c < 3; c++) {
    lean[c] = eh_dot(level[c], level[3], length);
    for (int d = 0; d <= c; d++) {
      covariance[c][d] = covariance[d][c] = eh_dot(level[c], level[d], length);
    }
  }
  to_unit(lean);
  eh_copy(along, lean, 3);
  transform(covariance, along);
  to_unit(along);
  transform(covariance, along);
  transform(covariance, along);
  to_unit(along);
  for (int c = 0; c < 3; c++) {
    across[c] = up[(c + 1) % 3] * along[(c + 2) % 3] - up[(c + 2) % 3] * along[(c + 1) % 3];
  }
  const float handedness = eh_dot3(lean, across) < 0 ? -1 : 1;
  eh_scale(across, 3, handedness);
  return handedness;
}

static void gravity_frame(front_end *self, eh_window window, int channels) {
  const int length = self->length;
  float **planes = self->planes;
  float axes[3][3];
  split_into_planes(self, window, channels);
  const float handedness = find_axes(self, axes);

  transform_planes(axes, planes[0], planes[1], planes[2], length);
  float *gains = planes[6];
  const float limit = 2 * EH_GRAVITY_M_S2;
  square_lengths(planes, gains, length);
  for (int n = 0; n < length; n++) gains[n] = limit / sqrtf(eh_max(gains[n], limit * limit));
  for (int c = 0; c < 3; c++) {
    for (int n = 0; n < length; n++) planes[c][n] *= gains[n];
    eh_scale(axes[c], 3, handedness * EH_GRAVITY_M_S2 / GYRO_SCALE_RAD_S);
  }
  if (channels > 3) transform_planes(axes, planes[3], planes[4], planes[5], length);

  for (int first = 0; first < channels; first += 3) {
    float variance = 0.5f * 0.5f;
    for (int c = first; c < first + 3; c++) {
      const float mean = center(planes[c], length);
      const float own = mean_square(planes[c], length);
      if (c == 0) *self->statistics++ = mean;
      *self->statistics++ = logf(own + 0.1f * 0.1f);
      variance += own;
    }
    for (int c = first; c < first + 3; c++) emit(self, planes[c], 1 / sqrtf(variance));
  }
}

// Gravity's direction, which fades out as the motion grows.
static void tilt(front_end *self, eh_window window, bool is_signed) {
  float variance = 0;
  split_into_planes(self, window, 3);
  for (int c = 0; c < 3; c++) {
    const float mean = center(self->planes[c], self->length);
    self->statistics[c] = is_signed ? mean : fabsf(mean);
    variance += mean_square(self->planes[c], self->length);
  }
  to_unit(self->statistics);
  eh_scale(self->statistics, 3, eh_clamp((1.5f - sqrtf(variance)) / 0.75f, 0, 1));
}

void eh_front_end(const edgehar_model *model, eh_window window, float *planes, uint8_t *signal,
                  float *statistics) {
  const eh_convolution *first = eh_at(model, model->network.convolutions);
  front_end self = {&model->network, model->window_samples, first->inputs, NULL, NULL, {NULL}};
  self.signal = signal;
  self.statistics = statistics;
  for (int n = 0; n < EH_PLANES; n++, planes += self.length) self.planes[n] = planes;
  const int mounting = model->mounting;
  if (mounting == EH_FIXED || mounting == EH_LOOSE) device_frame(&self, window, model->channels);
  if (mounting != EH_FIXED) gravity_frame(&self, window, eh_smaller(model->channels, 6));
  if (mounting == EH_TILT || mounting == EH_SIGNED_TILT) {
    tilt(&self, window, mounting == EH_SIGNED_TILT);
  }
}
