// Low-pass filtering and resampling in one step, as the samples come, into a ring of recent points.
//
// Each sample holds from halfway after the one before it to halfway before the next. That staircase
// is convolved with a windowed sinc, exactly, and read at the points of a grid. So any rate, jitter
// or gap needs no special case, and nothing above half the grid's rate is folded back.

#ifndef EDGEHAR_RESAMPLER_H
#define EDGEHAR_RESAMPLER_H

#include "edgehar.h"

enum {
  EH_REACH = 3,         // How many points the filter looks to either side.
  EH_MOST_STRIDE = 12,  // Floats in a point. Their number is a multiple of four.
};

// A place is a time in periods of the grid, so point k lies at place k.
typedef struct {
  float *points;  // [capacity][stride], with a capacity of at least 2 * EH_REACH
  int capacity, stride;
  int64_t end;  // The first point that is not in the ring. From there on, all are `last`.
  int end_row;  // Where that one will lie.
  double place;
  float last[EH_MOST_STRIDE];
} eh_resampler;

void eh_resampler_start(eh_resampler *self, double place, const float *values);
void eh_resampler_add(eh_resampler *self, double place, const float *values);
// Renumbers the points for a grid whose origin lies `places` earlier, to the nearest point.
void eh_resampler_shift(eh_resampler *self, double places);
// The `count` points before `end`, as if the newest sample held for ever.
void eh_resampler_read(const eh_resampler *self, int64_t end, int count, float *points);

#endif
