// The forward filter of a hidden Markov model, so strong evidence acts fast and weak slowly.
//
// Windows overlap, so each counts for only a part of an independent observation.

#include "recognizer.h"

static void filter(eh_smoother *self, const edgehar_model *model, const eh_frame *frame,
                   float hop_s) {
  const eh_parameters *parameters = &model->parameters;
  const eh_label *labels = eh_labels(model);
  const float switching = 1 - expf(-parameters->switches_per_s * hop_s);
  const float weight = eh_min(parameters->evidence_per_s * hop_s, 1);
  const float rate = 1 - expf(-hop_s / parameters->novelty_memory_s);

  const float on_foot = eh_share_of(model, self->belief, EH_ON_FOOT);
  bool is_shaken = false;
  for (int n = 0; n < frame->row_count; n++) {
    is_shaken |= frame->rows[n].motion.deviation_m_s2 > parameters->coasting_m_s2;
  }
  const float coasting = is_shaken ? eh_share_of(model, frame->probabilities, EH_REST) : 0;
  // Summed as it is, and not as what the others leave of 1, which 32 bits would round away.
  float usual = 0;
  for (int n = 0; n < model->label_count; n++) {
    usual += self->belief[n] * (labels[n].exit_odds - (labels[n].role & EH_ON_FOOT ? 1.0f : 0));
  }
  usual = eh_max(usual, 0);
  for (int n = 0; n < model->label_count; n++) {
    const float entry = usual * labels[n].entry_odds + on_foot * labels[n].entry_odds_on_foot;
    const float prior =
        self->belief[n] * (1 - switching) + entry * switching / (float)model->label_count;
    const float likelihood = frame->probabilities[n] + labels[n].coasting_share * coasting;
    self->belief[n] = prior * eh_power(likelihood, weight);
    self->recent[n] += rate * (frame->probabilities[n] - self->recent[n]);
  }
  self->novelty += rate * (frame->novelty - self->novelty);
  // A mean that decays toward 0 would end in denormal numbers, which are slow on many processors.
  if (self->novelty < 1e-12f) self->novelty = 0;
}

static void start(eh_smoother *self, const edgehar_model *model, const eh_frame *frame) {
  for (int n = 0; n < model->label_count; n++) {
    self->belief[n] = frame->probabilities[n] * eh_labels(model)[n].entry_odds;
    self->recent[n] = frame->probabilities[n];
  }
  eh_normalize(self->recent, model->label_count);
  self->novelty = frame->novelty;
}

void eh_smooth(edgehar *self, const eh_frame *frame, double since_s,
               edgehar_prediction *prediction) {
  const edgehar_model *model = self->model;
  const eh_parameters *parameters = &model->parameters;
  const int count = model->label_count;
  eh_smoother *smoother = &self->smoother;
  if (since_s > 0) {
    const bool is_in_set = EDGEHAR_COUNTS_REPS && eh_is_in_set(self);
    filter(smoother, model, frame,
           (float)model->hop_s * (is_in_set ? parameters->rep_news_share : 1));
  } else {
    start(smoother, model, frame);
  }
  eh_normalize(smoother->belief, count);

  float novelty = smoother->novelty;
  const float capped = eh_min(novelty, 1);
  const float uniform = parameters->doubt_at_unknown * capped * capped * capped;
  const float of_recent = parameters->recent_share * (1 - uniform);
  for (int n = 0; n < count; n++) {
    prediction->probabilities[n] = smoother->belief[n] * (1 - uniform - of_recent) +
                                   smoother->recent[n] * of_recent + uniform / (float)count;
  }
  const float top = smoother->recent[eh_argmax(smoother->recent, count)];
  if (top < parameters->unknown_probability) {
    novelty = eh_max(parameters->unknown_probability / top, novelty);
  }
  const int best = eh_argmax(prediction->probabilities, count);
  const bool is_unknown = novelty > 1;
  prediction->novelty = novelty;
  prediction->label = is_unknown ? -1 : best;
  prediction->activity = is_unknown ? "unknown" : eh_at(model, eh_labels(model)[best].name);
  prediction->confidence =
      is_unknown ? 1 - 0.5f / eh_power(novelty, 4) : prediction->probabilities[best];
}
