// One device's samples, whatever is wrong with them, become segments of sound ones.

#ifndef EDGEHAR_VALIDATOR_H
#define EDGEHAR_VALIDATOR_H

#include "warnings.h"

// A longer silence ends a segment. A shorter one is bridged.
#define EH_MAX_GAP_S 1.0

// The rest of a push.
typedef struct {
  int count;
  const double *time_s, *acc, *gyro, *mag;
} eh_input;

typedef struct {
  double time_s;
  float values[EDGEHAR_MAX_CHANNELS];
} eh_sample;

// Samples gather until they are released, and then leave one by one.
typedef struct {
  int count, released;
} eh_queue;

typedef struct {
  eh_warnings warnings;
  const eh_sample *sample;  // The sound one that is next. Its taker sets this to NULL.
  bool starts_segment;      // Whether that one does.
  eh_sample newest;
  float previous[EDGEHAR_MAX_CHANNELS];
  int missing[6];  // For how many samples in a row each channel has been NaN.

  double pushed_s, stamp_s, period_s;
  int shared;  // By how much the samples that share a stamp have lately outweighed the rest.
  eh_queue packet;

  double last_s;
  bool has_ended;  // After a flush, any step back starts a new segment.
  int isolated;    // How many samples in a row came too far apart to form a segment.
  int stalled;     // By how many those dropped for their times have lately outnumbered the rest.
  eh_queue held;

  // Last, and not cleared, so that memory which is never needed is never touched.
  eh_sample held_samples[EDGEHAR_MAX_PACKET], packet_samples[EDGEHAR_MAX_PACKET];
} eh_validator;

void eh_validator_init(eh_validator *self);
// Reads on until `sample` is set. Returns false if the input runs out first.
bool eh_validator_next(eh_validator *self, eh_input *input);
// Lets go of a packet that waits for the next. Returns false if there is none.
bool eh_validator_flush(eh_validator *self);

#endif
