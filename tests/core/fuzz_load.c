// Any bytes as a model file, or as a card beside a sound file. What loads is then run.

#include "harness.h"
#include "model.h"

static void run_once(const edgehar_model *model) {
  const size_t values = (size_t)model->slot_count * model->window_samples * model->channels;
  float *window = calloc(values, sizeof *window), mask[EDGEHAR_MAX_SLOTS];
  float *probabilities = malloc(model->known_count * sizeof *probabilities);
  float *embedding = malloc(model->slot_count * model->width * sizeof *embedding);
  void *scratch = malloc((size_t)edgehar_number(model, "scratch_size"));
  for (int n = 0; n < EDGEHAR_MAX_SLOTS; n++) mask[n] = n == model->slot_count - 1;
  for (int rank = 0; edgehar_find_kernel(rank, NULL) && rank < 2; rank++) {
    edgehar_run(model, edgehar_find_kernel(rank, NULL), window, mask, probabilities, embedding,
                scratch);
  }
  free(window), free(probabilities), free(embedding), free(scratch);
}

static void recognize(const edgehar_model *model, const edgehar_model *detector) {
  const edgehar_settings settings = {model, detector, NULL, 2, 3};
  edgehar *recognizer = start(&settings);
  if (!recognizer) return;
  edgehar_attach(recognizer, 0, edgehar_name(model, "slots", 0));
  edgehar_prediction prediction;
  char warning[64];
  for (int n = 0, polled = 0; n < 120 && polled < 50; n++) {
    const double time_s = n / 2 / 10.0, acc[3] = {4 * sin(n), 0, 9.8 + 3 * cos(n / 2)};
    edgehar_push(recognizer, n % 2, 1, &time_s, acc, acc, acc);
    do {
      for (; polled < 50 && edgehar_poll(recognizer, &prediction, 1); polled++) {
        assert(prediction.label < model->label_count && strlen(prediction.activity) < 1 << 20);
      }
    } while (respond(recognizer, &settings, 0) && ++polled < 50);
  }
  while (edgehar_take_warning(recognizer, warning, sizeof warning) >= 0) continue;
  free(recognizer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static char file[1 << 17];
  static size_t file_size;
  static edgehar_model *sound;
  if (!sound)
    sound = load(file, file_size = read_model("extended.onnx", file, sizeof file), NULL, 0);
  const bool is_card = size && *data == '{';
  edgehar_model *model =
      is_card ? load(file, file_size, (const char *)data, size) : load(data, size, NULL, 0);
  if (model && model->window_samples < 2000 && model->rate_hz < 200) {
    if (edgehar_number(model, "has_network")) run_once(model);
    recognize(model, sound);
    recognize(sound, model);
  }
  free(model);
  return 0;
}
