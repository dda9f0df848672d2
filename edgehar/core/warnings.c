// The words for each fault, which every language's binding shows.

#include "warnings.h"

void eh_warn(eh_warnings *self, eh_fault fault, int number) {
  const int topic = (int)fault / 10;
  if (self->raised >> topic & 1) return;
  self->raised |= 1U << topic;
  self->untold |= 1U << topic;
  self->topics[topic].fault = fault;
  self->topics[topic].number = number;
}

// `#` stands for the number, `$` for that axis, `@` for the position and `*` for the slots.
static const char *wording(eh_fault fault) {
  switch (fault) {
    case EH_SPARSE:
      return "has samples more than 1 s apart. Give time in seconds, at 10 Hz or more.";
    case EH_STALLED:
      return "loses most samples, as their times repeat, go back or are too large. Give each "
             "sample its own rising time, in seconds, as float64.";
    case EH_NO_ACC_AXIS:
      return "has only NaN for a$, so all its samples are dropped. Give acceleration on all three "
             "axes.";
    case EH_NO_GYRO_AXIS:
      return "has only NaN for g$, which is read as 0. Give the gyroscope's three axes, or none.";
    case EH_IN_G:
      return "has a mean acceleration near 1, not 9.8, so it seems to be in g. Multiply it by "
             "9.80665 to get m/s², and keep gravity in.";
    case EH_NO_GRAVITY:
      return "has no gravity in its acceleration. Use the raw accelerometer, not the linear or "
             "user acceleration, or add gravity back.";
    case EH_IN_COUNTS:
      return "has a mean acceleration of #, not 9.8, so its unit is wrong (mg or raw counts?). "
             "Convert it to m/s².";
    case EH_IN_DEGREES:
      return "turns faster than a limb can, so its gyroscope seems to be in deg/s. Use rad/s.";
    case EH_SLOW:
      return "sends # samples a second, too few to show steps, so its activities will be wrong. "
             "Set it to 10 Hz or more, and 25 Hz if it can.";
    case EH_LATE:
      return "is left out while its samples come more than 3 s behind the others'. Check its link. "
             "With `push`, give all devices in turn, in short pieces, on one clock.";
    case EH_OTHER_CLOCK:
      return "is left out while its clock is far from the other devices'. Give the times of all "
             "devices on one clock.";
    case EH_NO_SLOT:
      return "is left out: the model has no free slot for @. Its slots: *.";
    case EH_NO_POSITION:
      return "is left out while its position is not known, or while the slots (*) are full. Name "
             "its position, or walk for ten seconds so that it is detected.";
    default:
      return "";
  }
}

typedef struct {
  char *at, *last;
} writer;

static void put(writer *self, char letter) {
  if (self->at < self->last) *self->at++ = letter;
}

static void put_text(writer *self, const char *text) {
  while (*text) put(self, *text++);
}

static void put_number(writer *self, int number) {
  int unit = 1;
  while (number / unit >= 10) unit *= 10;
  for (; unit; unit /= 10) put(self, (char)('0' + number / unit % 10));
}

void eh_describe(eh_fault fault, int number, const edgehar_model *model, const char *position,
                 char *text, size_t size) {
  if (!size) return;
  writer out = {text, &text[size - 1]};
  for (const char *letter = wording(fault); *letter; letter++) {
    if (*letter == '#') {
      put_number(&out, number);
    } else if (*letter == '$') {
      put(&out, (char)('x' + number));
    } else if (*letter == '@') {
      put_text(&out, position ? position : "it");
    } else if (*letter == '*' && model) {
      for (int slot = 0; slot < model->slot_count; slot++) {
        put_text(&out, slot ? ", " : "");
        put_text(&out, eh_slot_name(model, slot));
      }
    } else {
      put(&out, *letter);
    }
  }
  text[out.at - text] = '\0';
}
