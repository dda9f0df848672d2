// Repetitions of an exercise, by matching each against those before it.
//
// Once a sensor's motion has a period, its newest cycle becomes the template. That is matched back
// through the sensor's trace, for the repetitions before the exercise was recognised, and from then
// on against each new point. A pause matches nothing, so it adds nothing.

#include "recognizer.h"

enum { WIDTH = EH_TRACE_CHANNELS };

// A place in a trace is its age: the number of points after it.
static float *at_age(const edgehar *self, int device, int age) {
  return self->traces + ((ptrdiff_t)(device + 1) * self->shape.trace_length - age) * WIDTH;
}

static float trace_hz(const edgehar *self) {
  return (float)self->model->rate_hz / (float)self->shape.trace_step;
}

// Returns by how many points the traces have moved on.
static int extend_traces(edgehar *self, const eh_frame *frame, double since_s) {
  const eh_shape *shape = &self->shape;
  const int window = self->model->window_samples;
  const int samples = self->set.spare_samples + (int)(since_s * self->model->rate_hz + 0.5);
  self->set.spare_samples = samples % shape->trace_step;
  const int fresh = samples / shape->trace_step;
  const int most =
      eh_smaller((window - self->set.spare_samples) / shape->trace_step, shape->trace_length);

  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    eh_device *device = &self->devices[row->device];
    const bool follows = since_s > 0 && device->traced_s == self->last_s && fresh <= most;
    const int count = follows ? fresh : eh_larger(most, 0);
    const int kept = follows ? eh_smaller(device->traced, shape->trace_length - count) : 0;
    memmove(at_age(self, row->device, kept + count), at_age(self, row->device, kept),
            (size_t)kept * WIDTH * sizeof(float));
    float *to = at_age(self, row->device, count);
    eh_clear(to, count * WIDTH);
    const float *from =
        eh_window_of(self, row, count * shape->trace_step + self->set.spare_samples).points;
    for (int n = 0; n < count * shape->trace_step; n++, from += shape->stride) {
      for (int c = 0; c < WIDTH; c++) to[n / shape->trace_step * WIDTH + c] += from[c];
    }
    eh_scale(to, count * WIDTH, 1 / (float)shape->trace_step);
    device->traced = kept + count;
    device->traced_s = frame->end_s;
  }
  return fresh;
}

// How like the template the cycle is that ends at that age.
static float match(const edgehar *self, int age) {
  const eh_set *set = &self->set;
  if (age + set->length > self->devices[set->device].traced) return -1;
  return eh_similarity(&self->model->parameters, at_age(self, set->device, age + set->length),
                       set->pattern, WIDTH, set->length);
}

static int share_of_cycle(const eh_set *set, float share) {
  return eh_larger((int)(eh_clamp(share, 0, 4) * (float)set->length + 0.5f), 1);
}

// Counts the cycles that lead up to the template's, and returns the age of the first one's start.
static int count_back(edgehar *self) {
  const eh_parameters *parameters = &self->model->parameters;
  eh_set *set = &self->set;
  const int soonest = share_of_cycle(set, parameters->rep_soonest);
  int first = 0;
  for (int age = 0; age >= 0 && age + soonest <= set->counted_age;) {
    set->reps++;
    first = age;
    age = -1;
    float best = parameters->rep_similarity;
    for (int lag = soonest; lag <= share_of_cycle(set, parameters->rep_latest); lag++) {
      const float own = match(self, first + lag);
      if (own > best) age = first + lag;
      best = eh_max(own, best);
    }
  }
  return first + set->length;
}

// How many points of a cycle lie before `start`. The template is moved back by as many, so that a
// count comes at a repetition's end, and none is lost half at each end of the set.
static int find_lead_in(const edgehar *self, int start) {
  const eh_set *set = &self->set;
  const int oldest = eh_smaller(self->devices[set->device].traced, set->counted_age);
  int lead_in = 0;
  float best = 0;
  for (int count = 1; count < set->length && start + count <= oldest; count++) {
    const float own = (float)count * eh_similarity(&self->model->parameters,
                                                   at_age(self, set->device, start + count),
                                                   at_age(self, set->device, count), WIDTH, count);
    if (own > best) lead_in = count;
    best = eh_max(own, best);
  }
  return lead_in;
}

// Takes a template from the sensor that repeats itself best, if any does.
static void start_matching(edgehar *self, const eh_frame *frame) {
  eh_set *set = &self->set;
  // With what has been counted, a pause would pass for a part of a longer cycle.
  const int most = eh_smaller(set->counted_age, self->shape.trace_length * 2 / 3);
  eh_period best = {0, 0};
  for (const eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    const int length = eh_smaller(self->devices[row->device].traced, most);
    const eh_window trace = {at_age(self, row->device, length), WIDTH};
    const eh_period own =
        eh_find_period(self, trace, length, trace_hz(self), self->model->parameters.rep_compared_s);
    if (own.similarity <= best.similarity) continue;
    best = own;
    set->device = row->device;
  }
  if (best.points == 0) return;
  set->interval = best.points;
  set->length = (int)(best.points + 0.5f);
  eh_copy(set->pattern, at_age(self, set->device, set->length), set->length * WIDTH);
  const int lead_in = find_lead_in(self, count_back(self));
  eh_copy(set->pattern, at_age(self, set->device, lead_in + set->length), set->length * WIDTH);
  set->counted_age = lead_in;
  set->peak = 0;
}

// A repetition counts once it is like enough, and is placed where it is most alike.
static void follow(edgehar *self, int age) {
  const eh_parameters *parameters = &self->model->parameters;
  eh_set *set = &self->set;
  const int since = set->counted_age - age;
  const float own = match(self, age);
  if (set->peak == 0) {
    if (own <= parameters->rep_similarity || since < share_of_cycle(set, parameters->rep_soonest)) {
      return;
    }
    set->reps++;
    set->gap = 0;
  }
  if (own > set->peak) {
    set->peak = own;
    set->gap += since;
    set->counted_age = age;
  } else if (4 * since >= set->length) {
    set->peak = 0;
    if (match(self, set->counted_age) < 0) return;
    const float *cycle = at_age(self, set->device, set->counted_age + set->length);
    for (int n = 0; n < set->length * WIDTH; n++) {
      set->pattern[n] += parameters->rep_learning_rate * (cycle[n] - set->pattern[n]);
    }
    if (set->gap > share_of_cycle(set, parameters->rep_latest)) return;
    set->interval += parameters->rep_learning_rate * ((float)set->gap - set->interval);
  }
}

static bool is_repeating(const edgehar *self) {
  const eh_set *set = &self->set;
  return set->length && set->counted_age <= share_of_cycle(set, self->model->parameters.rep_latest);
}

bool eh_is_in_set(const edgehar *self) {
  return is_repeating(self) && (float)self->set.reps > self->model->parameters.rep_false_start;
}

void eh_count_reps(edgehar *self, const eh_frame *frame, double since_s,
                   edgehar_prediction *prediction) {
  eh_set *set = &self->set;
  const int fresh = extend_traces(self, frame, since_s);
  const int never = 2 * self->shape.trace_length;
  set->counted_age = since_s > 0 ? eh_smaller(set->counted_age + fresh, never) : never;
  set->opened_age = since_s > 0 ? eh_smaller(set->opened_age + fresh, never) : never;
  const bool is_exercise = eh_role_of(self->model, prediction->label) == EH_EXERCISE;
  if (since_s == 0 || !is_exercise) {
    set->is_open = false;
    set->length = 0;
  }
  if (!is_exercise) return;

  if (!set->is_open || set->label != prediction->label) {
    // A set's first windows are the likeliest to be named wrongly. The right name takes them over.
    const bool was_false_start = (float)set->reps <= self->model->parameters.rep_false_start;
    if (set->label != prediction->label && was_false_start) set->counted_age = set->opened_age;
    *set = (eh_set){.is_open = true,
                    .label = prediction->label,
                    .pattern = set->pattern,
                    .spare_samples = set->spare_samples,
                    .counted_age = set->counted_age,
                    .opened_age = set->counted_age};
  }
  if (set->length && self->devices[set->device].traced_s != frame->end_s) set->length = 0;
  for (int age = fresh - 1; set->length && age >= 0; age--) follow(self, age);
  if (!is_repeating(self)) start_matching(self, frame);
  prediction->reps = set->reps;
  prediction->cadence = is_repeating(self) ? 60 * trace_hz(self) / set->interval : 0;
}
