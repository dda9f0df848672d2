// The way through the stages. Start reading at `edgehar_poll`.

#include "recognizer.h"

static bool is_device(const edgehar *self, int device) {
  return device >= 0 && device < self->shape.device_count;
}

bool edgehar_attach(edgehar *self, int device, const char *position) {
  if (!is_device(self, device)) return false;
  if (position) {
    bool is_known = eh_site_of(position) != EH_OTHER_SITE;
    for (int n = 0; n < self->model->slot_count; n++) {
      is_known |= eh_equal(eh_site_name(self->slot_names[n]), eh_site_name(position));
    }
    if (!is_known || strlen(position) >= EH_POSITION_SIZE) return false;
  }
  memcpy(self->given[device], position ? position : "", position ? strlen(position) + 1 : 1);
  return true;
}

void edgehar_detach(edgehar *self, int device) {
  if (!edgehar_attach(self, device, NULL) || !self->is_known[device]) return;
  eh_leave_timeline(self, &self->devices[device]);
  if (self->pushing == &self->devices[device]) edgehar_push(self, -1, 0, NULL, NULL, NULL, NULL);
  self->is_known[device] = self->is_cut = false;
  self->looking = NULL;
  self->anchor.row_count = 0;
}

bool edgehar_push(edgehar *self, int device, int count, const double *time_s, const double *acc,
                  const double *gyro, const double *mag) {
  const bool has_samples = is_device(self, device) && time_s && acc;
  self->input = (eh_input){has_samples ? count : 0, time_s, acc, gyro, mag};
  self->pushing = has_samples ? eh_open_device(self, device) : NULL;
  return has_samples && (eh_take_samples(self) || self->pushing->validator.warnings.untold);
}

void edgehar_flush(edgehar *self) { self->is_flushing = true; }

int edgehar_take_warning(edgehar *self, char *text, size_t size) {
  for (int device = 0; device < EDGEHAR_MAX_DEVICES; device++) {
    eh_warnings *warnings = &self->devices[device].validator.warnings;
    if (!self->is_known[device] || !warnings->untold) continue;
    int topic = 0;
    while (!(warnings->untold >> topic & 1)) topic++;
    warnings->untold ^= 1U << topic;
    eh_describe(warnings->topics[topic].fault, warnings->topics[topic].number, self->model,
                eh_position_of(self, device), text, size);
    return device;
  }
  return -1;
}

// ---- Before the network

// Keeps only the model's channels. `to` may be the window's own points.
static void pack(const edgehar_model *model, eh_window window, float *to) {
  for (int n = 0; n < model->window_samples; n++, window.points += window.stride) {
    for (int c = 0; c < model->channels; c++) *to++ = window.points[c];
  }
}

// Returns false while another runtime's detector has yet to answer.
static bool locate(edgehar *self, eh_frame *frame) {
  static const int32_t first = 0;
  eh_window window;
  for (eh_row *row = NULL; (row = eh_locate(self, frame, &window));) {
    if (!eh_is_native(self->detector)) {
      pack(self->detector, window, self->detector_points);
      self->detector_request = (edgehar_request){self->detector_points, &first, &first, 1, 1, 1, 1};
      self->looking = row;
      return false;
    }
    float probabilities[EDGEHAR_MAX_LABELS];
    const eh_voter voter = {window, 0, self->detector_embedding};
    eh_run_network(self->detector, self->kernel, &voter, 1, probabilities, self->scratch);
    eh_vote(self, frame, row, probabilities);
  }
  return true;
}

// Runs the network on the frame, or adds the frame to the request.
static void infer(edgehar *self, eh_frame *frame) {
  const edgehar_model *model = self->model;
  eh_voter voters[EDGEHAR_MAX_DEVICES];
  int count = 0;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    const eh_voter voter = {eh_window_of(self, row, model->window_samples), row->slot,
                            row->embedding};
    if (row->slot >= 0) voters[count++] = voter;
  }
  if (eh_is_native(model)) {
    eh_run_network(model, self->kernel, voters, count, frame->probabilities, self->scratch);
    return;
  }
  for (int n = 0; n < count; n++) {
    const ptrdiff_t at = self->request.sensor_count++;
    pack(model, voters[n].window,
         self->request_windows + at * model->window_samples * model->channels);
    self->request_slots[at] = voters[n].slot;
    self->request_frames[at] = self->request.frame_count;
  }
  self->request.frame_count++;
  frame->is_requested = true;
}

// Makes room for more frames, once all that were gathered are decided.
static void restart_batch(edgehar *self) {
  const eh_frame spare = self->frames[0];
  if (self->is_cut) {  // It moves to the front, and keeps its rows.
    self->frames[0] = self->frames[self->frame_count];
    self->frames[self->frame_count] = spare;
  } else {
    self->row_count = 0;
  }
  self->frame_count = self->answered = self->decided = 0;
}

// Takes one frame as far as the network. Returns false if it lacks samples or a response for that.
static bool gather(edgehar *self) {
  if (self->answered) restart_batch(self);
  if (self->looking || self->request.is_full) return false;
  eh_frame *frame = &self->frames[self->frame_count];
  if (!self->is_cut) {
    frame->rows = self->rows + self->row_count;
    if (!eh_take_samples(self)) return false;
    if (!eh_next_window(self, frame)) return true;
    eh_measure(self, frame);
  }
  self->is_cut = !locate(self, frame);
  if (self->is_cut) return false;
  if (!eh_fill_slots(self, frame)) return true;
  eh_prevail(self);

  frame->repeats_anchor = eh_repeats_anchor(self, frame);
  if (frame->repeats_anchor && !self->anchor.has_output) {  // That output may spare this frame.
    self->request.is_full = self->is_cut = true;
    return false;
  }
  frame->is_requested = false;
  if (!self->anchor.is_sure) infer(self, frame);
  self->frame_count++;
  self->row_count += frame->row_count;
  if (!self->request.frame_count) self->answered = self->frame_count;
  self->request.is_full = self->request.frame_count && self->row_count >= self->shape.batch;
  return true;
}

const edgehar_request *edgehar_pending(edgehar *self) {
  if (self->looking) return &self->detector_request;
  return self->request.frame_count ? &self->request : NULL;
}

void edgehar_respond(edgehar *self, const float *probabilities, const float *embeddings) {
  const edgehar_model *model = self->model;
  if (!edgehar_pending(self)) return;
  if (self->looking) {
    eh_vote(self, &self->frames[self->frame_count], self->looking, probabilities);
    self->looking = NULL;
    return;
  }
  for (eh_frame *frame = self->frames; frame < self->frames + self->frame_count; frame++) {
    if (!frame->is_requested) continue;
    for (int n = 0; n < model->known_count; n++)
      frame->probabilities[n] = eh_clamp(*probabilities++, 0, 1);
    for (eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
      if (row->slot < 0 || !model->width) continue;
      eh_copy(row->embedding, embeddings, model->width);
      embeddings += model->width;
    }
  }
  self->request.frame_count = self->request.sensor_count = self->request.is_full = 0;
  self->answered = self->frame_count;
}

// ---- After it

// The mean over the sensors that the network got.
static float intensity_mg(const eh_frame *frame) {
  float sum = 0;
  float count = 0;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    sum += row->slot < 0 ? 0 : row->motion.enmo_m_s2;
    count += row->slot < 0 ? 0 : 1;
  }
  return sum / count * (1000 / EH_GRAVITY_M_S2);
}

static void decide(edgehar *self, eh_frame *frame, edgehar_prediction *prediction) {
  const edgehar_model *model = self->model;
  double since_s = frame->end_s - self->last_s;
  if (since_s <= 0 || since_s >= model->window_s + model->hop_s) since_s = 0;

  eh_settle_output(self, frame);
  eh_clear(frame->probabilities + model->known_count, model->label_count - model->known_count);
  const float network_log_odds =
      frame->is_moving ? eh_gait_log_odds(model, frame->probabilities) : 0;
  eh_judge_stairs(self, frame);
  eh_apply_lessons(self, frame);
  eh_follow_wear(self, frame);
  eh_apply_idle_prior(self, frame, prediction);
  eh_smooth(self, frame, since_s, prediction);
  eh_count_steps(self, frame, since_s, network_log_odds, prediction);
  prediction->reps = -1;
  if (EDGEHAR_COUNTS_REPS && self->shape.trace_length)
    eh_count_reps(self, frame, since_s, prediction);
  prediction->posture = eh_follow_posture(self, frame);
  prediction->intensity_mg = intensity_mg(frame);
  prediction->time_s = self->last_s = frame->end_s;
}

int edgehar_poll(edgehar *self, edgehar_prediction *predictions, int most) {
  int count = 0;
  while (count < most) {
    if (self->decided < self->answered) {
      decide(self, &self->frames[self->decided++], &predictions[count++]);
    } else if (!gather(self)) {
      break;
    }
  }
  return count;
}
