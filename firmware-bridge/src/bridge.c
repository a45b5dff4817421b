#include "bridge.h"

#include <string.h>

#include "ads1299.h"
#include "board.h"
#include "commands.h"
#include "messages.h"

#define STATUS_INTERVAL_US UINT32_C(1000000)

bool bridge_init(Bridge *bridge, const Hardware *hardware) {
  if (hardware->chips < 1 || hardware->chips > MAX_CHIPS) return false;
  if ((unsigned)hardware->wiring > WIRING_SRB2 || hardware->max_rate_hz < ADS_MIN_RATE_HZ) return false;
  memset(bridge, 0, sizeof *bridge);
  acquisition_init(&bridge->acquisition, hardware);
  return true;
}

// At most one marker for each sample, so a floating pin cannot flood the link.
static void watch_marker_pin(Bridge *bridge) {
  const bool active = board_marker();
  const bool rose = active && !bridge->marker_pin_was_active;
  bridge->marker_pin_was_active = active;
  if (!rose || !bridge->acquisition.running) return;
  const uint32_t counter = acquisition_upcoming(&bridge->acquisition);
  if (bridge->has_pin_marker && counter == bridge->pin_marker_counter) return;
  bridge->has_pin_marker = true;
  bridge->pin_marker_counter = counter;
  send_marker(bridge, MARKER_FROM_PIN, 1, RANK_EVENT);
}

// A status that finds no room stays due.
static void report_status(Bridge *bridge) {
  const uint32_t now_us = board_micros();
  if (!bridge->acquisition.changed && now_us - bridge->status_sent_us < STATUS_INTERVAL_US) return;
  if (!send_status(bridge, RANK_EVENT)) return;
  bridge->acquisition.changed = false;
  bridge->status_sent_us = now_us;
}

void bridge_poll(Bridge *bridge) {
  Sample sample;
  if (acquisition_poll(&bridge->acquisition, &sample) && !send_sample(bridge, &sample)) {
    bridge->acquisition.tally.dropped++;
  }
  commands_poll(bridge);
  report_status(bridge);
  watch_marker_pin(bridge);
  outbox_flush(&bridge->outbox);
}
