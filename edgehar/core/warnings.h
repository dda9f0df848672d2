// What is wrong with a device. Each topic is told once.

#ifndef EDGEHAR_WARNINGS_H
#define EDGEHAR_WARNINGS_H

#include "model.h"

// The tens are the topic.
typedef enum {
  EH_SOUND = 0,
  EH_SPARSE = 1,
  EH_STALLED,
  EH_NO_ACC_AXIS = 10,
  EH_NO_GYRO_AXIS,
  EH_IN_G = 20,
  EH_NO_GRAVITY,
  EH_IN_COUNTS,
  EH_IN_DEGREES,
  EH_SLOW = 30,
  EH_LATE = 40,
  EH_OTHER_CLOCK = 50,
  EH_NO_SLOT = 60,
  EH_NO_POSITION = 70,
} eh_fault;

enum { EH_TOPICS = 8 };

typedef struct {
  unsigned raised, untold;  // A bit for each topic.
  struct {
    eh_fault fault;
    int number;
  } topics[EH_TOPICS];
} eh_warnings;

void eh_warn(eh_warnings *self, eh_fault fault, int number);
// `model` and `position` are needed only for a fault of slots.
void eh_describe(eh_fault fault, int number, const edgehar_model *model, const char *position,
                 char *text, size_t size);

#endif
