// The gateway's end, for the tests in C. It checks every frame and every status as it arrives.
#ifndef EEGATE_GATEWAY_H
#define EEGATE_GATEWAY_H

#include "simulation.h"

typedef struct {
  uint8_t sequence;
  unsigned replies;
  Result result;
  // Since the last start.
  uint32_t samples;
  uint32_t counter;
  uint32_t markers;
  uint8_t sample[MAX_CHIPS * CHIP_SAMPLE_BYTES];
  // From the last status.
  State state;
  Tally tally;
  unsigned bad_frames;

  bool just_described;
  uint8_t pending[256];
  size_t pending_length;
} Gateway;

extern Gateway gateway;

void gateway_connect(const Hardware *hardware);
void gateway_send_bytes(const uint8_t *bytes, size_t count);
// Builds a command with the next sequence number.
Frame gateway_frame(uint8_t command, const uint8_t *arguments, uint8_t count);
// Sends a frame, and runs until the reply has come.
Result gateway_exchange(const Frame *frame);
Result gateway_ask(uint8_t command, const uint8_t *arguments, uint8_t count);
void gateway_run(int64_t nanoseconds);

#endif
