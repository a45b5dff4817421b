#include "commands.h"

#include "ads1299.h"
#include "board.h"
#include "messages.h"

// The type and the sequence number.
#define HEADER_BYTES 2
// Bounds the time that a flood of noise takes from sampling.
#define MAX_BYTES_PER_POLL 16

static Result start(Bridge *bridge) {
  if (bridge->acquisition.fault != FAULT_NONE) return RESULT_CHIP_FAULT;
  acquisition_start(&bridge->acquisition);
  bridge->markers = 0;
  bridge->has_pin_marker = false;
  return RESULT_OK;
}

static Result set_rate(Settings *settings, const uint8_t *arguments) {
  const uint16_t rate_hz = frame_get16(arguments);
  if (!ads_has_rate(rate_hz)) return RESULT_BAD_VALUE;
  if (rate_hz > settings->hardware.max_rate_hz) return RESULT_TOO_FAST;
  settings->rate_hz = rate_hz;
  return RESULT_OK;
}

static Result set_channel(Settings *settings, const uint8_t *arguments) {
  const uint8_t index = arguments[0];
  const ChannelSettings channel = {arguments[1], arguments[2], arguments[3] != 0};
  if (index != ALL_CHANNELS && index >= settings_channels(settings)) return RESULT_BAD_VALUE;
  if (!ads_has_gain(channel.gain) || channel.source > SOURCE_OFF || arguments[3] > 1) return RESULT_BAD_VALUE;
  for (uint8_t i = 0; i < MAX_CHANNELS; i++) {
    if (index == i || index == ALL_CHANNELS) settings->channels[i] = channel;
  }
  return RESULT_OK;
}

static Result set_lead_off(Settings *settings, const uint8_t *arguments) {
  const LeadOffSettings lead_off = {arguments[0], arguments[1], frame_get32(arguments + 2), frame_get32(arguments + 6)};
  const uint32_t fitted = UINT32_MAX >> (MAX_CHANNELS - settings_channels(settings));
  if (lead_off.current > CURRENT_24_UA || lead_off.excitation > EXCITATION_QUARTER_RATE) return RESULT_BAD_VALUE;
  if ((lead_off.positive | lead_off.negative) & ~fitted) return RESULT_BAD_VALUE;
  // Microamperes of direct current would polarise the electrodes, and do not belong in a person.
  if (lead_off.excitation == EXCITATION_DC && lead_off.current >= CURRENT_6_UA) return RESULT_BAD_VALUE;
  settings->lead_off = lead_off;
  return RESULT_OK;
}

static Result mark(Bridge *bridge, const uint8_t *arguments) {
  const uint16_t value = frame_get16(arguments);
  if (!bridge->acquisition.running) return RESULT_NOT_RUNNING;
  if (value == 0) return RESULT_BAD_VALUE;
  send_marker(bridge, MARKER_FROM_COMMAND, value, RANK_ANSWER);
  return RESULT_OK;
}

static Result execute(Bridge *bridge, uint8_t command, const uint8_t *arguments, int count) {
  static const uint8_t argument_bytes[] = {
      [COMMAND_SET_RATE] = 2, [COMMAND_SET_CHANNEL] = 4, [COMMAND_SET_LEAD_OFF] = 10, [COMMAND_MARKER] = 2};
  if (command < COMMAND_DESCRIBE || command > COMMAND_MARKER) return RESULT_UNKNOWN_COMMAND;
  if (count != argument_bytes[command]) return RESULT_BAD_LENGTH;
  // Settings are frozen during a run, so one description holds for all of its samples.
  Settings *settings = &bridge->acquisition.settings;
  const bool frozen = bridge->acquisition.running;
  switch (command) {
    case COMMAND_START:
      return start(bridge);
    case COMMAND_STOP:
      acquisition_stop(&bridge->acquisition);
      return RESULT_OK;
    case COMMAND_SET_RATE:
      return frozen ? RESULT_RUNNING : set_rate(settings, arguments);
    case COMMAND_SET_CHANNEL:
      return frozen ? RESULT_RUNNING : set_channel(settings, arguments);
    case COMMAND_SET_LEAD_OFF:
      return frozen ? RESULT_RUNNING : set_lead_off(settings, arguments);
    case COMMAND_MARKER:
      return mark(bridge, arguments);
    default:
      return RESULT_OK;  // Describe changes nothing.
  }
}

static void answer(Bridge *bridge, const uint8_t *payload, int length) {
  const uint8_t command = payload[0];
  const uint32_t crc = frame_get32(payload + length);
  const bool repeat = bridge->has_last_command && crc == bridge->last_command_crc;
  const Result result = repeat ? RESULT_OK : execute(bridge, command, payload + HEADER_BYTES, length - HEADER_BYTES);
  bridge->has_last_command = result == RESULT_OK;
  bridge->last_command_crc = crc;

  if (result == RESULT_OK && (command == COMMAND_DESCRIBE || command == COMMAND_START)) send_description(bridge);
  if (result == RESULT_CHIP_FAULT || (result == RESULT_OK && command == COMMAND_STOP)) send_status(bridge, RANK_ANSWER);
  send_reply(bridge, command, payload[1], result);
}

void commands_poll(Bridge *bridge) {
  // A command waits in the link until its answer is sure of room.
  if (!outbox_can_answer(&bridge->outbox)) return;
  uint8_t byte;
  for (uint8_t i = 0; i < MAX_BYTES_PER_POLL && board_read(&byte); i++) {
    const int length = frame_read(&bridge->reader, byte);
    if (length == FRAME_INCOMPLETE) continue;
    // On a line that echoes, answering our own messages would never end.
    if (length < HEADER_BYTES || bridge->reader.bytes[0] >= MESSAGE_SAMPLE) {
      bridge->bad_frames++;
      continue;
    }
    answer(bridge, bridge->reader.bytes, length);
    return;
  }
}
