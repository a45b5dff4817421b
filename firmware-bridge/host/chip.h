// One simulated ADS1299. It is written from the data sheet and shares no constant with the firmware that it judges.
#ifndef EEGATE_CHIP_H
#define EEGATE_CHIP_H

#include <stdbool.h>
#include <stdint.h>

#define US INT64_C(1000)
#define MS (1000 * US)
#define SECOND (1000 * MS)
// Rounded up to nanoseconds. The clock is 2.048 MHz.
#define TCLK(cycles) (((cycles)*INT64_C(15625) + 31) / 32)

#define CHIP_FRAME_BYTES 27

typedef enum {
  RULE_NONE,
  RULE_POWER_UP,
  RULE_FIRST_RESET,
  RULE_RESET_PULSE,
  RULE_RESET_WAIT,
  RULE_SDATAC,
  RULE_OPCODE,
  RULE_READ_ONLY,
  RULE_RESERVED_BITS,
  RULE_REFERENCE,
  RULE_SPI_SPEED,
  RULE_DECODE_TIME,
  RULE_CS_HOLD,
  RULE_CS_HIGH,
  RULE_ONE_CS,
  RULE_READ_IN_TIME,
  RULE_CLOCK,
  RULE_SAME_RATE,
  RULE_COUNT
} Rule;

const char *rule_text(Rule rule);

// What is on a chip's pins at a conversion.
typedef struct {
  double volts[8];
  uint8_t off_positive;
  uint8_t off_negative;
  double seconds;
} Inputs;

typedef enum { EXPECT_OPCODE, EXPECT_COUNT, EXPECT_VALUES } Expectation;

typedef struct {
  Rule broken;  // The first rule that was broken.
  // An injected fault has made rules impossible to keep until this time, or until the next reset.
  int64_t excused_until_ns;
  bool excused_until_reset;

  bool powered;
  bool clocked;
  bool halted;  // No conversions until the next reset.
  bool was_reset;
  int64_t awake_ns;  // When the power-up is over.
  int64_t reset_fell_ns;
  int64_t reset_over_ns;
  int64_t reference_on_ns;
  uint8_t registers[24];

  bool selected;
  bool continuous;
  int64_t deselected_ns;
  int64_t last_byte_ns;
  Expectation expecting;
  bool writing;
  unsigned address;
  unsigned remaining;

  uint8_t latest[CHIP_FRAME_BYTES];
  uint8_t output[CHIP_FRAME_BYTES];
  unsigned output_at;
} Chip;

void chip_break(Chip *chip, int64_t now_ns, Rule rule);

void chip_power_on(Chip *chip, int64_t now_ns);
// The registers and the interface return to their defaults.
void chip_forget(Chip *chip);
void chip_set_clock(Chip *chip, int64_t now_ns, bool running);
void chip_set_reset(Chip *chip, int64_t now_ns, bool high);
void chip_set_select(Chip *chip, int64_t now_ns, bool selected);
// START has risen.
void chip_start(Chip *chip, int64_t now_ns);
// One byte each way, which ends at `now_ns`.
uint8_t chip_exchange(Chip *chip, int64_t now_ns, uint8_t byte);
void chip_convert(Chip *chip, int64_t now_ns, const Inputs *inputs);

int64_t chip_period_ns(const Chip *chip);
bool chip_outputs_clock(const Chip *chip);

#endif
