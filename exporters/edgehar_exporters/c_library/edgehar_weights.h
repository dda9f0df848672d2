// The exported model. Include this, and see edgehar.h for the calls.

#ifndef EDGEHAR_WEIGHTS_H
#define EDGEHAR_WEIGHTS_H

#include "edgehar.h"

#ifdef __cplusplus
extern "C" {
#endif

// The one recognizer, in static memory. Each call starts it afresh.
edgehar *edgehar_start(void);

extern const edgehar_model *const edgehar_activity_model;

#ifdef __cplusplus
}
#endif

#endif
