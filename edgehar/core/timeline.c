// Which devices share a clock, when the next window is due, and which devices cover it.

#include "recognizer.h"

#define LOST_S 3.5  // A device this far behind the newest sample is no longer waited for.
#define SLACK_OF_WINDOW 0.125
#define SLOWEST_PERIOD_S 0.125
#define SLOWEST_HZ 7.5  // Steps come at up to 3.7 Hz.
#define TOO_LATE_S 2.0  // A few old samples are no fault: a device may hold some over a break.

enum { TOO_SLOW_STEPS = 12 };

static eh_device *joined(edgehar *self, int number) { return &self->devices[self->order[number]]; }

static double rate_of(const edgehar *self, int resampler) {
  return (resampler ? self->detector : self->model)->rate_hz;
}

static void move_end(const edgehar *self, eh_timeline *timeline, int64_t end) {
  timeline->end = end;
  timeline->end_s = timeline->origin_s + (double)end / self->model->rate_hz;
  timeline->due_s = timeline->origin_s + (double)(end - 1 + EH_REACH) / self->model->rate_hz;
}

// Whether every device has either reached the next window's end or been given up on.
static bool is_due(edgehar *self, const eh_timeline *timeline) {
  if (timeline->head_s < timeline->due_s) return false;
  if (timeline->head_s >= timeline->end_s + EH_WAIT_S) return true;
  for (int n = 0; n < self->order_count; n++) {
    const eh_device *device = joined(self, n);
    const double newest_s = device->segment.stop_s;
    const bool is_late = timeline->head_s - LOST_S < newest_s && newest_s < timeline->due_s;
    if (device->timeline == timeline && is_late) return false;
  }
  return true;
}

// Whether the samples reach the next window's end, if no more are to come.
static bool has_window_left(const eh_timeline *timeline) {
  return timeline->head_s >= timeline->end_s - SLOWEST_PERIOD_S;
}

static void start_cutting(edgehar *self, eh_timeline *timeline, bool is_ending) {
  self->cutting = timeline;
  self->is_ending = is_ending;
}

// ---- Rival clocks

static int live_count(edgehar *self, const eh_timeline *timeline) {
  int count = 0;
  for (int n = 0; n < self->order_count; n++) {
    const eh_device *device = joined(self, n);
    count += device->timeline == timeline && device->segment.stop_s > timeline->head_s - LOST_S;
  }
  return count;
}

// The clock with more live devices wins, then one that was not reset, then the earlier.
static bool outranks(edgehar *self, const eh_timeline *one, const eh_timeline *other) {
  const int lead = live_count(self, one) - live_count(self, other);
  if (lead) return lead > 0;
  return one->broke_away != other->broke_away ? other->broke_away : one->head_s < other->head_s;
}

void eh_leave_timeline(edgehar *self, eh_device *device) {
  if (!device->timeline) return;
  if (!--device->timeline->device_count && self->cutting == device->timeline) self->cutting = NULL;
  device->timeline = NULL;
  int kept = 0;
  for (int n = 0; n < self->order_count; n++) {
    if (joined(self, n) != device) self->order[kept++] = self->order[n];
  }
  self->order_count = kept;
}

static void join(edgehar *self, eh_device *device, eh_timeline *timeline) {
  timeline->device_count++;
  self->order[self->order_count++] = (int)(device - self->devices);
  device->timeline = timeline;
}

static void merge(edgehar *self, eh_timeline *other, eh_timeline *live) {
  if (other->head_s > live->head_s) live->head_s = other->head_s;
  for (int n = 0; other->device_count;) {
    eh_device *device = joined(self, n);
    if (device->timeline != other) {
      n++;
      continue;
    }
    for (int r = 0; r < self->shape.resampler_count; r++) {
      const double places = (other->origin_s - live->origin_s) * rate_of(self, r);
      eh_resampler_shift(&device->resamplers[r], places);
    }
    eh_leave_timeline(self, device);
    join(self, device, live);
  }
}

void eh_prevail(edgehar *self) {
  eh_timeline *live = self->cutting;
  if (self->is_ending || live->device_count == self->order_count) return;
  for (int n = 0; n < EDGEHAR_MAX_DEVICES; n++) {
    eh_timeline *other = &self->timelines[n];
    if (other == live || !other->device_count) continue;
    if (fabs(other->head_s - live->head_s) < EH_WAIT_S) {
      merge(self, other, live);
    } else if (outranks(self, live, other)) {
      other->muted_until_s = other->head_s + self->model->window_s;
    }
  }
}

// The timeline for a device whose samples start anew, or NULL if none is near.
static eh_timeline *fitting(edgehar *self, const eh_timeline *unfit, double start_s) {
  eh_timeline *best = NULL;
  for (int n = 0; n < EDGEHAR_MAX_DEVICES; n++) {
    eh_timeline *each = &self->timelines[n];
    const bool is_near = each->origin_s - start_s < EH_WAIT_S && start_s - each->head_s < EH_WAIT_S;
    if (each->device_count && each != unfit && is_near &&
        (!best || fabs(each->head_s - start_s) < fabs(best->head_s - start_s))) {
      best = each;
    }
  }
  return best;
}

static eh_timeline *new_timeline(edgehar *self, double origin_s, bool broke_away) {
  eh_timeline *timeline = self->timelines;
  while (timeline->device_count) timeline++;
  *timeline = (eh_timeline){.serial = ++self->last_serial,
                            .broke_away = broke_away,
                            .origin_s = origin_s,
                            .head_s = origin_s,
                            .needed_s = -INFINITY,
                            .muted_until_s = -INFINITY};
  move_end(self, timeline, self->model->window_samples);
  return timeline;
}

// ---- Samples

static void resample(edgehar *self, eh_device *device, const eh_sample *sample, bool is_first) {
  float point[EH_MOST_STRIDE];
  UNROLLED for (int c = 0; c < EH_MOST_STRIDE; c++) {
    point[c] = c < EDGEHAR_MAX_CHANNELS ? sample->values[c] : 0;
  }
  // Before the filter, which would take the peaks off.
  point[self->shape.channels] = eh_max(sqrtf(eh_dot3(point, point)) - EH_GRAVITY_M_S2, 0);
  for (int r = 0; r < self->shape.resampler_count; r++) {
    const double place = (sample->time_s - device->timeline->origin_s) * rate_of(self, r);
    (is_first ? eh_resampler_start : eh_resampler_add)(&device->resamplers[r], place, point);
  }
}

// Returns false if the device leaves a timeline that has windows to give first.
static bool start_segment(edgehar *self, eh_device *device, const eh_sample *sample) {
  eh_timeline *own = device->timeline;
  const bool was_reset = own && sample->time_s < device->segment.stop_s;
  eh_timeline *timeline = fitting(self, was_reset ? own : NULL, sample->time_s);
  const bool stays = own && timeline == own;
  if (own && !stays && has_window_left(own)) {
    start_cutting(self, own, true);
    return false;
  }
  device->earlier = stays ? device->segment : (eh_segment){INFINITY, INFINITY};
  device->segment = (eh_segment){sample->time_s, sample->time_s};
  if (!stays) {
    const bool broke_away = was_reset && own->device_count > 1;
    eh_leave_timeline(self, device);
    join(self, device, timeline ? timeline : new_timeline(self, sample->time_s, broke_away));
  }
  resample(self, device, sample, !stays);
  return true;
}

static void check_pace(eh_device *device, double time_s) {
  eh_warnings *warnings = &device->validator.warnings;
  const double step_s = time_s - device->segment.stop_s;
  device->late_s = time_s <= device->timeline->needed_s ? device->late_s + step_s : 0;
  if (device->late_s > TOO_LATE_S) eh_warn(warnings, EH_LATE, 0);
  // Slow steps must outnumber the others, so that lost packets are no slow rate.
  if (step_s <= 1 / SLOWEST_HZ) {
    device->slow_steps -= device->slow_steps > 0;
  } else if (device->slow_steps < TOO_SLOW_STEPS) {
    device->slow_steps++;
  } else {
    eh_warn(warnings, EH_SLOW, (int)(1 / step_s + 0.5));
  }
}

static void take_sample(edgehar *self, eh_device *device) {
  const eh_sample *sample = device->validator.sample;
  if (!device->validator.starts_segment) {
    check_pace(device, sample->time_s);
    resample(self, device, sample, false);
    device->segment.stop_s = sample->time_s;
  } else if (!start_segment(self, device, sample)) {
    return;
  }
  device->validator.sample = NULL;
  eh_timeline *timeline = device->timeline;
  if (sample->time_s > timeline->head_s) timeline->head_s = sample->time_s;
  if (sample->time_s >= timeline->due_s && is_due(self, timeline))
    start_cutting(self, timeline, false);
}

// Releases a packet that waits, or else the best timeline's last windows. False at the end.
static bool flush_further(edgehar *self) {
  eh_timeline *best = NULL;
  for (int n = 0; n < EDGEHAR_MAX_DEVICES; n++) {
    if (self->is_known[n] && eh_validator_flush(&self->devices[n].validator)) {
      self->pushing = &self->devices[n];
      return true;
    }
    eh_timeline *each = &self->timelines[n];
    if (each->device_count && has_window_left(each) && (!best || outranks(self, each, best))) {
      best = each;
    }
  }
  start_cutting(self, best, true);
  for (int n = 0; n < self->order_count && !best; n++) joined(self, n)->validator.has_ended = true;
  self->is_flushing = best;
  return best;
}

bool eh_take_samples(edgehar *self) {
  while (!self->cutting) {
    if (self->pushing && eh_validator_next(&self->pushing->validator, &self->input)) {
      take_sample(self, self->pushing);
    } else if (!self->is_flushing || !flush_further(self)) {
      return false;
    }
  }
  return true;
}

// ---- Windows

// The devices that count in the next window: one must span it, and the rest nearly so.
static bool find_rows(edgehar *self, const eh_timeline *timeline, eh_frame *frame) {
  const double end_s = timeline->end_s;
  const double start_s = end_s - self->model->window_s;
  const double slack_s = self->model->window_s * SLACK_OF_WINDOW;
  bool is_spanned = false;
  frame->row_count = 0;
  for (int n = 0; n < self->order_count; n++) {
    const eh_device *device = joined(self, n);
    const eh_segment segment =
        device->segment.start_s <= start_s + slack_s ? device->segment : device->earlier;
    if (device->timeline == timeline && segment.start_s <= start_s + slack_s &&
        end_s - slack_s <= segment.stop_s) {
      frame->rows[frame->row_count].device = self->order[n];
      frame->rows[frame->row_count++].segment_start_s = segment.start_s;
      is_spanned |= segment.start_s - start_s <= SLOWEST_PERIOD_S &&
                    end_s - segment.stop_s <= SLOWEST_PERIOD_S;
    }
  }
  return is_spanned;
}

bool eh_next_window(edgehar *self, eh_frame *frame) {
  eh_timeline *timeline = self->cutting;
  while (self->is_ending ? has_window_left(timeline) : is_due(self, timeline)) {
    const bool is_covered = find_rows(self, timeline, frame);
    const bool is_muted = timeline->end_s <= timeline->muted_until_s;
    for (int n = 0; is_covered && n < frame->row_count; n++) {
      eh_device *device = &self->devices[frame->rows[n].device];
      if (is_muted) eh_warn(&device->validator.warnings, EH_OTHER_CLOCK, 0);
      eh_resampler_read(device->resamplers, timeline->end, self->shape.history,
                        frame->rows[n].points);
    }
    frame->end_s = timeline->end_s;
    timeline->needed_s = timeline->end_s - self->model->window_s * SLACK_OF_WINDOW;
    move_end(self, timeline, timeline->end + self->model->hop_samples);
    if (is_covered && !is_muted) return true;
  }
  self->cutting = NULL;
  return false;
}
