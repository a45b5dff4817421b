// A simulated analogue board: chips on one bus, with one clock, RESET and START. Time passes only when it is told to.
#ifndef EEGATE_RIG_H
#define EEGATE_RIG_H

#include "chip.h"

#define RIG_MAX_CHIPS 4

typedef enum {
  UPSET_GLITCH,    // One conversion's status word is garbled.
  UPSET_RESET,     // The chip resets itself.
  UPSET_REGISTER,  // Its first channel's gain changes.
  UPSET_HALT,      // Conversions stop until the next reset.
  UPSET_POWER,     // It has no power for 2 s.
  UPSET_STALL,     // The processor is held up for 20 ms in the middle of its next read.
  UPSET_MARKER     // The marker input is active for 1 ms.
} Upset;

typedef struct {
  Chip chips[RIG_MAX_CHIPS];
  unsigned fitted;
  bool external_clock;
  int64_t spi_hz;
  // The electrodes that are off. Bit 0 is the first channel.
  uint32_t off_positive;
  uint32_t off_negative;

  int64_t now_ns;
  uint32_t drdy_edges;
  bool reset_high;
  bool start_high;
  int64_t next_conversion_ns;
  // The first conversion of the stream, or 0. A start after a reset is a recovery, and continues the stream.
  int64_t epoch_ns;
  bool reset_since_start;

  bool glitch[RIG_MAX_CHIPS];
  int64_t power_returns_ns[RIG_MAX_CHIPS];
  bool stall;
  int64_t marker_until_ns;
} Rig;

void rig_init(Rig *rig, unsigned fitted, bool external_clock);
void rig_advance(Rig *rig, int64_t nanoseconds);
// The pins are numbered as in board.h.
void rig_set_pin(Rig *rig, unsigned pin, bool high);
// One byte each way, which ends now.
uint8_t rig_exchange(Rig *rig, uint8_t byte);
void rig_upset(Rig *rig, Upset upset, unsigned chip);

// The first rule that any chip saw broken.
Rule rig_broken_rule(const Rig *rig);
// Says which rule was broken and exits with status 3, if one was.
void rig_enforce(const Rig *rig);

// The signal on the electrodes: channel n, from 1, carries a cosine of 10 n microvolts at n Hz.
double rig_microvolts(unsigned channel_index, double seconds);

#endif
