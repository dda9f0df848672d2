// Which devices count in a frame, and in which of the model's slots.

#include "recognizer.h"

typedef enum { SAME_NAME, SAME_SITE, ANY_SLOT, ONLY_SLOT, RULES } rule;

const char *eh_site_name(const char *position) {
  if (position[0] == 'l' && strncmp(position, "left_", 5) == 0 && position[5]) return position + 5;
  if (position[0] == 'r' && strncmp(position, "right_", 6) == 0 && position[6]) return position + 6;
  return position;
}

eh_site eh_site_of(const char *position) {
  static const char *const names[] = {"wrist", "thigh", "chest", "waist", "ankle", "foot"};
  if (!position) return EH_NOWHERE;
  for (int n = EH_WRIST; n <= EH_FOOT; n++) {
    if (eh_equal(eh_site_name(position), names[n - EH_WRIST])) return (eh_site)n;
  }
  return EH_OTHER_SITE;
}

static bool fits(rule by, const char *slot, const char *position) {
  if (by == ONLY_SLOT) return true;
  if (by == ANY_SLOT) {
    return strncmp(slot, "any_", 4) == 0 && slot[4] && !slot[4 + strspn(slot + 4, "0123456789")];
  }
  if (by == SAME_NAME) return eh_equal(slot, position);
  // The slot or the device must leave the side open.
  return eh_equal(eh_site_name(slot), position) || eh_equal(slot, eh_site_name(position));
}

void edgehar_assign_slots(const char *const *slots, int slot_count, const char *const *positions,
                          int count, int32_t *assigned) {
  bool is_taken[EDGEHAR_MAX_SLOTS] = {false};
  slot_count = eh_smaller(slot_count, EDGEHAR_MAX_SLOTS);
  for (int n = 0; n < count; n++) assigned[n] = -1;
  for (int by = SAME_NAME; by < (slot_count == 1 ? RULES : ONLY_SLOT); by++) {
    for (int n = 0; n < count; n++) {
      if (by < ANY_SLOT && !positions[n]) continue;
      for (int slot = 0; slot < slot_count && assigned[n] < 0; slot++) {
        if (!is_taken[slot] && fits((rule)by, slots[slot], positions[n])) {
          is_taken[slot] = true;
          assigned[n] = slot;
        }
      }
    }
  }
}

static bool fill(edgehar *self, eh_frame *frame, bool only_moving) {
  eh_row *rows[EDGEHAR_MAX_DEVICES];
  const char *positions[EDGEHAR_MAX_DEVICES];
  int32_t slots[EDGEHAR_MAX_DEVICES];
  int count = 0;
  for (eh_row *row = frame->rows; row < frame->rows + frame->row_count; row++) {
    row->slot = -1;
    if (only_moving && !row->is_moving) continue;
    rows[count] = row;
    positions[count++] = row->position;
  }
  if (!count) return false;
  edgehar_assign_slots(self->slot_names, self->model->slot_count, positions, count, slots);
  bool is_any_filled = false;
  for (int n = 0; n < count; n++) {
    rows[n]->slot = slots[n];
    is_any_filled |= slots[n] >= 0;
    eh_warnings *warnings = &self->devices[rows[n]->device].validator.warnings;
    if (slots[n] < 0) eh_warn(warnings, positions[n] ? EH_NO_SLOT : EH_NO_POSITION, 0);
  }
  return is_any_filled;
}

bool eh_fill_slots(edgehar *self, eh_frame *frame) {
  bool is_brisk = false;
  for (int n = 0; n < frame->row_count; n++) {
    is_brisk |= frame->rows[n].motion.deviation_m_s2 > self->model->parameters.brisk_m_s2;
  }
  // An idle sensor beside a brisk one may lie on a table, so the network does not get it.
  return (is_brisk && fill(self, frame, true)) || fill(self, frame, false);
}
