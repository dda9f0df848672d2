// A recognizer's state, and its stages in their order:
//
//   validate -> resample -> frame -> position -> mask -> gating -> network
//            -> stairs -> lessons -> wear -> smoothing -> steps, reps, posture

#ifndef EDGEHAR_RECOGNIZER_H
#define EDGEHAR_RECOGNIZER_H

#include "network.h"
#include "resampler.h"
#include "validator.h"

// The longest that an answer waits for a late device: Polar's frames take up to 2.5 s. Samples that
// start further than this from a timeline are on another clock, or after a break.
#define EH_WAIT_S 2.6
// A shorter window blurs a stride into its steps.
#define EH_CADENCE_WINDOW_S 3.0
// A trace is a sensor's recent motion at a low rate. It holds three of the slowest repetitions.
#define EH_TRACE_S 27.0
#define EH_TRACE_HZ 10.0

enum { EH_POSITION_SIZE = 96, EH_BINS = 144, EH_PACES = 116, EH_TRACE_CHANNELS = 6 };

typedef enum {
  EH_NOWHERE,
  EH_WRIST,
  EH_THIGH,
  EH_CHEST,
  EH_WAIST,
  EH_ANKLE,
  EH_FOOT,
  EH_OTHER_SITE
} eh_site;
typedef enum { EH_IDLE, EH_MOVING, EH_OFF_BODY } eh_wear;

// The devices that share a clock, and the windows on that clock. When all is well, there is one.
typedef struct {
  int device_count;  // 0 while this one is free.
  unsigned serial;
  bool broke_away;  // Its first device's clock was reset, while others kept theirs.
  double origin_s;  // Of its grid.
  double head_s;    // The newest sample's time.
  double needed_s;  // How far a device's samples had to reach for the last window.
  double muted_until_s;
  int64_t end;  // The point before which the next window ends.
  double end_s, due_s;
} eh_timeline;

typedef struct {
  double start_s, stop_s;
} eh_segment;

// A window in a few numbers.
typedef struct {
  float gravity[3], gravity_m_s2;  // The mean acceleration, and its size.
  float deviation_m_s2, turning_rad_s, enmo_m_s2;
} eh_motion;

// Fading votes for each of the detector's labels.
typedef struct {
  float votes[EDGEHAR_MAX_LABELS];
  int count;
  const char *leader;
  double next_look_s;
  unsigned timeline;  // The clock that `next_look_s` is on.
} eh_ballot;

typedef struct {
  eh_timeline *timeline;
  eh_segment segment, earlier;
  eh_resampler resamplers[2];  // The second serves a detector whose rate is not the model's.
  double late_s;
  int slow_steps, suspect_windows;
  eh_ballot ballot;

  eh_wear wear;
  bool is_seen;
  float gravity_at_rest[3];  // When it last moved or tilted.
  float left_s;              // For how long the others have shown exercise while it stayed idle.
  float gait_s;
  float stairs_excess[EDGEHAR_MAX_LABELS];  // Log odds that its wearer's level walk has too many.
  eh_site site;
  float upright[3];  // Its mean acceleration while the wearer walks.
  int upright_windows;
  int traced;  // The points in its trace, which ends at `traced_s`.
  double traced_s;

  eh_validator validator;  // Last, since it is not cleared whole.
} eh_device;

// One device in one frame.
typedef struct {
  int device;
  int slot;  // -1 if the network does not get it.
  const char *position;
  bool is_moving;
  double segment_start_s;
  eh_motion motion;
  float *points;  // `history` of them. The window is their end.
  float *embedding;
} eh_row;

// The windows of all devices that end at one time.
typedef struct {
  double end_s;
  eh_row *rows;
  int row_count;
  bool is_moving, repeats_anchor, is_requested;
  float *probabilities, novelty;
} eh_frame;

// An earlier frame, whose output may serve again while the sensors rest.
typedef struct {
  double end_s;
  int row_count;
  struct {
    int device, slot;
    eh_motion motion;
  } rows[EDGEHAR_MAX_DEVICES];
  bool has_output, is_sure;
  float probabilities[EDGEHAR_MAX_LABELS], novelty, *embeddings;
} eh_anchor;

typedef struct {
  float belief[EDGEHAR_MAX_LABELS], recent[EDGEHAR_MAX_LABELS], novelty;
} eh_smoother;

typedef struct {
  int bin_count;
  float twice_cosines[EH_BINS], log_paces[EH_PACES];
  float *taper;
  int taper_length;
} eh_cadence_tables;

// One unbroken spell on foot.
typedef struct {
  bool has_begun;
  double measured_s;
  float scores[EH_PACES], cadence, evidence_s;
  double pending;  // Steps that count once the evidence confirms the walk.
} eh_walk;

typedef struct {
  float points, similarity;  // Both are 0 if the motion does not repeat.
} eh_period;

// One bout of a repeated exercise. Ages and lengths are in a trace's points.
typedef struct {
  bool is_open;
  int label, reps;
  int device, length;  // Whose cycle the template is. The length is 0 while there is none.
  float *pattern;      // The template: a mean of recent repetitions.
  int counted_age;     // Of the last repetition's end. Nothing before it counts again.
  int opened_age;      // The same, as the bout found it.
  float peak;          // The newest repetition's similarity so far, or 0 once it has passed.
  int gap;             // From the one before it.
  float interval;
  int spare_samples;  // The newest, which do not fill a point yet.
} eh_set;

// The sizes that the settings call for.
typedef struct {
  int channels, stride;  // Of a point. ENMO follows the channels.
  int history;           // Points in a row: the window, or more where the cadence needs them.
  int resampler_count, capacities[2];
  int device_count, batch, row_capacity;
  int trace_step, trace_length;  // Samples to a point, and points. None without an exercise.
} eh_shape;

struct edgehar {
  const edgehar_model *model, *detector;
  const edgehar_kernel *kernel;
  const char *slot_names[EDGEHAR_MAX_SLOTS];
  eh_shape shape;
  float *rings, *traces, *detector_points, *detector_embedding;
  void *scratch;

  bool is_known[EDGEHAR_MAX_DEVICES];
  char given[EDGEHAR_MAX_DEVICES][EH_POSITION_SIZE];
  eh_input input;
  eh_device *pushing;
  bool is_flushing;

  eh_timeline timelines[EDGEHAR_MAX_DEVICES];
  unsigned last_serial;
  int order[EDGEHAR_MAX_DEVICES], order_count;  // The devices, as they joined their timelines.
  eh_timeline *cutting;                         // The one that has windows to give.
  bool is_ending;                               // If so, those wait for no more samples.

  // Frames are gathered, then answered by the network all at once, and then decided one by one.
  eh_frame *frames;
  eh_row *rows;
  int frame_count, row_count, answered, decided;
  bool is_cut;      // The frame after those gathered waits for a response.
  eh_row *looking;  // Its row that the detector is asked about.
  edgehar_request request, detector_request;
  float *request_windows;
  int32_t *request_slots, *request_frames;
  eh_anchor anchor;

  double last_s, unmoved_s;
  eh_smoother smoother;
  eh_cadence_tables cadence;
  eh_walk walk;
  float after_ride_s;  // What is left of that time.
  eh_set set;
  double settled_steps, shown_steps;

  eh_device devices[EDGEHAR_MAX_DEVICES];  // Last, since each is cleared only at its first use.
};

static inline eh_window eh_window_of(const edgehar *self, const eh_row *row, int length) {
  return (eh_window){row->points + (ptrdiff_t)(self->shape.history - length) * self->shape.stride,
                     self->shape.stride};
}

// Whether the row's samples reach back over a window that is longer than the model's.
static inline bool eh_reaches_back(const eh_frame *frame, const eh_row *row, int length,
                                   double rate_hz) {
  return row->segment_start_s <= frame->end_s - length / rate_hz + 1 / rate_hz;
}

// memory.c
eh_device *eh_open_device(edgehar *self, int number);

// timeline.c
// Takes in samples until some timeline is `cutting`. Returns false if they run out first.
bool eh_take_samples(edgehar *self);
// Steps `cutting` on to its next window that devices cover, and names them in the frame.
bool eh_next_window(edgehar *self, eh_frame *frame);
void eh_leave_timeline(edgehar *self, eh_device *device);
// The frame that was just cut will be answered, so rival clocks give way to its own.
void eh_prevail(edgehar *self);

// motion.c
void eh_measure(edgehar *self, eh_frame *frame);

// position.c
// Returns a row that the detector must see first, with its window, or NULL once all are placed.
eh_row *eh_locate(edgehar *self, eh_frame *frame, eh_window *window);
void eh_vote(edgehar *self, const eh_frame *frame, const eh_row *row, const float *probabilities);
const char *eh_position_of(const edgehar *self, int device);

// mask.c
const char *eh_site_name(const char *position);
eh_site eh_site_of(const char *position);
// Returns false if no device gets a slot.
bool eh_fill_slots(edgehar *self, eh_frame *frame);

// gating.c
bool eh_repeats_anchor(edgehar *self, const eh_frame *frame);
// Gives the frame the anchor's output and novelty, or else finds its own novelty.
void eh_settle_output(edgehar *self, eh_frame *frame);

// The stages after the network amend `frame->probabilities` in turn. `since_s` is the time since
// the last prediction, or 0 after a break.
void eh_judge_stairs(edgehar *self, eh_frame *frame);
void eh_apply_lessons(const edgehar *self, eh_frame *frame);
void eh_follow_wear(edgehar *self, const eh_frame *frame);
void eh_apply_idle_prior(const edgehar *self, eh_frame *frame, edgehar_prediction *prediction);
void eh_smooth(edgehar *self, const eh_frame *frame, double since_s,
               edgehar_prediction *prediction);
float eh_gait_log_odds(const edgehar_model *model, const float *probabilities);
void eh_count_steps(edgehar *self, const eh_frame *frame, double since_s, float network_log_odds,
                    edgehar_prediction *prediction);
void eh_count_reps(edgehar *self, const eh_frame *frame, double since_s,
                   edgehar_prediction *prediction);
bool eh_is_in_set(const edgehar *self);
const char *eh_follow_posture(edgehar *self, const eh_frame *frame);

// cadence.c
void eh_cadence_init(edgehar *self);
size_t eh_cadence_scratch_size(int length);
// Adds the window's score for each pace to `scores`, and returns the best pace, in steps a minute.
float eh_score_paces(edgehar *self, eh_window window, int length, bool is_running, float *scores);

// period.c
// 1 for equal stretches of motion, and about 0 or less for unrelated or idle ones.
float eh_similarity(const eh_parameters *parameters, const float *a, const float *b, int stride,
                    int length);
// Compares the window's newest `compared_s`, or newest cycle if longer, with what came before.
eh_period eh_find_period(const edgehar *self, eh_window window, int length, float rate_hz,
                         float compared_s);
// Turns a minute, or 0 if no sensor on a leg tells.
float eh_pedal_cadence(const edgehar *self, const eh_frame *frame);

#endif
