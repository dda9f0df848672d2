// How long one cycle of a repeated motion lasts, whichever way the sensor is turned.

#include "recognizer.h"

static float weight_of(const eh_parameters *parameters, int channel) {
  return channel < 3 ? 1 : parameters->turning_m_s * parameters->turning_m_s;
}

float eh_similarity(const eh_parameters *parameters, const float *a, const float *b, int stride,
                    int length) {
  const float count = 2 * (float)length;
  float distance = 0;
  float variation = count * parameters->faint_m_s2 * parameters->faint_m_s2;
  for (int c = 0; c < EH_TRACE_CHANNELS; c++) {
    float sum = 0;
    float squares = 0;
    float products = 0;
    for (int n = c; n < length * stride; n += stride) {
      const float x = a[n] - a[c];  // As in motion.c, to keep a small variance beside gravity.
      const float y = b[n] - a[c];
      sum += x + y;
      squares += x * x + y * y;
      products += x * y;
    }
    distance += weight_of(parameters, c) * (squares - 2 * products);
    variation += weight_of(parameters, c) * (squares - sum * sum / count);
  }
  // The faint motion counts as a difference too, or two idle stretches would be alike.
  return 1 - (distance + count * parameters->faint_m_s2 * parameters->faint_m_s2) / variation;
}

eh_period eh_find_period(const edgehar *self, eh_window window, int length, float rate_hz,
                         float compared_s) {
  const eh_parameters *parameters = &self->model->parameters;
  const float *end = window.points + (ptrdiff_t)length * window.stride;
  float *by_lag = self->scratch;
  int lags = 1;
  int span = (int)eh_clamp(compared_s * rate_hz, 1, (float)length);
  for (; eh_larger(span, lags) + lags <= length; lags++) {
    span = eh_larger(span, lags);
    const float *newest = end - (ptrdiff_t)span * window.stride;
    by_lag[lags] = eh_similarity(parameters, newest, newest - (ptrdiff_t)lags * window.stride,
                                 window.stride, span);
  }
  // Every multiple of the period is a peak, so a longer one must be clearly better.
  eh_period best = {0, parameters->period_similarity};
  for (int lag = 2; lag + 1 < lags; lag++) {
    const float before = by_lag[lag] - by_lag[lag - 1];
    const float after = by_lag[lag] - by_lag[lag + 1];
    if (before < 0 || after <= 0) continue;
    const float shift = (before - after) / (2 * (before + after));  // To the parabola's top.
    const float top = by_lag[lag] + (before - after) * shift / 4;
    if (top > best.similarity + (best.points > 0 ? parameters->period_margin : 0)) {
      best = (eh_period){(float)lag + shift, top};
    }
  }
  return best.points >= parameters->shortest_period_s * rate_hz ? best : (eh_period){0, 0};
}

float eh_pedal_cadence(const edgehar *self, const eh_frame *frame) {
  const edgehar_model *model = self->model;
  const float rate_hz = (float)model->rate_hz;
  eh_period best = {0, 0};
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    // A trunk or a handlebar moves once for each leg, or with the road.
    const eh_site site = eh_site_of(row->position);
    if (site == EH_WRIST || site == EH_CHEST || site == EH_WAIST) continue;
    if (row->motion.deviation_m_s2 < model->parameters.brisk_m_s2) continue;
    const eh_period own =
        eh_find_period(self, eh_window_of(self, row, model->window_samples), model->window_samples,
                       rate_hz, (float)model->window_s / 2);
    if (own.similarity > best.similarity) best = own;
  }
  return best.points > 0 ? 60 * rate_hz / best.points : 0;
}
