#include "acquisition.h"

#include <string.h>

#include "ads1299.h"
#include "board.h"

// The first conversion takes four periods, which is 16 ms at the lowest rate.
#define DRDY_TIMEOUT_US UINT32_C(100000)
#define MAX_BAD_IN_A_ROW 3
#define SECOND_US UINT32_C(1000000)
// A whole number of periods at every rate.
#define LONGEST_PERIOD_US (SECOND_US / ADS_MIN_RATE_HZ)

static void enter(Acquisition *self, Step step, uint32_t wait_us) {
  self->step = step;
  self->step_since_us = board_micros();
  self->step_wait_us = wait_us;
}

static bool wait_is_over(const Acquisition *self) { return board_micros() - self->step_since_us >= self->step_wait_us; }

static void fail(Acquisition *self, Fault fault, uint8_t chip) {
  board_set_pin(BOARD_START, false);
  const bool first = self->fault == FAULT_NONE;
  if (first) self->tally.faults++;
  if (fault == FAULT_WRONG_ID) self->maybe_unpowered = true;
  self->fault = fault;
  self->fault_chip = chip;
  self->changed = true;
  // The cause may be a dip of the supply, so even the first attempt waits for a power-on reset to end.
  enter(self, STEP_RESET, first ? ADS_POWER_ON_RESET_US : ADS_POWER_UP_US);
}

static bool configure(Acquisition *self, uint8_t chip) {
  if (ads_configure(&self->settings, chip)) return true;
  fail(self, FAULT_REGISTER, chip);
  return false;
}

static bool bring_up(Acquisition *self, uint8_t chip) {
  if (ads_identify(chip)) return configure(self, chip);
  fail(self, FAULT_WRONG_ID, chip);
  return false;
}

static void bring_up_first(Acquisition *self) {
  const Hardware *hardware = &self->settings.hardware;
  ads_pulse_reset();
  if (!bring_up(self, 0)) return;
  // Chips that the first one clocks begin their power-on reset only now.
  enter(self, STEP_FOLLOWERS, hardware->chips > 1 && !hardware->external_clock ? ADS_POWER_ON_RESET_US : 0);
}

static void bring_up_followers(Acquisition *self) {
  for (uint8_t chip = 1; chip < self->settings.hardware.chips; chip++) {
    ads_reset_by_command(chip);  // It may have had no clock during the pulse.
    if (!bring_up(self, chip)) return;
  }
  if (self->maybe_unpowered) {
    // A chip that has only just begun to answer may have only just got power. It is owed a reset after the full wait.
    self->maybe_unpowered = false;
    enter(self, STEP_RESET, ADS_POWER_UP_US);
  } else {
    enter(self, STEP_REFERENCE, ADS_REFERENCE_SETTLING_US);
  }
}

static void clear_fault(Acquisition *self) {
  self->fault = FAULT_NONE;
  self->fault_chip = 0;
  self->changed = true;
}

static void begin_conversions(Acquisition *self) {
  for (uint8_t chip = 0; chip < self->settings.hardware.chips; chip++) {
    if (!ads_is_configured(chip)) {
      fail(self, FAULT_REGISTER, chip);
      return;
    }
    if (!configure(self, chip)) return;
  }
  self->edges = board_drdy_edges();
  self->bad_in_a_row = 0;
  board_set_pin(BOARD_START, true);
  enter(self, STEP_SETTLING, DRDY_TIMEOUT_US);
}

// A chip that has reset itself converts at its default rate, so the clock overrules the edges that came with bad data.
static void skip(Acquisition *self, uint32_t samples) {
  const uint32_t counted = samples < self->doubtful_edges ? samples : self->doubtful_edges;
  self->doubtful_edges -= counted;
  self->tally.next += samples - counted;
  self->tally.estimated += samples - counted;
}

// Without DRDY the counter follows the clock, so markers keep their place and an outage may outlast the clock's wrap.
static void count_by_clock(Acquisition *self) {
  while (board_micros() - self->last_sample_us >= 2 * LONGEST_PERIOD_US) {
    self->last_sample_us += LONGEST_PERIOD_US;
    skip(self, self->settings.rate_hz / ADS_MIN_RATE_HZ);
  }
}

// Returns the edges that are not yet in the tally.
static uint32_t watch_drdy(Acquisition *self) {
  // The clock is read first: if the processor is held up between the two, edges that came meanwhile must count.
  const bool late = wait_is_over(self);
  const uint32_t unread = board_drdy_edges() - self->edges;
  if (unread == 0 && late) fail(self, FAULT_NO_DRDY, 0);
  return unread;
}

static void await_first_conversion(Acquisition *self) {
  const uint32_t unread = watch_drdy(self);
  if (unread == 0) return;
  if (self->counting) {
    const uint32_t due = ((board_micros() - self->last_sample_us) * self->settings.rate_hz + SECOND_US / 2) / SECOND_US;
    if (due > unread) skip(self, due - unread);
  }
  clear_fault(self);
  enter(self, STEP_CONVERTING, DRDY_TIMEOUT_US);
}

// Checks one register for each sample, to catch a setting that a discharge has changed.
static bool audit(Acquisition *self) {
  const uint8_t chip = self->audit_chip;
  // A second look keeps one garbled read from costing a recovery.
  if (!ads_verify(&self->settings, chip, self->audit_register) &&
      !ads_verify(&self->settings, chip, self->audit_register)) {
    fail(self, FAULT_REGISTER, chip);
    return false;
  }
  if (++self->audit_register == ADS_SETTING_REGISTERS) {
    self->audit_register = 0;
    if (++self->audit_chip == self->settings.hardware.chips) self->audit_chip = 0;
  }
  return true;
}

static bool read_chips(Acquisition *self, Sample *sample) {
  for (uint8_t chip = 0; chip < self->settings.hardware.chips; chip++) {
    if (ads_read(&self->settings, chip, sample->chips[chip])) continue;
    if (++self->bad_in_a_row == MAX_BAD_IN_A_ROW) fail(self, FAULT_STATUS_WORD, chip);
    return false;
  }
  self->bad_in_a_row = 0;
  return true;
}

static bool take_sample(Acquisition *self, Sample *sample) {
  const uint32_t unread = watch_drdy(self);
  if (unread == 0) return false;
  enter(self, STEP_CONVERTING, DRDY_TIMEOUT_US);
  self->edges += unread;
  self->tally.missed += unread - 1;
  self->tally.next += unread;
  sample->counter = self->tally.next - 1;

  if (!read_chips(self, sample)) {
    self->doubtful_edges += unread;
    self->tally.rejected++;
    return false;
  }
  self->last_sample_us = self->step_since_us;
  self->doubtful_edges = 0;
  self->counting = true;
  if (board_drdy_edges() != self->edges) {
    self->tally.missed++;  // Some chips may have given the next conversion.
    return false;
  }
  if (audit(self)) return true;
  self->tally.rejected++;
  return false;
}

void acquisition_init(Acquisition *self, const Hardware *hardware) {
  static const ChannelSettings default_channel = {24, SOURCE_ELECTRODE, true};
  self->settings.hardware = *hardware;
  self->settings.rate_hz = ADS_MIN_RATE_HZ;
  for (uint8_t i = 0; i < MAX_CHANNELS; i++) self->settings.channels[i] = default_channel;
  self->changed = true;
  ads_idle_pins(hardware->chips);
  enter(self, STEP_RESET, ADS_POWER_UP_US);
}

void acquisition_start(Acquisition *self) {
  acquisition_stop(self);
  memset(&self->tally, 0, sizeof self->tally);
  self->running = true;
}

void acquisition_stop(Acquisition *self) {
  board_set_pin(BOARD_START, false);
  self->running = false;
  self->counting = false;
  if (self->step == STEP_SETTLING || self->step == STEP_CONVERTING) enter(self, STEP_READY, 0);
}

bool acquisition_poll(Acquisition *self, Sample *sample) {
  if (self->counting && self->step != STEP_CONVERTING) count_by_clock(self);
  switch (self->step) {
    case STEP_RESET:
      if (wait_is_over(self)) bring_up_first(self);
      break;
    case STEP_FOLLOWERS:
      if (wait_is_over(self)) bring_up_followers(self);
      break;
    case STEP_REFERENCE:
      if (!wait_is_over(self)) break;
      enter(self, STEP_READY, 0);
      self->changed |= !self->running;
      break;
    case STEP_READY:
      // While running, a fault is over only once a conversion has come.
      if (self->running) {
        begin_conversions(self);
      } else if (self->fault != FAULT_NONE) {
        clear_fault(self);
      }
      break;
    case STEP_SETTLING:
      await_first_conversion(self);
      break;
    case STEP_CONVERTING:
      return take_sample(self, sample);
  }
  return false;
}

State acquisition_state(const Acquisition *self) {
  if (self->fault != FAULT_NONE) return STATE_RECOVERING;
  if (self->step == STEP_CONVERTING) return STATE_STREAMING;
  return self->step == STEP_READY && !self->running ? STATE_IDLE : STATE_STARTING;
}

uint32_t acquisition_upcoming(const Acquisition *self) {
  return self->tally.next + (self->step == STEP_CONVERTING ? board_drdy_edges() - self->edges : 0);
}
