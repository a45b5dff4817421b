// The ADS1299, after TI's data sheet SBAS499. Nothing here waits for more than microseconds.
#ifndef EEGATE_ADS1299_H
#define EEGATE_ADS1299_H

#include "settings.h"

#define ADS_REFERENCE_UV UINT32_C(4500000)
#define ADS_MIN_RATE_HZ 250u

// From power to the first reset: tPOR, and time for VCAP1 to pass 1.1 V.
#define ADS_POWER_UP_US UINT32_C(1000000)
// tPOR alone is 2^18 tCLK = 128 ms. The rest allows for a slow oscillator.
#define ADS_POWER_ON_RESET_US UINT32_C(150000)
// The internal reference takes 150 ms.
#define ADS_REFERENCE_SETTLING_US UINT32_C(160000)

// The registers that ads_verify can check are numbered from 0 to one below this.
#define ADS_SETTING_REGISTERS 19

bool ads_has_rate(uint16_t rate_hz);
bool ads_has_gain(uint8_t gain);

void ads_idle_pins(uint8_t chips);
// Resets every chip that has a clock, and so turns the first chip's clock output off.
void ads_pulse_reset(void);
void ads_reset_by_command(uint8_t chip);
// Ends the continuous read mode that a chip wakes in, and checks that it is an eight-channel ADS1299.
bool ads_identify(uint8_t chip);

// Whether the reference is on, which it no longer is if the chip has reset itself.
bool ads_is_configured(uint8_t chip);
// Writes every setting, reference and clock output among them, and reads them back. False on a difference.
bool ads_configure(const Settings *settings, uint8_t chip);
// Whether one register still holds its setting. May be called between conversions.
bool ads_verify(const Settings *settings, uint8_t chip, uint8_t setting_register);

// Reads the latest conversion: lead-off P, lead-off N, eight codes. False if the status word is wrong.
bool ads_read(const Settings *settings, uint8_t chip, uint8_t sample[CHIP_SAMPLE_BYTES]);

#endif
