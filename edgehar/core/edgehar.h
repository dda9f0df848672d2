// edgehar's recognizer: the samples of worn sensors in, activities out.
//
//   edgehar_push(recognizer, device, count, time_s, acc, gyro, NULL);
//   while (edgehar_poll(recognizer, &prediction, 1)) puts(prediction.activity);
//
// It has no heap, no globals, no I/O and no clock. The caller gives it its memory, aligned to 8
// bytes, and uses it from one thread at a time. Models are constant, so recognizers may share one.

#ifndef EDGEHAR_H
#define EDGEHAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "edgehar_config.h"

#ifndef EDGEHAR_API
#define EDGEHAR_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct edgehar edgehar;
typedef struct edgehar_model edgehar_model;
typedef struct edgehar_kernel edgehar_kernel;

typedef struct {
  const edgehar_model *model;
  const edgehar_model *detector;  // NULL detects no positions.
  const edgehar_kernel *kernel;   // NULL takes the fastest.
  int32_t device_count;           // 0 is EDGEHAR_MAX_DEVICES.
  int32_t batch;                  // The most frames in a request. 0 counts as 1.
} edgehar_settings;

typedef struct {
  const char *position;  // NULL while it is not known. Valid until the device is attached anew.
  int32_t device, slot;
} edgehar_sensor;

// The wearer's activity in the window that ends at `time_s`.
typedef struct {
  double time_s;
  int64_t steps;         // Since the start. The count never falls.
  const char *activity;  // One of the model's labels, or "unknown".
  const char *posture;   // NULL if no sensor tells.
  int32_t label;         // The activity's index, or -1.
  int32_t is_worn;       // 0 once no sensor has moved for an hour.
  int32_t sensor_count;
  int32_t reps;  // So far in this bout of a repeated exercise, or -1 in any other activity.
  float confidence;
  float novelty;       // Above 1, the activity is "unknown".
  float cadence;       // Steps, pedal turns or repetitions a minute, or 0.
  float intensity_mg;  // ENMO: the mean of max(size of acceleration - 1 g, 0).
  float unmoved_s;     // For how long no sensor has moved.
  float probabilities[EDGEHAR_MAX_LABELS];
  edgehar_sensor sensors[EDGEHAR_MAX_DEVICES];  // Those that counted.
} edgehar_prediction;

// Frames for a network that the core does not run itself. Their sensors come frame by frame.
typedef struct {
  const float *windows;   // [sensor_count][window_samples][channels]
  const int32_t *slots;   // [sensor_count]
  const int32_t *frames;  // [sensor_count]: the frame that each belongs to
  int32_t frame_count, sensor_count;
  int32_t is_for_detector;
  int32_t is_full;  // Until it is, you may push more before you respond.
} edgehar_request;

// ---- Models

// Turns an ONNX file into a model at `memory`, and returns its size, or 0 and a `problem`. The
// model holds no pointers, so it may be moved. Twice the inputs' sizes and 1 MB are always room
// enough. `card` is JSON that replaces the file's own, or NULL. Without `file`, or with a network
// that the core cannot run, the model's "has_network" is 0.
EDGEHAR_API size_t edgehar_load(const void *file, size_t file_size, const char *card,
                                size_t card_size, void *memory, size_t memory_size,
                                const char **problem);

// "has_network", "width", "scratch_size", "state_size", or any of parameters.h, which have their
// defaults if `model` is NULL. Any other name gives NaN.
EDGEHAR_API double edgehar_number(const edgehar_model *model, const char *name);

// An item of the list "labels" or "slots", or NULL past its end.
EDGEHAR_API const char *edgehar_name(const edgehar_model *model, const char *list, int index);

// The role that a label has if its card declares none, such as "walk" or "none".
EDGEHAR_API const char *edgehar_role_by_name(const char *label);

// The kernels that this processor can run, from the fastest at 0 on. NULL past the last.
EDGEHAR_API const edgehar_kernel *edgehar_find_kernel(int rank, const char **name);

// ---- Recognizing. A device is a number of your choice, below `device_count`.

// Returns the size that a recognizer needs. If `memory` has that size, it now is one.
EDGEHAR_API size_t edgehar_init(edgehar *memory, size_t size, const edgehar_settings *settings);

// Says where a device is worn, as "wrist" or "left_foot". With NULL, or without this call, it is
// detected. Returns false for a position that is neither a usual one nor at a slot's site.
EDGEHAR_API bool edgehar_attach(edgehar *self, int device, const char *position);

// Forgets a device at once, so that no prediction waits for it.
EDGEHAR_API void edgehar_detach(edgehar *self, int device);

// Takes samples: seconds on a clock that all devices share, and rows of x, y and z in m/s² with
// gravity and in rad/s. `gyro` and `mag` may be NULL. Returns true if there is something to poll or
// a warning to take. The arrays must then stay as they are, until a poll gives less than it may.
EDGEHAR_API bool edgehar_push(edgehar *self, int device, int count, const double *time_s,
                              const double *acc, const double *gyro, const double *mag);

// Ends the input, so that polls give the predictions that were waiting for more samples.
EDGEHAR_API void edgehar_flush(edgehar *self);

// Writes up to `most` predictions, and returns how many. This is where the work is done.
EDGEHAR_API int edgehar_poll(edgehar *self, edgehar_prediction *predictions, int most);

// Takes one warning, as words that go on from the device's name. Returns the device, or -1.
EDGEHAR_API int edgehar_take_warning(edgehar *self, char *text, size_t size);

// ---- With another runtime's network: poll, respond to the request, and poll again.

// What the polls are waiting for, or NULL.
EDGEHAR_API const edgehar_request *edgehar_pending(edgehar *self);

// Gives the outputs for that request: [frame_count][labels], and [sensor_count][width].
EDGEHAR_API void edgehar_respond(edgehar *self, const float *probabilities,
                                 const float *embeddings);

// ---- Single stages, so that training and teaching need no copies of them.

// The model file's own contract: `window` is [slots][samples][channels], and `embedding` is
// [slots][width]. `scratch` has the model's "scratch_size".
EDGEHAR_API void edgehar_run(const edgehar_model *model, const edgehar_kernel *kernel,
                             const float *window, const float *mask, float *probabilities,
                             float *embedding, void *scratch);

// How unlike the training data one sensor's embedding is.
EDGEHAR_API double edgehar_novelty(const edgehar_model *model, const float *embedding);

// Gives each device its slot, or -1. A position may be NULL. The earlier device wins.
EDGEHAR_API void edgehar_assign_slots(const char *const *slots, int slot_count,
                                      const char *const *positions, int count, int32_t *assigned);

// Writes the sound samples as rows of 11: the time, nine channels, and 1 where a segment starts.
// Returns how many there are.
EDGEHAR_API int edgehar_validate(int count, const double *time_s, const double *acc,
                                 const double *gyro, const double *mag, double *rows);

// Filters [count][channels] `values` at rising `places` onto the places 0, 1, 2 and so on.
EDGEHAR_API void edgehar_resample(int count, const double *places, const float *values,
                                  int channels, int point_count, float *points);

// Whether [count][6] points seem to be in a wrong unit. If so, `text` is as for a warning.
EDGEHAR_API bool edgehar_has_wrong_units(int count, const float *points, char *text, size_t size);

#ifdef __cplusplus
}
#endif

#endif
