// Steps: the cadence, added up over the time in which some sensor shows stepping.
//
// They have their own evidence, since a walk about a room is over before the smoothed label
// changes. Time is counted once, so a change of sensor loses and doubles nothing.

#include "recognizer.h"

#define TINY 1e-4f

float eh_gait_log_odds(const edgehar_model *model, const float *probabilities) {
  const float share = eh_min(eh_share_of(model, probabilities, EH_ON_FOOT), 1);
  return logf((share + TINY) / (1 - share + TINY));
}

// The moving sensor that is surest of stepping, or NULL. Its log odds are its own, shifted as
// lessons and idle sensors shifted the gaits'. Without the card's `stepping`, they are the gaits'.
static const eh_row *stepping_row(const edgehar_model *model, const eh_frame *frame,
                                  float network_log_odds, float *log_odds) {
  const float *weights = eh_at(model, model->stepping);
  const float sure = model->parameters.steps_sure_log_odds;
  const float shared =
      eh_gait_log_odds(model, frame->probabilities) - (weights ? network_log_odds : 0);
  const eh_row *best = NULL;
  *log_odds = 0;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    if (row->slot < 0 || !row->is_moving) continue;
    float own = weights ? eh_dot(weights, row->embedding, model->width) + weights[model->width] : 0;
    own = eh_clamp(own, -sure, sure) + shared;
    // Of sensors that are equally sure, the one that moves most.
    if (own > *log_odds ||
        (best && own == *log_odds && row->motion.deviation_m_s2 > best->motion.deviation_m_s2)) {
      best = row;
      *log_odds = own;
    }
  }
  return best;
}

// Writes the size of the acceleration over the window's whole hops, less its mean. Returns the
// power above which a hop holds motion.
static float find_swing(const edgehar *self, const eh_row *row, int length, float *swing) {
  const eh_parameters *parameters = &self->model->parameters;
  const float *point = eh_window_of(self, row, length).points;
  for (int n = 0; n < length; n++, point += self->shape.stride) swing[n] = eh_dot3(point, point);
  for (int n = 0; n < length; n++) swing[n] = sqrtf(swing[n]);
  const float mean = eh_sum(swing, length) / (float)length;
  for (int n = 0; n < length; n++) swing[n] -= mean;
  const float usual = parameters->active_share * eh_dot(swing, swing, length) / (float)length;
  return eh_max(usual, parameters->active_m_s2 * parameters->active_m_s2);
}

static void measure_cadence(edgehar *self, const eh_frame *frame, const eh_row *row, int role) {
  const edgehar_model *model = self->model;
  eh_walk *walk = &self->walk;
  const bool has_history = eh_reaches_back(frame, row, self->shape.history, model->rate_hz);
  const int length = has_history ? self->shape.history : model->window_samples;
  eh_scale(walk->scores, EH_PACES, model->parameters.cadence_memory);
  walk->cadence =
      eh_score_paces(self, eh_window_of(self, row, length), length, role == EH_RUN, walk->scores);
  walk->measured_s = frame->end_s;
}

// A window speaks for its middle. Its newer half is counted ahead, and settled later. Returns
// whether the walk is confirmed.
static bool add_steps(edgehar *self, const eh_row *row, double since_s, float log_odds) {
  const edgehar_model *model = self->model;
  const int hop = model->hop_samples;
  const int hops = model->window_samples / hop;
  const int middle = (hops + 1) / 2;
  const int first = eh_larger(middle - (int)(since_s / model->hop_s + 0.5), 0);
  float *swing = self->scratch;
  const float least = find_swing(self, row, hops * hop, swing);
  int active[2] = {0};
  for (int n = first; n < hops; n++) {
    const float *part = swing + (ptrdiff_t)n * hop;
    active[n >= middle] += eh_dot(part, part, hop) / (float)hop > least;
  }

  eh_walk *walk = &self->walk;
  const double steps_a_hop = walk->cadence / 60.0 * model->hop_s;
  walk->pending += steps_a_hop * active[0];
  walk->evidence_s += log_odds * (float)(middle - first) * (float)model->hop_s;
  const eh_parameters *parameters = &model->parameters;
  if (walk->evidence_s < (self->after_ride_s > 0 ? parameters->steps_evidence_after_ride_s
                                                 : parameters->steps_evidence_s))
    return false;
  self->settled_steps += walk->pending;
  walk->pending = 0;
  self->shown_steps = fmax(self->shown_steps, self->settled_steps + steps_a_hop * active[1]);
  return true;
}

void eh_count_steps(edgehar *self, const eh_frame *frame, double since_s, float network_log_odds,
                    edgehar_prediction *prediction) {
  const edgehar_model *model = self->model;
  const int role = eh_role_of(model, prediction->label);
  const bool may_step =
      frame->is_moving && prediction->label >= 0 && !(role & (EH_CYCLE | EH_EXERCISE));
  self->after_ride_s = role == EH_CYCLE ? model->parameters.after_ride_s
                                        : eh_max(self->after_ride_s - (float)model->hop_s, 0);
  float log_odds = 0;
  const eh_row *row = may_step ? stepping_row(model, frame, network_log_odds, &log_odds) : NULL;
  eh_walk *walk = &self->walk;
  if (since_s == 0) self->settled_steps = self->shown_steps;
  if (since_s == 0 || !row) walk->has_begun = false;
  prediction->cadence = role == EH_CYCLE ? eh_pedal_cadence(self, frame) : 0;
  if (row) {
    if (!walk->has_begun) *walk = (eh_walk){.has_begun = true, .measured_s = -INFINITY};
    if (frame->end_s - walk->measured_s >= model->parameters.cadence_every_s) {
      measure_cadence(self, frame, row, role);
    }
    const bool is_confirmed =
        add_steps(self, row, since_s > 0 ? since_s : model->window_s, log_odds);
    if (is_confirmed || role & EH_ON_FOOT) prediction->cadence = walk->cadence;
  }
  prediction->steps = (int64_t)(self->shown_steps + 0.5);
}
