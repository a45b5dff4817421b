// What cannot be seen, or reached in time, from the far end of a terminal. test/firmware/ has the rest.
#include <string.h>

#include "ads1299.h"
#include "check.h"
#include "gateway.h"

#define ASK(command, ...) gateway_ask(command, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))

static Rig *const rig = &simulation.rig;

static void connect(uint8_t chips, Wiring wiring, bool external_clock) {
  gateway_connect(&(Hardware){chips, wiring, external_clock, simulation_max_rate_hz(chips)});
  gateway_run(1400 * MS);
  CHECK(gateway.state == STATE_IDLE);
}

static void stream(int64_t nanoseconds) {
  CHECK(gateway_ask(COMMAND_START, NULL, 0) == RESULT_OK);
  gateway_run(nanoseconds);
}

static void stop(void) { CHECK(gateway_ask(COMMAND_STOP, NULL, 0) == RESULT_OK); }

static void crc_has_its_check_value(void) { CHECK(frame_crc32((const uint8_t *)"123456789", 9) == 0xCBF43926); }

static void impossible_hardware_is_refused(void) {
  CHECK(!simulation_init(&(Hardware){0, WIRING_SRB1, false, 250}, 1));
  CHECK(!simulation_init(&(Hardware){5, WIRING_SRB1, false, 250}, 1));
  CHECK(!simulation_init(&(Hardware){1, (Wiring)3, false, 250}, 1));
  CHECK(!simulation_init(&(Hardware){1, WIRING_SRB1, false, 0}, 1));
}

// CONFIG1, CONFIG3, CHnSET and BIAS_SENS are the Cyton's values.
static void registers_follow_the_wiring(void) {
  static const uint8_t first[] = {0x3E, 0xB6, 0xC0, 0xEC, 0x00, 0x68, 0x68, 0x68, 0x68, 0x68, 0x68, 0x68,
                                  0x68, 0xFF, 0xFF, 0x00, 0x00, 0x00, 0x00, 0x00, 0x0F, 0x00, 0x00, 0x00};
  connect(2, WIRING_SRB2, false);
  CHECK(memcmp(rig->chips[0].registers, first, sizeof first) == 0);
  CHECK(rig->chips[1].registers[1] == 0x96 && rig->chips[1].registers[3] == 0xE8);
  connect(2, WIRING_SRB1, true);
  CHECK(rig->chips[0].registers[1] == 0x96 && rig->chips[1].registers[5] == 0x60);
  CHECK(rig->chips[1].registers[0x15] == 0x20);
}

static void settings_reach_the_right_chip(void) {
  const uint8_t *second = rig->chips[1].registers;
  connect(2, WIRING_DIFFERENTIAL, false);
  CHECK(ASK(COMMAND_SET_RATE, 0xE8, 0x03) == RESULT_OK);
  CHECK(ASK(COMMAND_SET_CHANNEL, 8, 6, SOURCE_TEST, 1) == RESULT_OK);
  CHECK(ASK(COMMAND_SET_CHANNEL, 9, 1, SOURCE_OFF, 1) == RESULT_OK);
  CHECK(ASK(COMMAND_SET_CHANNEL, 10, 12, SOURCE_ELECTRODE, 0) == RESULT_OK);
  CHECK(ASK(COMMAND_SET_LEAD_OFF, CURRENT_24_NA, EXCITATION_31_2_HZ, 0, 0x12, 0, 0, 0, 0x34, 0, 0) == RESULT_OK);
  stream(20 * MS);
  CHECK(memcmp(second + 1, "\x94\xD0\xE8\x06\x35\x81\x50\x60", 8) == 0);
  CHECK(memcmp(second + 0x0D, "\xF8\xF8\x12\x34", 4) == 0 && second[0x15] == 0 && second[0x17] == 0);
  CHECK(rig->chips[0].registers[2] == 0xC0 && rig->chips[0].registers[0x0F] == 0);
}

// Lead-off bits straddle the bytes of the status word. This one has channel 1 P and channel 2 N off.
static void a_chip_frame_is_read_as_the_data_sheet_lays_it_out(void) {
  static const uint8_t frame[CHIP_FRAME_BYTES] = {0xC0, 0x10, 0x20, 0x00, 0x11, 0x79};
  static const uint8_t expected[CHIP_SAMPLE_BYTES] = {0x01, 0x02, 0x00, 0x11, 0x79};
  const Settings settings = {.lead_off = {.positive = 0xFF, .negative = 0xFF}};
  uint8_t sample[CHIP_SAMPLE_BYTES];
  connect(1, WIRING_DIFFERENTIAL, false);
  memcpy(rig->chips[0].latest, frame, sizeof frame);
  CHECK(ads_read(&settings, 0, sample) && memcmp(sample, expected, sizeof expected) == 0);
  rig->chips[0].latest[0] = 0x40;
  CHECK(!ads_read(&settings, 0, sample));
}

static void every_chip_count_keeps_its_highest_rate(void) {
  for (uint8_t chips = 1; chips <= MAX_CHIPS; chips++) {
    const uint16_t rate_hz = simulation_max_rate_hz(chips);
    connect(chips, WIRING_SRB1, false);
    CHECK(ASK(COMMAND_SET_RATE, (uint8_t)rate_hz, (uint8_t)(rate_hz >> 8)) == RESULT_OK);
    stream(100 * MS);
    stop();
    CHECK(gateway.samples > rate_hz / 11u && gateway.samples == gateway.tally.next);
  }
}

static void the_counter_wraps(void) {
  connect(1, WIRING_SRB1, false);
  stream(100 * MS);
  Tally *tally = &simulation.bridge.acquisition.tally;
  tally->next = gateway.samples = UINT32_MAX - 4;
  gateway.counter = UINT32_MAX - 5;
  gateway_run(40 * MS);
  stop();
  CHECK(gateway.counter == 4 && gateway.tally.next == 5);
}

static void an_outage_may_outlast_the_clock(void) {
  connect(1, WIRING_SRB1, false);
  stream(100 * MS);
  rig_upset(rig, UPSET_POWER, 0);
  rig->power_returns_ns[0] = rig->now_ns + 4400 * SECOND;
  gateway_run(200 * MS);
  while (!rig->chips[0].powered) {
    rig_advance(rig, 10 * SECOND);
    gateway_run(MS);
  }
  gateway_run(3 * SECOND);
  const int64_t due = (rig->now_ns - rig->epoch_ns) / (4 * MS);
  CHECK(gateway.state == STATE_STREAMING && llabs(gateway.counter - due) <= 1);
}

static void a_chip_that_reset_while_idle_is_brought_up_again(void) {
  connect(2, WIRING_SRB1, false);
  rig_upset(rig, UPSET_RESET, 1);
  rig->chips[1].excused_until_reset = false;
  stream(600 * MS);
  CHECK(gateway.state == STATE_STREAMING && gateway.tally.faults == 1 && gateway.counter == gateway.samples - 1);
}

static void a_stop_during_recovery_ends_idle(void) {
  connect(1, WIRING_SRB1, false);
  stream(50 * MS);
  rig_upset(rig, UPSET_HALT, 0);
  gateway_run(150 * MS);
  stop();
  CHECK(gateway.state == STATE_RECOVERING && gateway_ask(COMMAND_START, NULL, 0) == RESULT_CHIP_FAULT);
  gateway_run(400 * MS);
  CHECK(gateway.state == STATE_IDLE && !rig->start_high);
}

static void a_restless_marker_pin_starves_no_reply(void) {
  connect(4, WIRING_SRB1, false);
  simulation.baud = 9600;
  stream(0);
  for (int i = 0; i < 2000; i++) {
    rig->marker_until_ns = rig->now_ns + 100 * US;
    gateway_run(500 * US);
  }
  CHECK(gateway.markers > 0 && simulation.bridge.markers <= simulation.bridge.acquisition.tally.next + 2);
  CHECK(gateway_ask(COMMAND_DESCRIBE, NULL, 0) == RESULT_OK);
}

static void an_echo_is_not_answered(void) {
  connect(1, WIRING_SRB1, false);
  const Frame echo = gateway_frame(MESSAGE_REPLY, (const uint8_t[]){0, 0}, 2);
  gateway_send_bytes(echo.bytes, echo.length);
  stop();
  CHECK(gateway.replies == 1 && gateway.bad_frames == 1);
}

int main(void) {
  static void (*const tests[])(void) = {
      crc_has_its_check_value,
      impossible_hardware_is_refused,
      registers_follow_the_wiring,
      settings_reach_the_right_chip,
      a_chip_frame_is_read_as_the_data_sheet_lays_it_out,
      every_chip_count_keeps_its_highest_rate,
      the_counter_wraps,
      an_outage_may_outlast_the_clock,
      a_chip_that_reset_while_idle_is_brought_up_again,
      a_stop_during_recovery_ends_idle,
      a_restless_marker_pin_starves_no_reply,
      an_echo_is_not_answered,
  };
  const size_t count = sizeof tests / sizeof *tests;
  for (size_t i = 0; i < count; i++) tests[i]();
  printf("unit: %zu tests hold\n", count);
  return 0;
}
