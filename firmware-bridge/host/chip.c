#include "chip.h"

#include <math.h>
#include <string.h>

#define POWER_ON_RESET_NS TCLK(INT64_C(1) << 18)
// VCAP1's rise depends on the board's capacitor.
#define VCAP1_NS (900 * MS)
#define REFERENCE_NS (150 * MS)
#define REFERENCE_VOLTS 4.5
#define FULL_SCALE 8388607.0

enum { CONFIG1 = 1, CONFIG2, CONFIG3, LOFF, CH1SET, LOFF_SENSP = 0x0F, LOFF_SENSN, CONFIG4 = 0x17, REGISTERS };
enum { RESET = 0x06, RDATAC = 0x10, SDATAC, RDATA, RREG = 0x20, WREG = 0x40 };

const char *rule_text(Rule rule) {
  static const char *const texts[RULE_COUNT] = {
      [RULE_NONE] = "none",
      [RULE_POWER_UP] = "after power-up, wait for 2^18 tCLK and for VCAP1",
      [RULE_FIRST_RESET] = "after power-up, reset the chip before using it",
      [RULE_RESET_PULSE] = "hold RESET low for 2 tCLK",
      [RULE_RESET_WAIT] = "after a reset, wait 18 tCLK",
      [RULE_SDATAC] = "send SDATAC before any other command",
      [RULE_OPCODE] = "send only known opcodes, and zeros while reading",
      [RULE_READ_ONLY] = "write no read-only register, and address none past CONFIG4",
      [RULE_RESERVED_BITS] = "keep reserved bits, and use no reserved code",
      [RULE_REFERENCE] = "turn the reference on 150 ms before START",
      [RULE_SPI_SPEED] = "keep SCLK at 20 MHz or less",
      [RULE_DECODE_TIME] = "give each command byte 4 tCLK",
      [RULE_CS_HOLD] = "keep CS low for 4 tCLK after the last bit",
      [RULE_CS_HIGH] = "keep CS high for 2 tCLK",
      [RULE_ONE_CS] = "select one chip at a time",
      [RULE_READ_IN_TIME] = "finish reading before the next DRDY",
      [RULE_CLOCK] = "turn the first chip's clock output on before using the others",
      [RULE_SAME_RATE] = "give all chips the same data rate",
  };
  return texts[rule];
}

void chip_break(Chip *chip, int64_t now_ns, Rule rule) {
  if (chip->broken == RULE_NONE && !chip->excused_until_reset && now_ns >= chip->excused_until_ns) chip->broken = rule;
}

static void require(Chip *chip, int64_t now_ns, bool kept, Rule rule) {
  if (!kept) chip_break(chip, now_ns, rule);
}

void chip_forget(Chip *chip) {
  static const uint8_t defaults[REGISTERS] = {0x3E, 0x96, 0xC0, 0x60, 0x00, 0x61, 0x61,
                                              0x61, 0x61, 0x61, 0x61, 0x61, 0x61, [0x14] = 0x0F};
  memcpy(chip->registers, defaults, sizeof defaults);
  memset(chip->latest, 0, sizeof chip->latest);
  chip->continuous = true;
  chip->halted = false;
  chip->expecting = EXPECT_OPCODE;
  chip->output_at = CHIP_FRAME_BYTES;
}

void chip_power_on(Chip *chip, int64_t now_ns) {
  chip_forget(chip);
  chip->powered = true;
  chip->clocked = false;
  chip->was_reset = false;
  chip->awake_ns = now_ns + VCAP1_NS;
}

void chip_set_clock(Chip *chip, int64_t now_ns, bool running) {
  // The power-on reset counts clock cycles.
  const bool begins = running && !chip->clocked && !chip->was_reset;
  if (begins && chip->awake_ns < now_ns + POWER_ON_RESET_NS) chip->awake_ns = now_ns + POWER_ON_RESET_NS;
  chip->clocked = running;
}

static void reset(Chip *chip, int64_t now_ns) {
  chip_forget(chip);
  chip->reset_over_ns = now_ns + TCLK(18);
  if (now_ns < chip->awake_ns) return;
  chip->was_reset = true;
  chip->excused_until_reset = false;
}

void chip_set_reset(Chip *chip, int64_t now_ns, bool high) {
  if (!high) chip->reset_fell_ns = now_ns;
  if (!high || !chip->powered || !chip->clocked) return;
  require(chip, now_ns, now_ns >= chip->awake_ns, RULE_POWER_UP);
  require(chip, now_ns, now_ns - chip->reset_fell_ns >= TCLK(2), RULE_RESET_PULSE);
  reset(chip, now_ns);
}

void chip_set_select(Chip *chip, int64_t now_ns, bool selected) {
  if (selected == chip->selected) return;
  chip->selected = selected;
  if (selected) {
    require(chip, now_ns, now_ns - chip->deselected_ns >= TCLK(2), RULE_CS_HIGH);
    if (!chip->continuous) return;
    memcpy(chip->output, chip->latest, sizeof chip->output);
    chip->output_at = 0;
  } else {
    require(chip, now_ns, now_ns - chip->last_byte_ns >= TCLK(4), RULE_CS_HOLD);
    chip->deselected_ns = now_ns;
    chip->expecting = EXPECT_OPCODE;
    chip->output_at = CHIP_FRAME_BYTES;
  }
}

static bool reference_is_on(const Chip *chip) { return chip->registers[CONFIG3] & 0x80; }

void chip_start(Chip *chip, int64_t now_ns) {
  require(chip, now_ns, chip->clocked, RULE_CLOCK);
  require(chip, now_ns, reference_is_on(chip) && now_ns - chip->reference_on_ns >= REFERENCE_NS, RULE_REFERENCE);
}

static bool keeps_reserved_bits(unsigned address, uint8_t value) {
  if (address >= CH1SET && address < CH1SET + 8) return (value & 0x70) != 0x70;
  switch (address) {
    case CONFIG1:
      return (value & 0x98) == 0x90 && (value & 7) != 7;
    case CONFIG2:
      return (value & 0xE8) == 0xC0 && (value & 3) != 2;
    case CONFIG3:
      return (value & 0x60) == 0x60;
    case LOFF:
      return (value & 0x10) == 0;
    case 0x15:
      return (value & 0xDF) == 0;
    case 0x16:
      return value == 0;
    case CONFIG4:
      return (value & 0xF5) == 0;
    default:
      return true;
  }
}

static uint8_t access_register(Chip *chip, int64_t now_ns, uint8_t value) {
  const unsigned address = chip->address++;
  if (--chip->remaining == 0) chip->expecting = EXPECT_OPCODE;
  const bool read_only = address == 0 || address == 0x12 || address == 0x13;
  if (address >= REGISTERS || (chip->writing && read_only)) {
    chip_break(chip, now_ns, RULE_READ_ONLY);
    return 0;
  }
  // BIAS_STAT reads as 1 here, as it may on a real chip.
  if (!chip->writing) return (uint8_t)(chip->registers[address] | (address == CONFIG3));
  require(chip, now_ns, keeps_reserved_bits(address, value), RULE_RESERVED_BITS);
  if (address == CONFIG3 && !reference_is_on(chip)) chip->reference_on_ns = now_ns;
  chip->registers[address] = value;
  return 0;
}

// Conversions follow the START pin alone, so the opcodes for starting, stopping and standby count as unknown.
static void decode(Chip *chip, int64_t now_ns, uint8_t opcode) {
  if (chip->continuous && opcode != SDATAC) {
    chip_break(chip, now_ns, RULE_SDATAC);
    return;
  }
  require(chip, now_ns, chip->was_reset || opcode == SDATAC || opcode == RESET, RULE_FIRST_RESET);
  if (opcode == RESET) {
    reset(chip, now_ns);
  } else if (opcode == SDATAC || opcode == RDATAC) {
    chip->continuous = opcode == RDATAC;
    chip->output_at = CHIP_FRAME_BYTES;
  } else if (opcode == RDATA) {
    memcpy(chip->output, chip->latest, sizeof chip->output);
    chip->output_at = 0;
  } else if ((opcode & 0xE0) == RREG || (opcode & 0xE0) == WREG) {
    chip->writing = (opcode & 0xE0) == WREG;
    chip->address = opcode & 0x1Fu;
    chip->expecting = EXPECT_COUNT;
  } else {
    chip_break(chip, now_ns, RULE_OPCODE);
  }
}

uint8_t chip_exchange(Chip *chip, int64_t now_ns, uint8_t byte) {
  if (!chip->powered) return 0;
  require(chip, now_ns, chip->clocked, RULE_CLOCK);
  if (!chip->clocked) return 0;
  require(chip, now_ns, now_ns >= chip->awake_ns, RULE_POWER_UP);
  require(chip, now_ns, now_ns >= chip->reset_over_ns, RULE_RESET_WAIT);
  const bool is_command = byte != 0 || chip->expecting != EXPECT_OPCODE;
  require(chip, now_ns, !is_command || now_ns - chip->last_byte_ns >= TCLK(4), RULE_DECODE_TIME);
  chip->last_byte_ns = now_ns;

  if (chip->expecting == EXPECT_VALUES) return access_register(chip, now_ns, byte);
  if (chip->expecting == EXPECT_COUNT) {
    chip->remaining = (byte & 0x1Fu) + 1;
    chip->expecting = EXPECT_VALUES;
    return 0;
  }
  const uint8_t output = chip->output_at < CHIP_FRAME_BYTES ? chip->output[chip->output_at++] : 0;
  if (is_command) decode(chip, now_ns, byte);
  return output;
}

static double channel_volts(const Chip *chip, unsigned channel, const Inputs *inputs) {
  switch (chip->registers[CH1SET + channel] & 0x87) {
    case 0:
      return inputs->volts[channel];
    case 4:
      return 0.1453;  // The temperature sensor, at 25 degrees.
    case 5:
      // A square wave with a period of 2^21 tCLK.
      if (!(chip->registers[CONFIG2] & 0x10)) return 0;
      return (fmod(inputs->seconds, 1.024) < 0.512 ? 1 : -1) * REFERENCE_VOLTS / 2400;
    default:
      return 0;
  }
}

static uint32_t channel_code(const Chip *chip, unsigned channel, const Inputs *inputs) {
  static const double gains[] = {1, 2, 4, 6, 8, 12, 24, 0};
  if (!reference_is_on(chip)) return 0;
  const double gain = gains[chip->registers[CH1SET + channel] >> 4 & 7];
  const double code = round(channel_volts(chip, channel, inputs) * gain / REFERENCE_VOLTS * FULL_SCALE);
  return (uint32_t)(int32_t)fmax(-FULL_SCALE - 1, fmin(FULL_SCALE, code));
}

static void put24(uint8_t *bytes, uint32_t value) {
  for (int i = 0; i < 3; i++) bytes[i] = (uint8_t)(value >> (16 - 8 * i));
}

void chip_convert(Chip *chip, int64_t now_ns, const Inputs *inputs) {
  if (!chip->powered || !chip->clocked || chip->halted) return;
  // Stricter than the data sheet, which lets RDATA overlap: with several chips that would mix two conversions.
  const bool reading = chip->output_at < CHIP_FRAME_BYTES && (chip->output_at > 0 || !chip->continuous);
  require(chip, now_ns, !reading, RULE_READ_IN_TIME);
  // With the comparators on, the bits of inputs that are not sensed mean nothing. Here they are set.
  const bool comparing = chip->registers[CONFIG4] & 0x02;
  const uint32_t positive = comparing ? (uint8_t)(inputs->off_positive | ~chip->registers[LOFF_SENSP]) : 0;
  const uint32_t negative = comparing ? (uint8_t)(inputs->off_negative | ~chip->registers[LOFF_SENSN]) : 0;
  put24(chip->latest, 0xC00000 | positive << 12 | negative << 4);
  for (unsigned i = 0; i < 8; i++) put24(chip->latest + 3 + 3 * i, channel_code(chip, i, inputs));
}

int64_t chip_period_ns(const Chip *chip) { return TCLK(INT64_C(128) << (chip->registers[CONFIG1] & 7)); }

bool chip_outputs_clock(const Chip *chip) { return chip->powered && (chip->registers[CONFIG1] & 0x20); }
