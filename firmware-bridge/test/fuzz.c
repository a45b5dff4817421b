// Seeded noise, damaged commands, odd commands and chip faults. The rig and the gateway check all that comes of them.
#include "check.h"
#include "gateway.h"

#define ROUNDS 4000

static uint32_t state;
static unsigned results[RESULT_CHIP_FAULT + 1];

// Xorshift.
static uint32_t below(uint32_t limit) {
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  return state % limit;
}

// Mostly of the right length and with likely values, or few would get past the first check.
static Frame random_command(void) {
  static const uint8_t lengths[] = {0, 0, 0, 0, 2, 4, 10, 2, 0};
  static const uint8_t likely[] = {0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 6, 24, 255};
  uint8_t arguments[FRAME_MAX_COMMAND_BYTES - 2];
  for (size_t i = 0; i < sizeof arguments; i++) {
    arguments[i] = below(10) ? likely[below(sizeof likely)] : (uint8_t)below(256);
  }
  const uint8_t command = (uint8_t)below(sizeof lengths);
  if (command == COMMAND_SET_RATE && below(4)) {
    const unsigned rate_hz = 125u << below(9);
    arguments[0] = (uint8_t)rate_hz;
    arguments[1] = (uint8_t)(rate_hz >> 8);
  }
  return gateway_frame(command, arguments, below(8) ? lengths[command] : (uint8_t)below(sizeof arguments + 1));
}

static void send_unanswerable(const uint8_t *bytes, size_t count) {
  const unsigned replies = gateway.replies;
  gateway_send_bytes(bytes, count);
  gateway_send_bytes((const uint8_t[]){0}, 1);
  while (simulation.to_bridge.length > 0) gateway_run(1);
  gateway_run(100 * US);
  CHECK(gateway.replies == replies);
}

static void send_noise(void) {
  uint8_t noise[300];
  const uint32_t range = below(2) ? 256 : 8;  // Small values make chains of COBS codes that add up.
  for (size_t i = 0; i < sizeof noise; i++) noise[i] = (uint8_t)below(range);
  send_unanswerable(noise, below(sizeof noise));
}

static void send_damaged(void) {
  Frame frame = random_command();
  const uint32_t at = below(frame.length - 1u);
  if (below(2)) {
    frame.bytes[at] ^= (uint8_t)(1 + below(255));
  } else {
    frame.length = (uint8_t)at;
  }
  send_unanswerable(frame.bytes, frame.length);
}

static void fuzz(uint8_t chips) {
  gateway_connect(&(Hardware){chips, (Wiring)below(3), below(2), simulation_max_rate_hz(chips)});
  simulation.baud = below(2) ? 0 : 921600;
  for (int round = 0; round < ROUNDS; round++) {
    if (below(2)) send_noise();
    if (below(2)) send_damaged();
    if (below(400) == 0) rig_upset(&simulation.rig, (Upset)below(UPSET_MARKER + 1), below(chips));
    const Frame frame = random_command();
    const Result result = gateway_exchange(&frame);
    CHECK(result <= RESULT_CHIP_FAULT);
    results[result]++;
    gateway_run(below(6000) * US);
  }
  // Whatever came before, it must stream again.
  CHECK(gateway_ask(COMMAND_STOP, NULL, 0) == RESULT_OK);
  gateway_run(6 * SECOND);
  CHECK(gateway_ask(COMMAND_START, NULL, 0) == RESULT_OK);
  gateway_run(SECOND);
  CHECK(gateway.samples > 0);
}

int main(int argc, char **argv) {
  const unsigned long seed = argc > 1 ? strtoul(argv[1], NULL, 10) : 1;
  state = (uint32_t)(seed * 2654435761u) | 1;
  for (uint8_t chips = 1; chips <= MAX_CHIPS; chips++) fuzz(chips);
  for (size_t i = 0; i < sizeof results / sizeof *results; i++) CHECK(results[i] > 0);
  printf("fuzz: seed %lu, %d commands, every result seen\n", seed, MAX_CHIPS * ROUNDS);
  return 0;
}
