// How fast the wearer steps, from the harmonics in one sensor's window.
//
// A trunk moves once a step, and a limb once a stride of two steps. So each pace is scored by the
// spectrum at a half, one, one and a half and two times itself, whichever way the sensor is turned.

#include "recognizer.h"

// Bins lie every 0.05 Hz from 0.4 Hz on, and paces every 0.025 Hz from 0.9 Hz on.
#define BIN_HZ 0.05
#define PACE_HZ 0.025f
enum { FIRST_BIN = 8, FIRST_PACE = 36, SPECTRUM = EH_BINS + 1 };

// Each harmonic's weight, in the size of the acceleration and in its three axes together. These and
// the priors were fitted to walks and runs at a known pace: see the model card.
static const float of_size[4] = {2.7f, 15.6f, 3.6f, 4.6f};
static const float of_axes[4] = {9.3f, 11.0f, 6.6f, 5.2f};

static float prior(float log_pace, bool is_running) {
  return is_running ? 1.5f * log_pace : (-2.6f - 5.6f * log_pace) * log_pace;
}

void eh_cadence_init(edgehar *self) {
  eh_cadence_tables *tables = &self->cadence;
  for (int bin = 0; bin < EH_BINS; bin++) {
    const double turns = (FIRST_BIN + bin) * BIN_HZ / self->model->rate_hz;
    tables->twice_cosines[bin] = 2 * cosf(2 * EH_PI * (float)turns);
    tables->bin_count += turns < 0.500001;
  }
  for (int pace = 0; pace < EH_PACES; pace++) {
    tables->log_paces[pace] = logf((float)(FIRST_PACE + pace) * PACE_HZ / 2);
  }
}

size_t eh_cadence_scratch_size(int length) {
  return (size_t)(2 * SPECTRUM + eh_larger(4 * length, SPECTRUM)) * sizeof(float);
}

// The three axes and their size, less their means, under a Hann window.
static void taper(eh_cadence_tables *tables, eh_window window, int length, float *restrict signal) {
  for (int n = 0; n < length && tables->taper_length != length; n++) {
    tables->taper[n] = 0.5f - 0.5f * cosf(2 * EH_PI * (float)(n + 1) / (float)(length + 1));
  }
  tables->taper_length = length;
  float means[4] = {0};
  const float *point = window.points;
  for (int n = 0; n < length; n++, point += window.stride) {
    const float four[4] = {point[0], point[1], point[2], sqrtf(eh_dot3(point, point))};
    UNROLLED for (int c = 0; c < 4; c++) means[c] += signal[4 * n + c] = four[c];
  }
  eh_scale(means, 4, 1 / (float)length);
  for (int n = 0; n < length; n++) {
    UNROLLED for (int c = 0; c < 4; c++) signal[4 * n + c] =
        (signal[4 * n + c] - means[c]) * tables->taper[n];
  }
}

// From power to amplitudes whose squares add up to 1. Bins past half the rate are 0.
static void to_amplitudes(float *spectrum, int bin_count) {
  const float scale = 1 / (eh_sum(spectrum, bin_count) + 1e-9f);
  for (int bin = 0; bin < bin_count; bin++) spectrum[bin] = sqrtf(eh_max(spectrum[bin] * scale, 0));
  eh_clear(spectrum + bin_count, SPECTRUM - bin_count);
}

float eh_score_paces(edgehar *self, eh_window window, int length, bool is_running, float *scores) {
  eh_cadence_tables *tables = &self->cadence;
  float *size = self->scratch;
  float *axes = size + SPECTRUM;
  float *signal = axes + SPECTRUM;
  taper(tables, window, length, signal);
  for (int first = 0; first < tables->bin_count; first += EH_LANES) {
    float power[4][EH_LANES];
    self->kernel->goertzel(signal, length, tables->twice_cosines + first, (float *)power);
    for (int n = 0; n < EH_LANES; n++) axes[first + n] = power[0][n] + power[1][n] + power[2][n];
    eh_copy(size + first, power[3], EH_LANES);
  }
  to_amplitudes(size, tables->bin_count);
  to_amplitudes(axes, tables->bin_count);

  float *weighed = signal;
  for (int pace = 0; pace < EH_PACES; pace++)
    scores[pace] += prior(tables->log_paces[pace], is_running);
  for (int harmonic = 0; harmonic < 4; harmonic++) {
    for (int bin = 0; bin < SPECTRUM; bin++) {
      weighed[bin] = of_size[harmonic] * size[bin] + of_axes[harmonic] * axes[bin];
    }
    for (int pace = 0; pace < EH_PACES; pace++) {
      const int quarters = (FIRST_PACE + pace) * (harmonic + 1) - 4 * FIRST_BIN;
      const float *near = &weighed[quarters / 4];
      scores[pace] += near[0] + (near[1] - near[0]) * ((float)(quarters % 4) / 4);
    }
  }
  return (float)(FIRST_PACE + eh_argmax(scores, EH_PACES)) * 1.5f;
}
