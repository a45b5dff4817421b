#include "ads1299.h"

#include <string.h>

#include "board.h"

enum { OP_RESET = 0x06, OP_SDATAC = 0x11, OP_RDATA = 0x12, OP_RREG = 0x20, OP_WREG = 0x40 };

enum {
  REG_ID,
  REG_CONFIG1,
  REG_CONFIG2,
  REG_CONFIG3,
  REG_LOFF,
  REG_CH1SET,
  REG_BIAS_SENSP = 0x0D,
  REG_BIAS_SENSN,
  REG_LOFF_SENSP,
  REG_LOFF_SENSN,
  REG_LOFF_FLIP,
  REG_MISC1 = 0x15,
  REG_CONFIG4 = 0x17
};

enum {
  ID_MASK = 0x1F,
  ID_EIGHT_CHANNELS = 0x1E,
  CONFIG1_FIXED = 0x90,
  CONFIG1_CLK_EN = 0x20,
  CONFIG2_FIXED = 0xC0,
  CONFIG2_INT_CAL = 0x10,
  CONFIG3_FIXED = 0x60,
  CONFIG3_REFERENCE_ON = 0x80,
  CONFIG3_BIAS_MEAS = 0x10,
  CONFIG3_BIASREF_INT = 0x08,
  CONFIG3_BIAS_ON = 0x04,
  CONFIG3_BIAS_STAT = 0x01,
  CHSET_POWER_DOWN = 0x80,
  CHSET_SRB2 = 0x08,
  MISC1_SRB1 = 0x20,
  CONFIG4_COMPARATORS_ON = 0x02,
  STATUS_NIBBLE = 0xC
};

// Rounded up from tCLK = 0.49 us, with room for a slow oscillator.
enum { CS_HOLD_US = 3, CS_HIGH_US = 2, RESET_PULSE_US = 4, AFTER_RESET_US = 20 };

enum { NO_CODE = 0xFF };

static uint8_t rate_code(uint16_t rate_hz) {
  for (uint8_t code = 0; code <= 6; code++) {
    if (16000u >> code == rate_hz) return code;
  }
  return NO_CODE;
}

static uint8_t gain_code(uint8_t gain) {
  static const uint8_t gains[] = {1, 2, 4, 6, 8, 12, 24};
  for (uint8_t code = 0; code < sizeof gains; code++) {
    if (gains[code] == gain) return code;
  }
  return NO_CODE;
}

bool ads_has_rate(uint16_t rate_hz) { return rate_code(rate_hz) != NO_CODE; }

bool ads_has_gain(uint8_t gain) { return gain_code(gain) != NO_CODE; }

// At 4 MHz or less a byte outlasts the 4 tCLK that the chip needs to decode one, so bytes need no gaps.
static void transact(uint8_t chip, uint8_t *bytes, size_t count) {
  const uint8_t select = (uint8_t)(BOARD_CS + chip);
  board_set_pin(select, false);
  board_spi(bytes, count);
  board_delay_us(CS_HOLD_US);
  board_set_pin(select, true);
  board_delay_us(CS_HIGH_US);
}

static void send_opcode(uint8_t chip, uint8_t opcode) { transact(chip, &opcode, 1); }

static uint8_t access_register(uint8_t chip, uint8_t opcode, uint8_t address, uint8_t value) {
  uint8_t bytes[] = {(uint8_t)(opcode | address), 0, value};
  transact(chip, bytes, sizeof bytes);
  return bytes[2];
}

void ads_idle_pins(uint8_t chips) {
  board_set_pin(BOARD_START, false);
  board_set_pin(BOARD_RESET, true);
  for (uint8_t chip = 0; chip < chips; chip++) board_set_pin((uint8_t)(BOARD_CS + chip), true);
}

void ads_pulse_reset(void) {
  board_set_pin(BOARD_RESET, false);
  board_delay_us(RESET_PULSE_US);
  board_set_pin(BOARD_RESET, true);
  board_delay_us(AFTER_RESET_US);
}

void ads_reset_by_command(uint8_t chip) {
  send_opcode(chip, OP_SDATAC);
  send_opcode(chip, OP_RESET);
  board_delay_us(AFTER_RESET_US);
}

bool ads_identify(uint8_t chip) {
  send_opcode(chip, OP_SDATAC);
  return (access_register(chip, OP_RREG, REG_ID, 0) & ID_MASK) == ID_EIGHT_CHANNELS;
}

static uint8_t chip_bits(uint32_t mask, uint8_t chip) { return (uint8_t)(mask >> (CHIP_CHANNELS * chip)); }

static uint8_t channels_from(const ChannelSettings *channels, uint8_t source) {
  uint8_t mask = 0;
  for (uint8_t i = 0; i < CHIP_CHANNELS; i++) {
    if (channels[i].source == source) mask = (uint8_t)(mask | 1u << i);
  }
  return mask;
}

static uint8_t bias_channels(const ChannelSettings *channels) {
  uint8_t mask = 0;
  for (uint8_t i = 0; i < CHIP_CHANNELS; i++) {
    if (channels[i].drives_bias) mask = (uint8_t)(mask | 1u << i);
  }
  return mask & channels_from(channels, SOURCE_ELECTRODE);
}

static unsigned channel_value(const ChannelSettings *channel, Wiring wiring) {
  const unsigned gain = (unsigned)gain_code(channel->gain) << 4;
  // The data sheet asks that a channel that is off be shorted too.
  if (channel->source == SOURCE_OFF) return CHSET_POWER_DOWN | gain | SOURCE_SHORTED;
  const bool on_srb2 = wiring == WIRING_SRB2 && channel->source == SOURCE_ELECTRODE;
  return gain | (on_srb2 ? CHSET_SRB2 : 0u) | channel->source;
}

static unsigned register_value(const Settings *settings, uint8_t chip, uint8_t address) {
  const Hardware *hardware = &settings->hardware;
  const LeadOffSettings *lead_off = &settings->lead_off;
  const ChannelSettings *channels = settings->channels + CHIP_CHANNELS * chip;
  const bool clocks_others = chip == 0 && hardware->chips > 1 && !hardware->external_clock;
  switch (address) {
    case REG_CONFIG1:
      return CONFIG1_FIXED | (clocks_others ? CONFIG1_CLK_EN : 0u) | rate_code(settings->rate_hz);
    case REG_CONFIG2:
      return CONFIG2_FIXED | (channels_from(channels, SOURCE_TEST) ? CONFIG2_INT_CAL : 0u);
    case REG_CONFIG3:
      // Only one bias amplifier may drive the body.
      return CONFIG3_FIXED | CONFIG3_REFERENCE_ON | CONFIG3_BIASREF_INT | (chip == 0 ? CONFIG3_BIAS_ON : 0u) |
             (channels_from(channels, SOURCE_BIAS) ? CONFIG3_BIAS_MEAS : 0u);
    case REG_LOFF:
      return (unsigned)lead_off->current << 2 | lead_off->excitation;
    case REG_BIAS_SENSP:
    case REG_BIAS_SENSN:
      return bias_channels(channels);
    case REG_LOFF_SENSP:
      return chip_bits(lead_off->positive, chip);
    case REG_LOFF_SENSN:
      return chip_bits(lead_off->negative, chip);
    case REG_LOFF_FLIP:
      return 0;
    case REG_MISC1:
      return hardware->wiring == WIRING_SRB1 ? MISC1_SRB1 : 0u;
    case REG_CONFIG4:
      return lead_off->excitation == EXCITATION_DC && (lead_off->positive | lead_off->negative) ? CONFIG4_COMPARATORS_ON
                                                                                                : 0u;
    default:
      return channel_value(&channels[address - REG_CH1SET], hardware->wiring);
  }
}

// The settings are CONFIG1 to LOFF_FLIP, then MISC1 and CONFIG4. GPIO is left alone: its pins may be grounded.
static uint8_t address_of(uint8_t setting_register) {
  if (setting_register < REG_LOFF_FLIP) return (uint8_t)(REG_CONFIG1 + setting_register);
  return setting_register == REG_LOFF_FLIP ? REG_MISC1 : REG_CONFIG4;
}

bool ads_verify(const Settings *settings, uint8_t chip, uint8_t setting_register) {
  const uint8_t address = address_of(setting_register);
  const unsigned read_only = address == REG_CONFIG3 ? CONFIG3_BIAS_STAT : 0u;
  return (access_register(chip, OP_RREG, address, 0) & ~read_only) == register_value(settings, chip, address);
}

bool ads_is_configured(uint8_t chip) {
  return ads_identify(chip) && (access_register(chip, OP_RREG, REG_CONFIG3, 0) & CONFIG3_REFERENCE_ON);
}

bool ads_configure(const Settings *settings, uint8_t chip) {
  for (uint8_t i = 0; i < ADS_SETTING_REGISTERS; i++) {
    const uint8_t address = address_of(i);
    access_register(chip, OP_WREG, address, (uint8_t)register_value(settings, chip, address));
  }
  for (uint8_t i = 0; i < ADS_SETTING_REGISTERS; i++) {
    if (!ads_verify(settings, chip, i)) return false;
  }
  return true;
}

// RDATA rather than RDATAC, for two reasons. Registers stay readable. And a chip that resets itself goes on converting,
// with shorted inputs, in RDATAC mode: it then sends its status word during our opcode, and fails the nibble at once.
bool ads_read(const Settings *settings, uint8_t chip, uint8_t sample[CHIP_SAMPLE_BYTES]) {
  uint8_t bytes[1 + 3 + 3 * CHIP_CHANNELS] = {OP_RDATA};
  transact(chip, bytes, sizeof bytes);
  const uint8_t *status = bytes + 1;
  // The bits mean something only for the inputs that are sensed.
  sample[0] = (uint8_t)(status[0] << 4 | status[1] >> 4) & chip_bits(settings->lead_off.positive, chip);
  sample[1] = (uint8_t)(status[1] << 4 | status[2] >> 4) & chip_bits(settings->lead_off.negative, chip);
  memcpy(sample + 2, status + 3, 3 * CHIP_CHANNELS);
  return status[0] >> 4 == STATUS_NIBBLE;
}
