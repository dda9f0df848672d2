// Any bytes as a script of calls. Two recognizers follow it: one takes each push whole on the
// fastest kernel, and one takes it sample by sample on the next. They must agree to the bit.

#include "harness.h"

enum { DEVICES = 4, MOST_SAMPLES = 1020 };

static const char card[] =
    "{\"rate_hz\":7,\"window_samples\":9,\"hop_samples\":2,\"channels\":[1,2,3,4,5,6],"
    "\"slots\":[\"any_1\",\"thigh\",\"any_2\"],\"labels\":[\"still\",\"walking\"],"
    "\"prototypes\":[[1,0]],\"thresholds\":{\"unknown_distance\":9,\"quiet_odds.walking\":0.1}}";

typedef struct {
  edgehar_settings settings;
  edgehar *recognizer;
  uint32_t digest;
  int64_t steps;
} twin;

static const uint8_t *at, *end;
static int next(void) { return at < end ? *at++ : 0; }

static double odd_number(void) {
  static const double odd[] = {0,   1e-5, -1,  0.9,  1.1,   2.7, 4,       -11,
                               1e3, -1e3, 9e5, 1e11, 1e300, NAN, INFINITY};
  double raw = 0;
  const int choice = next() % 16;
  for (int n = 0; n < 8 && choice == 15; n++) ((uint8_t *)&raw)[n] = (uint8_t)next();
  return choice < 15 ? odd[choice] : raw;
}

static void mix(twin *self, const void *bytes, size_t size) {
  while (size--) self->digest = self->digest * 31 + ((const uint8_t *)bytes)[size];
}

static void drain(twin *self) {
  edgehar_prediction p;
  char warning[300];
  const int labels = count_names(self->settings.model, "labels");
  do {
    while (edgehar_poll(self->recognizer, &p, 1)) {
      assert(isfinite(p.time_s + p.confidence + p.novelty + p.cadence + p.intensity_mg));
      assert(p.steps >= self->steps && p.sensor_count > 0 && p.sensor_count <= DEVICES);
      self->steps = p.steps;
      mix(self, &p.time_s, sizeof p.time_s);
      mix(self, &p.steps, sizeof p.steps);
      mix(self, p.probabilities, labels * sizeof *p.probabilities);
    }
  } while (respond(self->recognizer, &self->settings, 9 * 6));
  while (edgehar_take_warning(self->recognizer, warning, sizeof warning) >= 0) continue;
}

static void push(twin *twins, double *clocks, bool drains) {
  static const double periods_s[] = {0.02, 0.02, 0.1, 0.001, 0.3, 0.99, 0, 1e-5};
  static double time_s[MOST_SAMPLES], values[3 * MOST_SAMPLES];
  const int device = next() % (DEVICES + 1), kind = next(), count = next() * (kind & 128 ? 4 : 1);
  const int packet = kind & 64 ? next() + 1 : 1;
  const double size = kind & 32 ? odd_number() : kind & 16 ? 3 : 0.01;
  for (int n = 0; n < count; n++) {
    if (n % packet == 0) clocks[device] += packet * periods_s[kind % 8];
    time_s[n] = clocks[device];
    for (int c = 0; c < 3; c++) values[3 * n + c] = 5.6 + size * sin(clocks[device] * (6 + 6 * c));
  }
  if (count && kind & 8) {
    time_s[next() % count] += odd_number();
    values[next() % count] = odd_number();
  }
  edgehar_push(twins[0].recognizer, device, count, time_s, values, values, NULL);
  if (drains) drain(&twins[0]);
  for (int n = 0; n < count; n++) {
    edgehar_push(twins[1].recognizer, device, 1, time_s + n, values + 3 * n, values + 3 * n, NULL);
    drain(&twins[1]);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const positions[] = {NULL, "wrist", "left_thigh", "thigh", "chest", "tail"};
  static const edgehar_kernel *kernels[2];
  static edgehar_model *models[3];
  static char file[1 << 17];
  if (!models[0]) {
    models[0] = load(file, read_model("extended.onnx", file, sizeof file), NULL, 0);
    models[1] = load(file, read_model("compact.onnx", file, sizeof file), NULL, 0);
    models[2] = load(NULL, 0, card, sizeof card - 1);
    kernels[0] = edgehar_find_kernel(0, NULL);
    kernels[1] = edgehar_find_kernel(1, NULL);
  }
  at = data, end = data + size;
  const int mode = next();
  const bool keeps_the_rules = mode < 192;  // Else the first is not always polled to the end.
  twin twins[2];
  for (int n = 0; n < 2; n++) {
    twins[n] = (twin){
        {models[mode % 3], models[mode / 3 % 3], kernels[n], DEVICES, n ? 1 : 5}, NULL, 0, 0};
    twins[n].recognizer = start(&twins[n].settings);
  }
  double clocks[DEVICES + 1] = {0};
  for (int steps = 0; at < end && steps < 40; steps++) {
    const int step = next(), device = step / 8 % (DEVICES + 1);
    if (step % 8 > 3) push(twins, clocks, keeps_the_rules || step & 8);
    if (step % 8 == 3) clocks[device] = next() & 1 ? clocks[0] + odd_number() : odd_number();
    for (int n = 0; n < 2; n++) {
      edgehar_prediction one;
      if (step % 8 == 2) edgehar_attach(twins[n].recognizer, device, positions[step / 40 % 6]);
      if (step % 8 == 1) edgehar_detach(twins[n].recognizer, device);
      if (step % 8 == 0) edgehar_flush(twins[n].recognizer);
      keeps_the_rules ? drain(&twins[n]) : (void)edgehar_poll(twins[n].recognizer, &one, 1);
    }
  }
  assert(!keeps_the_rules || twins[0].digest == twins[1].digest);
  free(twins[0].recognizer);
  free(twins[1].recognizer);
  return 0;
}
