// How a recognizer lies in the memory that its caller gives.

#include "recognizer.h"

#ifdef EH_GUARDED
#include <sanitizer/asan_interface.h>
#endif

// How far a newest sample may lie past the next window, as after a gap while others are late.
#define AHEAD_S (EH_WAIT_S + 3 * EH_MAX_GAP_S)

enum { LARGEST_BATCH = 1024 };

typedef struct {
  unsigned char *start;  // NULL while the size is only being found.
  uint64_t used;
} arena;

static void *take(arena *self, int64_t count, size_t size) {
  void *part = self->start ? self->start + self->used : NULL;
  self->used += ((uint64_t)count * size + 7) / 8 * 8;
#ifdef EH_GUARDED  // For AddressSanitizer, which cannot see the bounds of the parts by itself.
  if (part) ASAN_POISON_MEMORY_REGION(self->start + self->used, 256);
  self->used += 256;
#endif
  return part;
}

static int points_in(double seconds, const edgehar_model *model) {
  return (int)ceil(seconds * model->rate_hz);
}

static eh_shape shape_of(const edgehar_settings *settings) {
  const edgehar_model *model = settings->model;
  const edgehar_model *detector = settings->detector ? settings->detector : model;
  // The gyroscope is kept even where no network reads it, for the motion gating.
  eh_shape self = {.channels = eh_larger(6, eh_larger(model->channels, detector->channels))};
  self.stride = eh_round_up(self.channels + 1, 4);
  self.history = eh_larger(model->window_samples, points_in(EH_CADENCE_WINDOW_S, model));
  self.resampler_count = detector->rate_hz == model->rate_hz ? 1 : 2;
  const int longest = eh_larger(self.history, points_in(detector->window_s, model));
  self.capacities[0] = longest + points_in(AHEAD_S, model) + 2 * EH_REACH;
  if (self.resampler_count == 2) {
    self.capacities[1] = detector->window_samples + points_in(AHEAD_S, detector) + 2 * EH_REACH;
  }
  self.batch = eh_is_native(model) ? 1 : eh_smaller(eh_larger(settings->batch, 1), LARGEST_BATCH);
  self.device_count = settings->device_count > 0 ? settings->device_count : EDGEHAR_MAX_DEVICES;
  self.device_count = eh_smaller(self.device_count, EDGEHAR_MAX_DEVICES);
  self.row_capacity = self.batch - 1 + self.device_count;
  self.trace_step = eh_larger((int)(model->rate_hz / EH_TRACE_HZ), 1);
  for (int n = 0; n < model->label_count; n++) {
    if (eh_role_of(model, n) != EH_EXERCISE) continue;
    self.trace_length = points_in(EH_TRACE_S, model) / self.trace_step;
  }
  return self;
}

// Returns the size of it all. `self` is NULL while only that is wanted.
static uint64_t lay_out(edgehar *self, const edgehar_settings *settings) {
  const edgehar_model *model = settings->model;
  const edgehar_model *detector = settings->detector;
  const eh_shape sizes = shape_of(settings);
  const size_t point = (size_t)sizes.stride * sizeof(float);
  const int requested = eh_is_native(model) ? 0 : sizes.row_capacity;
  size_t scratch_size = eh_cadence_scratch_size(eh_larger(sizes.history, sizes.trace_length));
  if (eh_scratch_size(model) > scratch_size) scratch_size = eh_scratch_size(model);
  if (detector && eh_scratch_size(detector) > scratch_size)
    scratch_size = eh_scratch_size(detector);
  // A native detector of the model's own rate and length reads the model's window.
  const bool has_own_window =
      detector && (sizes.resampler_count == 2 ||
                   detector->window_samples != model->window_samples || !eh_is_native(detector));

  arena memory = {(unsigned char *)self, 0};
  take(&memory, 1, sizeof *self);
  void *scratch = take(&memory, 1, scratch_size);
  float *taper = take(&memory, sizes.history, sizeof(float));
  float *detector_points = has_own_window ? take(&memory, detector->window_samples, point) : NULL;
  float *detector_embedding = take(&memory, detector ? detector->width : 0, sizeof(float));
  eh_frame *frames = take(&memory, sizes.batch, sizeof *frames);
  eh_row *rows = take(&memory, sizes.row_capacity, sizeof *rows);
  float *probabilities = take(&memory, (int64_t)sizes.batch * model->label_count, sizeof(float));
  float *embeddings = take(&memory, (int64_t)sizes.row_capacity * model->width, sizeof(float));
  float *anchored = take(&memory, (int64_t)sizes.device_count * model->width, sizeof(float));
  int32_t *request_slots = take(&memory, requested, sizeof(int32_t));
  int32_t *request_frames = take(&memory, requested, sizeof(int32_t));
  float *request_windows = take(&memory, (int64_t)requested * model->window_samples, point);
  float *points = take(&memory, (int64_t)sizes.row_capacity * sizes.history, point);
  const int64_t ring_points = sizes.capacities[0] + sizes.capacities[1];
  float *rings = take(&memory, sizes.device_count * ring_points, point);
  const size_t traced = EH_TRACE_CHANNELS * sizeof(float);
  float *traces = take(&memory, (int64_t)sizes.device_count * sizes.trace_length, traced);
  float *pattern = take(&memory, sizes.trace_length / 3, traced);
  if (!self) return memory.used;

  memset(self, 0, offsetof(edgehar, devices));
  self->shape = sizes;
  self->scratch = scratch;
  self->cadence.taper = taper;
  self->detector_points = detector_points;
  self->detector_embedding = detector_embedding;
  self->frames = frames;
  self->rows = rows;
  self->anchor.embeddings = anchored;
  self->request.slots = self->request_slots = request_slots;
  self->request.frames = self->request_frames = request_frames;
  self->request.windows = self->request_windows = request_windows;
  self->rings = rings;
  self->traces = traces;
  self->set.pattern = pattern;
  for (int n = 0; n < sizes.batch; n++) {
    frames[n].probabilities = probabilities + (ptrdiff_t)n * model->label_count;
  }
  for (int n = 0; n < sizes.row_capacity; n++) {
    rows[n].embedding = embeddings + (ptrdiff_t)n * model->width;
    rows[n].points = points + (ptrdiff_t)n * sizes.history * sizes.stride;
  }
  return memory.used;
}

size_t edgehar_init(edgehar *memory, size_t size, const edgehar_settings *settings) {
  const uint64_t needed = lay_out(NULL, settings);
  if (needed > SIZE_MAX / 2) return SIZE_MAX;
  if (!memory || size < needed) return (size_t)needed;
  lay_out(memory, settings);
  memory->model = settings->model;
  memory->detector = settings->detector;
  memory->kernel = settings->kernel ? settings->kernel : edgehar_find_kernel(0, NULL);
  memory->last_s = -INFINITY;
  for (int n = 0; n < memory->model->slot_count; n++) {
    memory->slot_names[n] = eh_slot_name(memory->model, n);
  }
  eh_cadence_init(memory);
  return (size_t)needed;
}

eh_device *eh_open_device(edgehar *self, int number) {
  eh_device *device = &self->devices[number];
  if (self->is_known[number]) return device;
  const eh_shape *shape = &self->shape;
  self->is_known[number] = true;
  memset(device, 0, offsetof(eh_device, validator));
  eh_validator_init(&device->validator);
  float *ring = self->rings +
                (ptrdiff_t)number * (shape->capacities[0] + shape->capacities[1]) * shape->stride;
  for (int r = 0; r < shape->resampler_count; r++) {
    device->resamplers[r] =
        (eh_resampler){.points = ring, .capacity = shape->capacities[r], .stride = shape->stride};
    ring += (ptrdiff_t)shape->capacities[r] * shape->stride;
  }
  return device;
}
