// Motion gating: a frame much like an earlier one at rest gets its output, if that was sure.

#include "recognizer.h"

static bool is_like_anchor(const edgehar *self, const eh_frame *frame) {
  const eh_parameters *parameters = &self->model->parameters;
  const eh_anchor *anchor = &self->anchor;
  const double since_s = frame->end_s - anchor->end_s;
  // A magnetic field can change while nothing moves.
  if (frame->is_moving || self->model->channels > 6 || frame->row_count != anchor->row_count ||
      since_s <= 0 || since_s >= parameters->rest_longest_s) {
    return false;
  }
  for (int n = 0; n < frame->row_count; n++) {
    const eh_row *row = &frame->rows[n];
    const eh_motion *then = &anchor->rows[n].motion;
    if (row->device != anchor->rows[n].device || row->slot != anchor->rows[n].slot ||
        fabsf(row->motion.deviation_m_s2 - then->deviation_m_s2) >= parameters->rest_change ||
        fabsf(row->motion.turning_rad_s - then->turning_rad_s) >= parameters->rest_change ||
        eh_distance3(row->motion.gravity, then->gravity) >= parameters->tilt_m_s2) {
      return false;
    }
  }
  return true;
}

bool eh_repeats_anchor(edgehar *self, const eh_frame *frame) {
  if (is_like_anchor(self, frame)) return true;
  eh_anchor *anchor = &self->anchor;
  anchor->end_s = frame->end_s;
  anchor->row_count = frame->row_count;
  anchor->has_output = anchor->is_sure = false;
  for (int n = 0; n < frame->row_count; n++) {
    anchor->rows[n].device = frame->rows[n].device;
    anchor->rows[n].slot = frame->rows[n].slot;
    anchor->rows[n].motion = frame->rows[n].motion;
  }
  return false;
}

// The mean over the sensors that the network got, and that move.
static float novelty_of(const edgehar *self, const eh_frame *frame) {
  float sum = 0;
  float count = 0;
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    if (row->slot < 0 || !row->is_moving) continue;
    sum += eh_novelty(self->model, self->kernel, row->embedding);
    count++;
  }
  return count > 0 ? sum / count : self->model->parameters.novelty_at_rest;
}

void eh_settle_output(edgehar *self, eh_frame *frame) {
  eh_anchor *anchor = &self->anchor;
  const int labels = self->model->known_count;
  // A frame's rows lie in a row, and so do their embeddings.
  const int floats = frame->row_count * self->model->width;
  if (frame->repeats_anchor && anchor->is_sure) {
    eh_copy(frame->probabilities, anchor->probabilities, labels);
    eh_copy(frame->rows->embedding, anchor->embeddings, floats);
    frame->novelty = anchor->novelty;
    return;
  }
  frame->novelty = novelty_of(self, frame);
  if (frame->repeats_anchor) return;
  eh_copy(anchor->probabilities, frame->probabilities, labels);
  eh_copy(anchor->embeddings, frame->rows->embedding, floats);
  anchor->novelty = frame->novelty;
  anchor->has_output = true;
  anchor->is_sure = frame->probabilities[eh_argmax(frame->probabilities, labels)] >=
                    self->model->parameters.sure_probability;
}
