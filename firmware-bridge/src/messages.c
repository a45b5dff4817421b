#include "messages.h"

#include "ads1299.h"

#if MAX_DESCRIPTION_BYTES > FRAME_MAX_PAYLOAD_BYTES
#error "the longest message does not fit a frame"
#endif

static Frame *begin(Bridge *bridge, uint8_t type) {
  frame_begin(&bridge->frame, type);
  return &bridge->frame;
}

bool send_sample(Bridge *bridge, const Sample *sample) {
  Frame *frame = begin(bridge, MESSAGE_SAMPLE);
  frame_put32(frame, sample->counter);
  for (uint8_t chip = 0; chip < bridge->acquisition.settings.hardware.chips; chip++) {
    frame_put(frame, sample->chips[chip], CHIP_SAMPLE_BYTES);
  }
  return outbox_add(&bridge->outbox, frame, RANK_SAMPLE);
}

bool send_status(Bridge *bridge, Rank rank) {
  const Acquisition *acquisition = &bridge->acquisition;
  const Tally *tally = &acquisition->tally;
  Frame *frame = begin(bridge, MESSAGE_STATUS);
  frame_put8(frame, (uint8_t)acquisition_state(acquisition));
  frame_put8(frame, (uint8_t)acquisition->fault);
  frame_put8(frame, acquisition->fault_chip);
  frame_put32(frame, tally->next);
  frame_put32(frame, tally->dropped);
  frame_put32(frame, tally->missed);
  frame_put32(frame, tally->rejected);
  frame_put32(frame, tally->estimated);
  frame_put16(frame, tally->faults);
  frame_put16(frame, bridge->markers);
  frame_put16(frame, bridge->bad_frames);
  return outbox_add(&bridge->outbox, frame, rank);
}

void send_marker(Bridge *bridge, uint8_t origin, uint16_t value, Rank rank) {
  Frame *frame = begin(bridge, MESSAGE_MARKER);
  frame_put32(frame, acquisition_upcoming(&bridge->acquisition));
  frame_put16(frame, bridge->markers++);
  frame_put8(frame, origin);
  frame_put16(frame, value);
  outbox_add(&bridge->outbox, frame, rank);
}

void send_description(Bridge *bridge) {
  static const uint8_t versions[] = {PROTOCOL_VERSION, FIRMWARE_MAJOR, FIRMWARE_MINOR, FIRMWARE_PATCH};
  const Settings *settings = &bridge->acquisition.settings;
  const uint8_t channels = settings_channels(settings);
  Frame *frame = begin(bridge, MESSAGE_DESCRIPTION);
  frame_put(frame, versions, sizeof versions);
  frame_put8(frame, channels);
  frame_put8(frame, (uint8_t)settings->hardware.wiring);
  frame_put16(frame, settings->rate_hz);
  frame_put16(frame, settings->hardware.max_rate_hz);
  frame_put32(frame, ADS_REFERENCE_UV);
  frame_put8(frame, settings->lead_off.current);
  frame_put8(frame, settings->lead_off.excitation);
  frame_put32(frame, settings->lead_off.positive);
  frame_put32(frame, settings->lead_off.negative);
  for (uint8_t i = 0; i < channels; i++) {
    frame_put8(frame, settings->channels[i].gain);
    frame_put8(frame, settings->channels[i].source);
    frame_put8(frame, settings->channels[i].drives_bias);
  }
  outbox_add(&bridge->outbox, frame, RANK_ANSWER);
}

void send_reply(Bridge *bridge, uint8_t command, uint8_t sequence, Result result) {
  Frame *frame = begin(bridge, MESSAGE_REPLY);
  frame_put8(frame, command);
  frame_put8(frame, sequence);
  frame_put8(frame, (uint8_t)result);
  outbox_add(&bridge->outbox, frame, RANK_ANSWER);
}
