// Mends values, spaces out packets, and drops samples whose times are wrong.

#include "validator.h"

#include "numbers.h"

#define LARGEST_VALUE 1e6f
#define LARGEST_TIME_S 1e12
#define SAME_STAMP_S 1e-4  // No worn sensor samples this fast, but a loop reads the clock so.
#define SLOWEST_PACKET_PERIOD_S 0.25
#define RESET_S 10.0  // A smaller step back is no reset of the clock.
#define PROOF_OF_LEAP_S 0.5
#define PROOF_OF_RESET_S 3.0

enum { PROOF_OF_PACKETS = 24, TOO_MISSING = 50, TOO_ISOLATED = 20, TOO_STALLED = 100 };

void eh_validator_init(eh_validator *self) {
  memset(self, 0, offsetof(eh_validator, held_samples));
  self->pushed_s = self->stamp_s = NAN;
  self->last_s = -INFINITY;
}

// A bad acceleration marks the sample with NaN. Other channels take the value before, or else 0.
static void mend(eh_validator *self, float *values) {
  bool is_usable = true;
  for (int c = 0; c < EDGEHAR_MAX_CHANNELS; c++) {
    const bool is_sound = fabsf(values[c]) < LARGEST_VALUE;
    if (c < 6) self->missing[c] = isnan(values[c]) ? eh_smaller(self->missing[c] + 1, 999) : 0;
    if (is_sound) {
      self->previous[c] = values[c];
    } else {
      is_usable &= c >= 3;
      values[c] = self->previous[c];
      self->previous[c] = 0;
    }
  }
  if (!is_usable) values[0] = NAN;
  const bool has_gyro = !(self->missing[3] && self->missing[4] && self->missing[5]);
  for (int c = 0; c < (has_gyro ? 6 : 3); c++) {
    if (self->missing[c] > TOO_MISSING) {
      eh_warn(&self->warnings, c < 3 ? EH_NO_ACC_AXIS : EH_NO_GYRO_AXIS, c % 3);
    }
  }
}

static float read_axes(const double **axes, float *values) {
  UNROLLED for (int c = 0; c < 3; c++) values[c] = *axes ? (float)(*axes)[c] : 0;
  if (*axes) *axes += 3;
  return fabsf(values[0]) + fabsf(values[1]) + fabsf(values[2]);
}

static void read_sample(eh_validator *self, eh_input *input, eh_sample *sample) {
  input->count--;
  self->pushed_s = sample->time_s = *input->time_s++;
  float size = read_axes(&input->acc, sample->values) + read_axes(&input->gyro, sample->values + 3);
#if EDGEHAR_MAX_CHANNELS > 6
  size += read_axes(&input->mag, sample->values + 6);
#endif
  if (size < LARGEST_VALUE) {
    eh_copy(self->previous, sample->values, EDGEHAR_MAX_CHANNELS);
    memset(self->missing, 0, sizeof self->missing);
  } else {
    mend(self, sample->values);
  }
}

// Spreads the packet's samples over the time since the packet before. The parts of one that is too
// long to hold keep their stamp, and so are dropped with a warning.
bool eh_validator_flush(eh_validator *self) {
  const int count = self->packet.count;
  if (!count || self->packet.released) return count;
  const double stamp_s = self->packet_samples[count - 1].time_s;
  const double period_s = (stamp_s - self->stamp_s) / count;
  // After a break, or a clock that was set back, the pace is the one from before.
  if (period_s > 0 && period_s <= SLOWEST_PACKET_PERIOD_S) self->period_s = period_s;
  const bool is_whole = count < EDGEHAR_MAX_PACKET && stamp_s != self->stamp_s;
  for (int n = 0; n < count && is_whole; n++) {
    self->packet_samples[n].time_s = stamp_s - self->period_s * (count - 1 - n);
  }
  self->stamp_s = stamp_s;
  self->packet.released = count;
  return true;
}

static const eh_sample *take_released(eh_queue *queue, const eh_sample *samples) {
  const eh_sample *sample = &samples[queue->count - queue->released--];
  if (!queue->released) queue->count = 0;
  return sample;
}

// Once shared stamps have proved to be the rule, each packet waits for the next to begin.
static const eh_sample *next_spaced(eh_validator *self, eh_input *input) {
  while (!self->packet.released && input->count > 0) {
    const double step_s = *input->time_s - self->pushed_s;
    const bool is_shared = step_s >= 0 && step_s <= SAME_STAMP_S;
    if (self->shared < PROOF_OF_PACKETS) {
      self->shared = eh_larger(self->shared + (is_shared ? 2 : -1), 0);
      read_sample(self, input, &self->newest);
      return &self->newest;
    }
    if ((is_shared && self->packet.count < EDGEHAR_MAX_PACKET) || !eh_validator_flush(self)) {
      read_sample(self, input, &self->packet_samples[self->packet.count++]);
    }
  }
  return self->packet.released ? take_released(&self->packet, self->packet_samples) : NULL;
}

// Makes room at a high rate, by joining neighbours. The first keeps its time.
static void thin_held(eh_validator *self) {
  eh_sample *samples = self->held_samples;
  self->held.count /= 2;
  for (int n = 1; n < self->held.count; n++) {
    const eh_sample *pair = &samples[n + n];
    samples[n].time_s = (pair[0].time_s + pair[1].time_s) / 2;
    for (int c = 0; c < EDGEHAR_MAX_CHANNELS; c++) {
      samples[n].values[c] = (pair[0].values[c] + pair[1].values[c]) / 2;
    }
  }
}

static void count_stalled(eh_validator *self) {
  self->stalled = eh_smaller(self->stalled + 1, 2 * TOO_STALLED);
  if (self->stalled > TOO_STALLED) eh_warn(&self->warnings, EH_STALLED, 0);
}

// A sample far from the last one is held until more follow it. So one wild timestamp is dropped,
// while a real gap, or a clock that was reset, starts a new segment.
static void hold(eh_validator *self, const eh_sample *sample) {
  eh_queue *held = &self->held;
  const double step_s =
      held->count ? sample->time_s - self->held_samples[held->count - 1].time_s : INFINITY;
  if (step_s <= 0 && step_s > -EH_MAX_GAP_S) {
    count_stalled(self);
    return;
  }
  if (step_s <= 0 || step_s > EH_MAX_GAP_S) {
    held->count = 0;
    self->isolated = eh_smaller(self->isolated + 1, 2 * TOO_ISOLATED);
    if (self->isolated > TOO_ISOLATED) eh_warn(&self->warnings, EH_SPARSE, 0);
  }
  if (held->count == EDGEHAR_MAX_PACKET) thin_held(self);
  self->held_samples[held->count++] = *sample;
  const double proof_s = sample->time_s > self->last_s ? PROOF_OF_LEAP_S : PROOF_OF_RESET_S;
  if (sample->time_s - self->held_samples[0].time_s >= proof_s) held->released = held->count;
}

static void accept(eh_validator *self, const eh_sample *sample, bool starts_segment) {
  self->sample = sample;
  self->starts_segment = starts_segment;
  self->last_s = sample->time_s;
  self->has_ended = false;
  self->isolated = 0;
}

bool eh_validator_next(eh_validator *self, eh_input *input) {
  while (!self->sample) {
    if (self->held.released) {
      const bool is_first = self->held.released == self->held.count;
      accept(self, take_released(&self->held, self->held_samples), is_first);
      break;
    }
    const eh_sample *sample = next_spaced(self, input);
    if (!sample) return false;
    if (isnan(sample->values[0])) continue;
    const double step_s = sample->time_s - self->last_s;
    if (step_s > 0 && step_s <= EH_MAX_GAP_S) {
      self->stalled -= self->stalled > 0;
      self->held.count = 0;
      accept(self, sample, false);
    } else if (!(fabs(sample->time_s) < LARGEST_TIME_S) ||
               (step_s <= 0 && step_s > -RESET_S && !self->has_ended)) {
      count_stalled(self);
    } else {
      hold(self, sample);
    }
  }
  return true;
}

int edgehar_validate(int count, const double *time_s, const double *acc, const double *gyro,
                     const double *mag, double *rows) {
  eh_input input = {count, time_s, acc, gyro, mag};
  eh_validator validator;
  int written = 0;
  eh_validator_init(&validator);
  do {
    for (; eh_validator_next(&validator, &input); validator.sample = NULL, written++) {
      *rows++ = validator.sample->time_s;
      for (int c = 0; c < 9; c++)
        *rows++ = c < EDGEHAR_MAX_CHANNELS ? validator.sample->values[c] : 0;
      *rows++ = validator.starts_segment;
    }
  } while (eh_validator_flush(&validator));
  return written;
}
