// All that a board supplies. The core calls these from bridge_init and bridge_poll only, never from an interrupt.
#ifndef EEGATE_BOARD_H
#define EEGATE_BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// RESET and START go to every chip. The chip select of chip n is BOARD_CS + n.
enum { BOARD_RESET, BOARD_START, BOARD_CS };

// Sets the electrical level: RESET and CS are active low.
void board_set_pin(uint8_t pin, bool high);

// Sends the bytes and replaces them by those received. Mode 1, most significant bit first, at 4 MHz or less.
void board_spi(uint8_t *bytes, size_t count);

// Falling edges of the first chip's DRDY, counted by an interrupt or a timer. May wrap.
uint32_t board_drdy_edges(void);

// Whether the marker input is active. False if there is none.
bool board_marker(void);

// A free-running clock. May wrap.
uint32_t board_micros(void);

// Waits at least this long. The core asks for no more than 20 us.
void board_delay_us(uint8_t microseconds);

// Takes one byte from the gateway, if there is one. Never waits.
bool board_read(uint8_t *byte);

// Sends as many of the bytes as the link takes now, and returns how many. Waits less than a sample, if at all.
size_t board_write(const uint8_t *bytes, size_t count);

#ifdef __cplusplus
}
#endif

#endif
