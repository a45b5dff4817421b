#include "rig.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"

#define STALL_NS (20 * MS)

double rig_microvolts(unsigned channel_index, double seconds) {
  const double n = channel_index + 1;
  return 10 * n * cos(2 * acos(-1) * n * seconds);
}

static void route_clock(Rig *rig) {
  const bool shared = rig->external_clock || chip_outputs_clock(&rig->chips[0]);
  for (unsigned i = 0; i < rig->fitted; i++) chip_set_clock(&rig->chips[i], rig->now_ns, i == 0 || shared);
}

void rig_init(Rig *rig, unsigned fitted, bool external_clock) {
  memset(rig, 0, sizeof *rig);
  rig->fitted = fitted;
  rig->external_clock = external_clock;
  rig->spi_hz = 4000000;
  rig->reset_high = true;
  for (unsigned i = 0; i < fitted; i++) chip_power_on(&rig->chips[i], 0);
  route_clock(rig);
}

static void convert(Rig *rig) {
  Inputs inputs = {.seconds = (double)(rig->now_ns - rig->epoch_ns) / SECOND};
  for (unsigned i = 0; i < rig->fitted; i++) {
    for (unsigned k = 0; k < 8; k++) inputs.volts[k] = 1e-6 * rig_microvolts(8 * i + k, inputs.seconds);
    inputs.off_positive = (uint8_t)(rig->off_positive >> 8 * i);
    inputs.off_negative = (uint8_t)(rig->off_negative >> 8 * i);
    chip_convert(&rig->chips[i], rig->now_ns, &inputs);
    if (rig->glitch[i]) rig->chips[i].latest[0] ^= 0x40;
    rig->glitch[i] = false;
  }
  if (rig->chips[0].powered && !rig->chips[0].halted) rig->drdy_edges++;
}

void rig_advance(Rig *rig, int64_t nanoseconds) {
  const int64_t end_ns = rig->now_ns + nanoseconds;
  while (rig->start_high && rig->next_conversion_ns <= end_ns) {
    rig->now_ns = rig->next_conversion_ns;
    rig->next_conversion_ns += chip_period_ns(&rig->chips[0]);
    convert(rig);
  }
  rig->now_ns = end_ns;
  for (unsigned i = 0; i < rig->fitted; i++) {
    if (rig->chips[i].powered || end_ns < rig->power_returns_ns[i]) continue;
    chip_power_on(&rig->chips[i], end_ns);
    route_clock(rig);
  }
}

static void start(Rig *rig) {
  const int64_t period_ns = chip_period_ns(&rig->chips[0]);
  for (unsigned i = 0; i < rig->fitted; i++) {
    chip_start(&rig->chips[i], rig->now_ns);
    if (chip_period_ns(&rig->chips[i]) != period_ns) chip_break(&rig->chips[i], rig->now_ns, RULE_SAME_RATE);
  }
  rig->next_conversion_ns = rig->now_ns + 4 * period_ns;
  if (rig->epoch_ns == 0 || !rig->reset_since_start) rig->epoch_ns = rig->next_conversion_ns;
  rig->reset_since_start = false;
}

void rig_set_pin(Rig *rig, unsigned pin, bool high) {
  if (pin == BOARD_START) {
    if (high && !rig->start_high) start(rig);
    rig->start_high = high;
  } else if (pin == BOARD_RESET) {
    if (high == rig->reset_high) return;
    rig->reset_high = high;
    rig->reset_since_start = true;
    // The first chip's clock output ends with its reset, so the others do not see the pulse.
    for (unsigned i = 0; i < rig->fitted; i++) {
      chip_set_reset(&rig->chips[i], rig->now_ns, high);
      route_clock(rig);
    }
  } else if (pin - BOARD_CS < rig->fitted) {
    chip_set_select(&rig->chips[pin - BOARD_CS], rig->now_ns, !high);
  }
}

static void stall(Rig *rig) {
  rig->stall = false;
  // Reading resumes at any phase, and near the highest rate it takes several periods to catch up.
  const int64_t until_ns = rig->now_ns + STALL_NS + 10 * chip_period_ns(&rig->chips[0]);
  for (unsigned i = 0; i < rig->fitted; i++) rig->chips[i].excused_until_ns = until_ns;
  rig_advance(rig, STALL_NS);
}

uint8_t rig_exchange(Rig *rig, uint8_t byte) {
  uint8_t received = 0;
  unsigned selected = 0;
  for (unsigned i = 0; i < rig->fitted; i++) {
    Chip *chip = &rig->chips[i];
    if (!chip->selected) continue;
    if (++selected > 1) chip_break(chip, rig->now_ns, RULE_ONE_CS);
    if (rig->spi_hz > 20000000) chip_break(chip, rig->now_ns, RULE_SPI_SPEED);
    received = chip_exchange(chip, rig->now_ns, byte);
    if (rig->stall && chip->output_at == CHIP_FRAME_BYTES / 2) stall(rig);
  }
  route_clock(rig);
  return received;
}

// Firmware cannot know of a reset or a power cut before it has used the chip again.
static void excuse(Rig *rig, unsigned chip) {
  const bool clocks_others = chip == 0 && !rig->external_clock;
  for (unsigned i = 0; i < rig->fitted; i++) rig->chips[i].excused_until_reset |= i == chip || clocks_others;
}

void rig_upset(Rig *rig, Upset upset, unsigned chip) {
  switch (upset) {
    case UPSET_GLITCH:
      rig->glitch[chip] = true;
      break;
    case UPSET_RESET:
      chip_forget(&rig->chips[chip]);
      excuse(rig, chip);
      break;
    case UPSET_REGISTER:
      rig->chips[chip].registers[5] ^= 0x20;
      break;
    case UPSET_HALT:
      rig->chips[chip].halted = true;
      memset(rig->chips[chip].latest, 0, CHIP_FRAME_BYTES);
      break;
    case UPSET_POWER:
      rig->chips[chip].powered = false;
      rig->power_returns_ns[chip] = rig->now_ns + 2 * SECOND;
      excuse(rig, chip);
      break;
    case UPSET_STALL:
      rig->stall = true;
      break;
    case UPSET_MARKER:
      rig->marker_until_ns = rig->now_ns + MS;
      break;
  }
  route_clock(rig);
}

Rule rig_broken_rule(const Rig *rig) {
  for (unsigned i = 0; i < rig->fitted; i++) {
    if (rig->chips[i].broken != RULE_NONE) return rig->chips[i].broken;
  }
  return RULE_NONE;
}

void rig_enforce(const Rig *rig) {
  const Rule rule = rig_broken_rule(rig);
  if (rule == RULE_NONE) return;
  fprintf(stderr, "ADS1299 rule broken by %.6f s: %s\n", (double)rig->now_ns / SECOND, rule_text(rule));
  exit(3);
}
