// The limits that size a recognizer. `edgehar export --format c` writes its own, to fit a chip.

#ifndef EDGEHAR_CONFIG_H
#define EDGEHAR_CONFIG_H

#define EDGEHAR_MAX_DEVICES 32
#define EDGEHAR_MAX_LABELS 256
#define EDGEHAR_MAX_SLOTS 64
#define EDGEHAR_MAX_CHANNELS 9
// Fewer samples than this may share one timestamp.
#define EDGEHAR_MAX_PACKET 512
// 0 leaves out the code that counts repetitions.
#define EDGEHAR_COUNTS_REPS 1

#endif
