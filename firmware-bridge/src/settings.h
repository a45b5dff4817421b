#ifndef EEGATE_SETTINGS_H
#define EEGATE_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "protocol.h"

// How the board is built.
typedef struct {
  uint8_t chips;
  Wiring wiring;
  // True if a 2.048 MHz oscillator clocks every chip. Otherwise the first chip clocks the others.
  bool external_clock;
  // The highest rate at which the board reads every sample. Higher ones are refused.
  uint16_t max_rate_hz;
} Hardware;

typedef struct {
  uint8_t gain;
  uint8_t source;
  bool drives_bias;
} ChannelSettings;

// In the masks, bit 0 is the first channel.
typedef struct {
  uint8_t current;
  uint8_t excitation;
  uint32_t positive;
  uint32_t negative;
} LeadOffSettings;

// The hardware, and what the gateway has asked for. It reaches the chips at each start and each recovery.
typedef struct {
  Hardware hardware;
  uint16_t rate_hz;
  LeadOffSettings lead_off;
  ChannelSettings channels[MAX_CHANNELS];
} Settings;

static inline uint8_t settings_channels(const Settings *settings) {
  return (uint8_t)(settings->hardware.chips * CHIP_CHANNELS);
}

#endif
