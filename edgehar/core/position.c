// Where a device is worn, from the position detector's answers over time.

#include "recognizer.h"

#define EARLY_S 0.01  // So that rounding cannot skip a window.

const char *eh_position_of(const edgehar *self, int device) {
  if (self->given[device][0]) return self->given[device];
  const char *leader = self->devices[device].ballot.leader;
  // That is a gait felt in a hand or a bag, or on the upper arm or the head.
  return leader && !eh_equal(leader, "elsewhere") ? leader : NULL;
}

// The detector's window, which ends with the frame's. It has no points if the samples are too few.
static eh_window detector_window(edgehar *self, const eh_frame *frame, const eh_row *row) {
  const int length = self->detector->window_samples;
  const double rate_hz = self->detector->rate_hz;
  if (!self->detector_points) return eh_window_of(self, row, length);
  const bool is_alike = self->shape.resampler_count == 1 && length == self->model->window_samples;
  if (!is_alike && !eh_reaches_back(frame, row, length, rate_hz)) return (eh_window){NULL, 0};
  const int64_t end = (int64_t)((frame->end_s - self->cutting->origin_s) * rate_hz + 0.5);
  const eh_resampler *resampler =
      &self->devices[row->device].resamplers[self->shape.resampler_count - 1];
  eh_resampler_read(resampler, end, length, self->detector_points);
  return (eh_window){self->detector_points, self->shape.stride};
}

eh_row *eh_locate(edgehar *self, eh_frame *frame, eh_window *window) {
  for (eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    const eh_ballot *ballot = &self->devices[row->device].ballot;
    const bool is_due =
        frame->end_s >= ballot->next_look_s || ballot->timeline != self->cutting->serial;
    if (self->detector && is_due && !self->given[row->device][0] &&
        row->motion.deviation_m_s2 > self->model->parameters.brisk_m_s2) {
      *window = detector_window(self, frame, row);
      if (window->points) return row;
    }
    row->position = eh_position_of(self, row->device);
  }
  return NULL;
}

// Returns whether the window's likeliest position was a surprise.
static bool add_votes(eh_ballot *ballot, const edgehar_model *detector, const float *shares) {
  const eh_parameters *parameters = &detector->parameters;
  const eh_label *labels = eh_labels(detector);
  const int top = eh_argmax(shares, detector->known_count);
  if (shares[top] < parameters->vote_probability) return false;
  const bool is_surprise = ballot->leader != eh_at(detector, labels[top].name);
  for (int n = 0; n < detector->known_count; n++) {
    ballot->votes[n] = ballot->votes[n] * parameters->vote_memory + shares[n];
  }
  const int best = eh_argmax(ballot->votes, detector->known_count);
  const char *name = eh_at(detector, labels[best].name);
  float second = 0;
  for (int n = 0; n < detector->known_count; n++) {
    if (n != best) second = eh_max(ballot->votes[n], second);
  }
  ballot->count += ballot->count < INT16_MAX;
  if (ballot->votes[best] - second >= parameters->vote_lead &&
      (float)ballot->count >= parameters->fewest_votes) {
    ballot->leader = name;
  } else if (ballot->leader != name) {
    ballot->leader = NULL;
  }
  return is_surprise;
}

// Only gait votes: the detector abstains on other motion.
void eh_vote(edgehar *self, const eh_frame *frame, const eh_row *row, const float *probabilities) {
  const edgehar_model *detector = self->detector;
  const eh_parameters *parameters = &detector->parameters;
  eh_ballot *ballot = &self->devices[row->device].ballot;
  float shares[EDGEHAR_MAX_LABELS] = {0};
  float gait = 1;
  for (int n = 0; n < detector->known_count; n++) {
    const bool abstains = eh_equal(eh_at(detector, eh_labels(detector)[n].name), "no_gait");
    shares[n] = abstains ? 0 : eh_clamp(probabilities[n], 0, 1);
    if (abstains) gait -= probabilities[n];
  }
  const bool is_surprise =
      gait > parameters->sure_probability && add_votes(ballot, detector, shares);
  const bool is_found = ballot->leader && !is_surprise;
  const double wait_s = is_found ? parameters->check_every_s : parameters->search_every_s;
  ballot->next_look_s = frame->end_s + fmax(wait_s - EARLY_S, EARLY_S);
  ballot->timeline = self->cutting->serial;
}
