// A frame is COBS(payload, CRC-32), then a zero. Frames are under 254 bytes, so COBS adds exactly one.
#ifndef EEGATE_FRAME_H
#define EEGATE_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FRAME_CRC_BYTES 4
#define FRAME_BYTES(payload_bytes) ((payload_bytes) + FRAME_CRC_BYTES + 2)
#define FRAME_MAX_PAYLOAD_BYTES 122
// Longer than any command of this version, so that a later version's is refused rather than ignored.
#define FRAME_MAX_COMMAND_BYTES 32

// A frame being built. Numbers are little-endian.
typedef struct {
  uint8_t bytes[FRAME_BYTES(FRAME_MAX_PAYLOAD_BYTES)];
  uint8_t length;
} Frame;

void frame_begin(Frame *frame, uint8_t type);
void frame_put8(Frame *frame, uint8_t value);
void frame_put16(Frame *frame, uint16_t value);
void frame_put32(Frame *frame, uint32_t value);
void frame_put(Frame *frame, const uint8_t *bytes, uint8_t count);
// Turns the payload into the bytes for the wire, in place.
void frame_seal(Frame *frame);

uint16_t frame_get16(const uint8_t *bytes);
uint32_t frame_get32(const uint8_t *bytes);
uint32_t frame_crc32(const uint8_t *bytes, size_t count);

// Starts zeroed.
typedef struct {
  uint8_t bytes[FRAME_BYTES(FRAME_MAX_COMMAND_BYTES) - 1];
  uint8_t length;
  bool overflowed;
} FrameReader;

#define FRAME_INCOMPLETE 0
#define FRAME_DAMAGED (-1)

// Returns one of the two above, or the length of a payload, which is at reader->bytes until the next call.
int frame_read(FrameReader *reader, uint8_t byte);

#endif
