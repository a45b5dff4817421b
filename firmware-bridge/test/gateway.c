#include "gateway.h"

#include <string.h>

#include "check.h"

Gateway gateway;

void gateway_connect(const Hardware *hardware) {
  memset(&gateway, 0, sizeof gateway);
  CHECK(simulation_init(hardware, hardware->chips));
}

static void take_status(const uint8_t *body) {
  Tally *tally = &gateway.tally;
  gateway.state = (State)body[0];
  *tally = (Tally){frame_get32(body + 3),  frame_get32(body + 7),  frame_get32(body + 11),
                   frame_get32(body + 15), frame_get32(body + 19), frame_get16(body + 23)};
  gateway.bad_frames = frame_get16(body + 27);
  CHECK(tally->next == gateway.samples + tally->dropped + tally->missed + tally->rejected + tally->estimated);
}

static void take_sample(const uint8_t *body, size_t length) {
  const uint32_t counter = frame_get32(body);
  CHECK(length == 4u + CHIP_SAMPLE_BYTES * simulation.bridge.acquisition.settings.hardware.chips);
  CHECK(gateway.samples == 0 || counter - gateway.counter - 1 < UINT32_MAX / 2);
  gateway.counter = counter;
  gateway.samples++;
  memcpy(gateway.sample, body + 4, length - 4);
}

static void take_reply(const uint8_t *body) {
  gateway.replies++;
  gateway.result = (Result)body[2];
  if (body[0] != COMMAND_START || gateway.result != RESULT_OK) return;
  CHECK(gateway.just_described);
  gateway.samples = gateway.markers = 0;
}

// The firmware's own reader takes only frames as short as commands.
static void take_frame(uint8_t *bytes, size_t length) {
  CHECK(length > 1 + FRAME_CRC_BYTES);
  size_t at = 0;
  while (at < length) {
    const size_t code = bytes[at];
    bytes[at] = 0;
    at += code;
  }
  const uint8_t *payload = bytes + 1;
  const size_t payload_length = length - 1 - FRAME_CRC_BYTES;
  CHECK(at == length && frame_crc32(payload, payload_length) == frame_get32(payload + payload_length));
  if (payload[0] == MESSAGE_STATUS) take_status(payload + 1);
  if (payload[0] == MESSAGE_SAMPLE) take_sample(payload + 1, payload_length - 1);
  if (payload[0] == MESSAGE_REPLY) take_reply(payload + 1);
  if (payload[0] == MESSAGE_MARKER) gateway.markers++;
  gateway.just_described = payload[0] == MESSAGE_DESCRIPTION;
}

static void step(void) {
  simulation_step();
  for (size_t i = 0; i < simulation.from_bridge.length; i++) {
    const uint8_t byte = simulation.from_bridge.bytes[i];
    if (byte != 0) {
      CHECK(gateway.pending_length < sizeof gateway.pending);
      gateway.pending[gateway.pending_length++] = byte;
    } else {
      take_frame(gateway.pending, gateway.pending_length);
      gateway.pending_length = 0;
    }
  }
  simulation.from_bridge.length = 0;
}

void gateway_run(int64_t nanoseconds) {
  for (const int64_t end_ns = simulation.rig.now_ns + nanoseconds; simulation.rig.now_ns < end_ns;) step();
}

void gateway_send_bytes(const uint8_t *bytes, size_t count) {
  Buffer *buffer = &simulation.to_bridge;
  CHECK(buffer->length + count <= sizeof buffer->bytes);
  memcpy(buffer->bytes + buffer->length, bytes, count);
  buffer->length += count;
}

Frame gateway_frame(uint8_t command, const uint8_t *arguments, uint8_t count) {
  Frame frame;
  frame_begin(&frame, command);
  frame_put8(&frame, gateway.sequence++);
  if (count > 0) frame_put(&frame, arguments, count);
  frame_seal(&frame);
  return frame;
}

Result gateway_exchange(const Frame *frame) {
  const unsigned replies = gateway.replies;
  // Even behind a full queue, the answer is due within the time that the queue and the UART take to empty.
  const int64_t queue_ns = simulation.baud ? (OUTBOX_BYTES + 200) * 10 * SECOND / simulation.baud : 0;
  const int64_t deadline_ns = simulation.rig.now_ns + queue_ns + 50 * MS;
  gateway_send_bytes((const uint8_t[]){0}, 1);
  gateway_send_bytes(frame->bytes, frame->length);
  while (gateway.replies == replies && simulation.rig.now_ns < deadline_ns) step();
  CHECK(gateway.replies == replies + 1);
  return gateway.result;
}

Result gateway_ask(uint8_t command, const uint8_t *arguments, uint8_t count) {
  const Frame frame = gateway_frame(command, arguments, count);
  return gateway_exchange(&frame);
}
