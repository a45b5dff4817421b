// Shows that each rule of the simulated chip can fail: one correct start-up, repeated with one mistake at a time.
#include "board.h"
#include "check.h"
#include "simulation.h"

static Rig *const rig = &simulation.rig;
static Rule mistake;

static void wait_unless(Rule rule, int64_t enough_ns, int64_t too_little_ns) {
  rig_advance(rig, mistake == rule ? too_little_ns : enough_ns);
}

static void transact(uint8_t chip, uint8_t *bytes, size_t count) {
  rig_set_pin(rig, BOARD_CS + chip, false);
  board_spi(bytes, count);
  wait_unless(RULE_CS_HOLD, TCLK(4), TCLK(4) - 1);
  rig_set_pin(rig, BOARD_CS + chip, true);
  wait_unless(RULE_CS_HIGH, TCLK(2), TCLK(2) - 1);
}

static void send(uint8_t chip, uint8_t opcode) { transact(chip, &opcode, 1); }

static void write_register(uint8_t chip, uint8_t address, uint8_t value) {
  uint8_t bytes[] = {(uint8_t)(0x40 | address), 0, value};
  transact(chip, bytes, sizeof bytes);
}

static void bring_up_first(void) {
  wait_unless(RULE_POWER_UP, SECOND, 100 * MS);
  if (mistake != RULE_FIRST_RESET) {
    rig_set_pin(rig, BOARD_RESET, false);
    wait_unless(RULE_RESET_PULSE, TCLK(2), TCLK(2) - 1);
    rig_set_pin(rig, BOARD_RESET, true);
  }
  wait_unless(RULE_RESET_WAIT, TCLK(18), TCLK(10));
  if (mistake != RULE_SDATAC) send(0, 0x11);
  if (mistake == RULE_OPCODE) send(0, 0x13);
  if (mistake == RULE_READ_ONLY) write_register(0, 0x12, 0);
  write_register(0, 1, mistake == RULE_CLOCK ? 0x96 : 0xB6);
  write_register(0, 3, mistake == RULE_RESERVED_BITS ? 0x80 : 0xE0);
}

static void bring_up_second(int64_t wait_ns) {
  rig_advance(rig, wait_ns);
  send(1, 0x11);
  send(1, 0x06);
  rig_advance(rig, TCLK(18));
  send(1, 0x11);
  write_register(1, 1, mistake == RULE_SAME_RATE ? 0x95 : 0x96);
  write_register(1, 3, 0xE0);
}

static void read_a_conversion(void) {
  uint8_t frame[CHIP_FRAME_BYTES] = {0};
  send(0, 0x10);
  wait_unless(RULE_REFERENCE, 150 * MS, 149 * MS);
  rig_set_pin(rig, BOARD_START, true);
  wait_unless(RULE_READ_IN_TIME, 16 * MS, 20 * MS - 20 * US);
  if (mistake == RULE_ONE_CS) rig_set_pin(rig, BOARD_CS + 1, false);
  transact(0, frame, sizeof frame);
  CHECK(mistake != RULE_NONE || frame[0] == 0xC0);
}

static Rule verdict(Rule new_mistake, int64_t follower_wait_ns) {
  mistake = new_mistake;
  rig_init(rig, 2, false);
  if (mistake == RULE_SPI_SPEED) rig->spi_hz = 21000000;
  if (mistake == RULE_DECODE_TIME) rig->spi_hz = 4200000;
  bring_up_first();
  bring_up_second(follower_wait_ns);
  read_a_conversion();
  return rig_broken_rule(rig);
}

static void every_reserved_field_is_guarded(void) {
  static const uint8_t writes[][2] = {{1, 0x16}, {1, 0x9E},    {1, 0x97},    {2, 0x00},    {2, 0xC2},   {4, 0x10},
                                      {5, 0x70}, {0x0C, 0x70}, {0x15, 0x01}, {0x16, 0x01}, {0x17, 0x04}};
  for (size_t i = 0; i < sizeof writes / sizeof *writes; i++) {
    CHECK(verdict(RULE_NONE, 128 * MS) == RULE_NONE);
    write_register(1, writes[i][0], writes[i][1]);
    CHECK(rig_broken_rule(rig) == RULE_RESERVED_BITS);
  }
}

// With an argument, it ends as a run with a broken rule does.
int main(int argc, char **argv) {
  (void)argv;
  for (Rule rule = RULE_NONE; rule < RULE_COUNT; rule++) {
    const Rule found = verdict(rule, 128 * MS);
    if (found != rule) fprintf(stderr, "expected \"%s\", found \"%s\"\n", rule_text(rule), rule_text(found));
    CHECK(found == rule);
  }
  every_reserved_field_is_guarded();
  CHECK(verdict(RULE_NONE, 127 * MS) == RULE_POWER_UP);  // The second chip's wait begins with its clock.
  if (argc > 1) rig_enforce(rig);
  printf("rules: each of %d can fail\n", RULE_COUNT - 1);
  return 0;
}
