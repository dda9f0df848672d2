#include "resampler.h"

#include "numbers.h"

enum { TAPS = 2 * EH_REACH, PHASES = 16 };

// The filter's step response at a lag of `tap + phase / 16 - 3` points. It is the running sum, in
// steps of 1/16 and scaled to end at 1, of sinc(0.84 u) cos²(πu / 6): a cutoff at 0.42 of the rate.
static const float response[PHASES + 1][TAPS] = {
    {0.0000000f, -0.0041524f, -0.0409785f, 0.5000000f, 1.0409785f, 1.0041524f},
    {0.0000018f, -0.0065129f, -0.0323300f, 0.5523219f, 1.0467566f, 1.0023134f},
    {0.0000180f, -0.0094180f, -0.0205131f, 0.6040595f, 1.0499941f, 1.0009526f},
    {0.0000618f, -0.0128649f, -0.0052724f, 0.6546426f, 1.0510413f, 1.0000119f},
    {0.0001429f, -0.0168200f, 0.0135949f, 0.7035290f, 1.0502579f, 0.9994243f},
    {0.0002653f, -0.0212148f, 0.0362298f, 0.7502174f, 1.0480021f, 0.9991185f},
    {0.0004244f, -0.0259423f, 0.0627039f, 0.7942586f, 1.0446211f, 0.9990243f},
    {0.0006060f, -0.0308551f, 0.0930140f, 0.8352657f, 1.0404420f, 0.9990758f},
    {0.0007849f, -0.0357646f, 0.1270782f, 0.8729218f, 1.0357646f, 0.9992151f},
    {0.0009242f, -0.0404420f, 0.1647343f, 0.9069860f, 1.0308551f, 0.9993940f},
    {0.0009757f, -0.0446211f, 0.2057414f, 0.9372961f, 1.0259423f, 0.9995756f},
    {0.0008815f, -0.0480021f, 0.2497826f, 0.9637702f, 1.0212148f, 0.9997347f},
    {0.0005757f, -0.0502579f, 0.2964710f, 0.9864051f, 1.0168200f, 0.9998571f},
    {-0.0000119f, -0.0510413f, 0.3453574f, 1.0052724f, 1.0128649f, 0.9999382f},
    {-0.0009526f, -0.0499941f, 0.3959405f, 1.0205131f, 1.0094180f, 0.9999820f},
    {-0.0023134f, -0.0467566f, 0.4476781f, 1.0323300f, 1.0065129f, 0.9999982f},
    {-0.0041524f, -0.0409785f, 0.5000000f, 1.0409785f, 1.0041524f, 1.0000000f},
};

static float *row(const eh_resampler *self, int number) {
  return self->points + (ptrdiff_t)number * self->stride;
}

// In fours, which is one instruction or two, where a small libc would copy byte by byte.
static void copy_floats(float *restrict to, const float *from, int count) {
  for (int c = 0; c < count; c += 4) eh_copy(to + c, from + c, 4);
}

// As `floor`, which is a call on most targets.
static int64_t whole_part(double place) {
  const int64_t whole = (int64_t)place;
  return whole - (place < (double)whole);
}

void eh_resampler_start(eh_resampler *self, double place, const float *values) {
  copy_floats(self->last, values, self->stride);
  for (int n = 0; n < self->capacity; n++) copy_floats(row(self, n), values, self->stride);
  self->place = place;
  self->end = whole_part(place) + EH_REACH + 1;
  self->end_row = 0;
}

void eh_resampler_add(eh_resampler *self, double place, const float *values) {
  const int stride = self->stride;
  const double edge = (self->place + place) / 2;
  const int64_t below = whole_part(edge);
  const int64_t fresh = below + EH_REACH + 1 - self->end;
  for (int64_t n = 0; n < fresh && n < self->capacity; n++) {
    copy_floats(row(self, self->end_row), self->last, stride);
    if (++self->end_row == self->capacity) self->end_row = 0;
  }
  if (fresh > 0) self->end += fresh;

  // The step between the two samples reaches the newest six points.
  const float lag = (1 - (float)(edge - (double)below)) * PHASES;
  const int phase = eh_smaller((int)lag, PHASES - 1);
  const float *early = response[phase];
  const float *late = response[phase + 1];
  float weights[TAPS];
  float *points[TAPS];
  for (int tap = 0; tap < TAPS; tap++) {
    const int number = self->end_row - TAPS + tap;
    points[tap] = row(self, number < 0 ? number + self->capacity : number);
    weights[tap] = early[tap] + (lag - (float)phase) * (late[tap] - early[tap]);
  }
  for (int first = 0; first < stride; first += 4) {
    float step[4];
    UNROLLED for (int c = 0; c < 4; c++) step[c] = values[first + c] - self->last[first + c];
    for (int tap = 0; tap < TAPS; tap++) {
      UNROLLED for (int c = 0; c < 4; c++) points[tap][first + c] += weights[tap] * step[c];
    }
  }
  copy_floats(self->last, values, stride);
  self->place = place;
}

void eh_resampler_shift(eh_resampler *self, double places) {
  self->end += whole_part(self->place + places) - whole_part(self->place);
  self->place += places;
}

void eh_resampler_read(const eh_resampler *self, int64_t end, int count, float *points) {
  while (count > 0) {
    const int64_t age = self->end - (end - count);
    const float *source = self->last;
    int rows = 1;
    if (age > self->capacity) {
      source = row(self, self->end_row);
    } else if (age > 0) {
      const int first = (self->end_row + self->capacity - (int)age) % self->capacity;
      source = row(self, first);
      rows = eh_smaller(eh_smaller(count, (int)age), self->capacity - first);
    }
    copy_floats(points, source, rows * self->stride);
    points += (ptrdiff_t)rows * self->stride;
    count -= rows;
  }
}

void edgehar_resample(int count, const double *places, const float *values, int channels,
                      int point_count, float *points) {
  for (int first = 0; first < channels && count > 0; first += EH_MOST_STRIDE) {
    const int width = eh_smaller(channels - first, EH_MOST_STRIDE);
    float ring[TAPS * EH_MOST_STRIDE];
    float point[EH_MOST_STRIDE] = {0};
    eh_resampler self = {.points = ring, .capacity = TAPS, .stride = eh_round_up(width, 4)};
    int n = 0;
    for (int k = 0; k < point_count; k++) {
      for (; n < count && (!n || (self.place + places[n]) / 2 < k + EH_REACH); n++) {
        const double place = places[n] > -1e15 ? (places[n] < 1e15 ? places[n] : 1e15) : -1e15;
        eh_copy(point, values + (ptrdiff_t)n * channels + first, width);
        (n ? eh_resampler_add : eh_resampler_start)(&self, place, point);
      }
      eh_resampler_read(&self, k + 1, 1, point);
      eh_copy(points + (ptrdiff_t)k * channels + first, point, width);
    }
  }
}
