#include "frame.h"

#include <string.h>

// CRC-32 as in zlib, four bits at a time: a table for eight would take half of an ATmega328P's RAM.
uint32_t frame_crc32(const uint8_t *bytes, size_t count) {
  static const uint32_t table[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
                                     0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                     0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
  uint32_t crc = UINT32_MAX;
  for (size_t i = 0; i < count; i++) {
    crc ^= bytes[i];
    crc = table[crc & 15] ^ (crc >> 4);
    crc = table[crc & 15] ^ (crc >> 4);
  }
  return ~crc;
}

void frame_begin(Frame *frame, uint8_t type) {
  frame->length = 1;  // Room for the first COBS code.
  frame_put8(frame, type);
}

void frame_put8(Frame *frame, uint8_t value) { frame->bytes[frame->length++] = value; }

void frame_put16(Frame *frame, uint16_t value) {
  frame_put8(frame, (uint8_t)value);
  frame_put8(frame, (uint8_t)(value >> 8));
}

void frame_put32(Frame *frame, uint32_t value) {
  frame_put16(frame, (uint16_t)value);
  frame_put16(frame, (uint16_t)(value >> 16));
}

void frame_put(Frame *frame, const uint8_t *bytes, uint8_t count) {
  memcpy(frame->bytes + frame->length, bytes, count);
  frame->length = (uint8_t)(frame->length + count);
}

void frame_seal(Frame *frame) {
  frame_put32(frame, frame_crc32(frame->bytes + 1, frame->length - 1u));
  frame_put8(frame, 0);
  // COBS: the first byte, and every zero but the last, becomes the distance to the next zero.
  uint8_t code_at = 0;
  for (uint8_t i = 1; i < frame->length; i++) {
    if (frame->bytes[i] != 0) continue;
    frame->bytes[code_at] = (uint8_t)(i - code_at);
    code_at = i;
  }
}

uint16_t frame_get16(const uint8_t *bytes) { return (uint16_t)(bytes[0] | (unsigned)bytes[1] << 8); }

uint32_t frame_get32(const uint8_t *bytes) { return frame_get16(bytes) | (uint32_t)frame_get16(bytes + 2) << 16; }

// Undoes COBS in place, which leaves one byte less. False if the codes do not lead to the end.
static bool unstuff(uint8_t *bytes, uint8_t length) {
  unsigned code_at = bytes[0];
  for (uint8_t i = 1; i < length; i++) {
    const bool is_code = i == code_at;
    if (is_code) code_at += bytes[i];
    bytes[i - 1] = is_code ? 0 : bytes[i];
  }
  return code_at == length;
}

int frame_read(FrameReader *reader, uint8_t byte) {
  if (byte != 0) {
    if (reader->length < sizeof reader->bytes) {
      reader->bytes[reader->length++] = byte;
    } else {
      reader->overflowed = true;
    }
    return FRAME_INCOMPLETE;
  }
  const uint8_t length = reader->length;
  const bool overflowed = reader->overflowed;
  reader->length = 0;
  reader->overflowed = false;
  if (length == 0) return FRAME_INCOMPLETE;

  const int payload = length - 1 - FRAME_CRC_BYTES;
  if (overflowed || payload < 1 || !unstuff(reader->bytes, length)) return FRAME_DAMAGED;
  return frame_crc32(reader->bytes, (size_t)payload) == frame_get32(reader->bytes + payload) ? payload : FRAME_DAMAGED;
}
