// The bridge between one to four ADS1299 chips and an eegate gateway. A port also implements board.h.
#ifndef EEGATE_BRIDGE_H
#define EEGATE_BRIDGE_H

#include "acquisition.h"
#include "outbox.h"

#ifdef __cplusplus
extern "C" {
#endif

// All of the firmware's memory. Its fields are private.
typedef struct {
  Acquisition acquisition;
  Outbox outbox;
  Frame frame;
  FrameReader reader;
  uint32_t status_sent_us;
  uint16_t bad_frames;

  // The last command, if it succeeded, so that a repeat of it is acknowledged and not done twice.
  bool has_last_command;
  uint32_t last_command_crc;

  uint16_t markers;
  bool marker_pin_was_active;
  bool has_pin_marker;
  uint32_t pin_marker_counter;
} Bridge;

// Call once the pins, SPI and the link are set up. False if `hardware` is out of range.
bool bridge_init(Bridge *bridge, const Hardware *hardware);

// Call as often as possible, and at least once for each sample. It never waits for the chips or the link.
void bridge_poll(Bridge *bridge);

#ifdef __cplusplus
}
#endif

#endif
