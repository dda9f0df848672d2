// The native networks, and distances between their embeddings.

#ifndef EDGEHAR_NETWORK_H
#define EDGEHAR_NETWORK_H

#include "kernel.h"

enum {
  EH_PLANES = 10,           // Channels of a window that a front end holds at once.
  EH_MOST_STATISTICS = 32,  // Numbers that it gives beside the signal.
};

// Points whose channels lie side by side, with `stride` floats from one to the next.
typedef struct {
  const float *points;
  int stride;
} eh_window;

// One sensor's part in a call of the network.
typedef struct {
  eh_window window;
  int slot;
  float *embedding;  // Is written, at unit length.
} eh_voter;

size_t eh_scratch_size(const edgehar_model *model);
void eh_run_network(const edgehar_model *model, const edgehar_kernel *kernel,
                    const eh_voter *voters, int count, float *probabilities, void *scratch);

// Writes the first convolution's input, and the statistics. `planes` is scratch.
void eh_front_end(const edgehar_model *model, eh_window window, float *planes, uint8_t *signal,
                  float *statistics);

// EH_LANES outputs of an int8 layer, from `first` on.
void eh_dense_lanes(const edgehar_model *model, const edgehar_kernel *kernel, const eh_dense *layer,
                    int first, const float *input, float *lanes);

float eh_nearest(const edgehar_model *model, const edgehar_kernel *kernel, const eh_dense *points,
                 const float *embedding);
float eh_novelty(const edgehar_model *model, const edgehar_kernel *kernel, const float *embedding);

#endif
