// The Arduino port of the eegate bridge. Open this file in the Arduino IDE, which also compiles src/, and edit the
// block below to match your board. docs/bridge.md has the wiring. This has never run on real hardware.
#include <SPI.h>

#include "src/board.h"
#include "src/bridge.h"

// ---- Your board. The pins suit an Uno or a Nano.

#ifndef BRIDGE_CHIPS
#define BRIDGE_CHIPS 1
#endif

static const Hardware HARDWARE = {
    BRIDGE_CHIPS, WIRING_SRB1,
    false,                         // No external clock: the first chip clocks the others.
    BRIDGE_CHIPS == 1 ? 500 : 250  // The highest rate in Hz. This suits a 16 MHz AVR; raise it on a faster processor.
};

static const uint32_t BAUD_RATE = 1000000;  // Exact at 16 MHz, which 115200 and 921600 are not.
static const uint32_t SPI_HZ = 4000000;
static const uint8_t DRDY_PIN = 2;    // From the first chip. It must have an interrupt.
static const uint8_t MARKER_PIN = 3;  // Pulled up here. Pull it low to set a marker.
static const uint8_t OUTPUT_PINS[] = {/* RESET */ 4, /* START */ 5, /* CS of each chip */ 10, 9, 8, 7};

// ---- The port.

static_assert(BRIDGE_CHIPS >= 1 && BRIDGE_CHIPS <= MAX_CHIPS, "a bridge has one to four chips");
static_assert(sizeof OUTPUT_PINS >= BOARD_CS + BRIDGE_CHIPS, "each chip needs a CS pin");
static_assert(SPI_HZ <= 4000000, "the ADS1299 cannot decode faster bytes without gaps");

static Bridge bridge;
static bool initialised;
static volatile uint32_t drdy_edges;

static void count_edge() { drdy_edges = drdy_edges + 1; }

uint32_t board_drdy_edges(void) {
  noInterrupts();  // An 8-bit processor reads the count in four steps.
  const uint32_t edges = drdy_edges;
  interrupts();
  return edges;
}

void board_set_pin(uint8_t pin, bool high) { digitalWrite(OUTPUT_PINS[pin], high ? HIGH : LOW); }

void board_spi(uint8_t *bytes, size_t count) { SPI.transfer(bytes, count); }

bool board_marker(void) { return digitalRead(MARKER_PIN) == LOW; }

uint32_t board_micros(void) { return micros(); }

// On an AVR, delayMicroseconds counts the call's own overhead, which inlining takes away.
void board_delay_us(uint8_t microseconds) { delayMicroseconds(microseconds + 1u); }

bool board_read(uint8_t *byte) {
  const int received = Serial.read();
  *byte = (uint8_t)received;
  return received >= 0;
}

// On the Uno R4 WiFi and on mbed cores availableForWrite() is always 0, and write() waits. Such a port is given no
// more at a time than it sends in half a millisecond, which is well within a sample.
static const size_t BLIND_WRITE_BYTES = 1 + BAUD_RATE / 10 / 2000;

size_t board_write(const uint8_t *bytes, size_t count) {
  static bool tells_room;  // A port that can tell does so at the first call, when its buffer is empty.
  size_t room = (size_t)Serial.availableForWrite();
  tells_room = tells_room || room > 0;
  if (!tells_room) room = BLIND_WRITE_BYTES;
  return room == 0 ? 0 : Serial.write(bytes, count < room ? count : room);
}

void setup() {
  Serial.begin(BAUD_RATE);
  for (uint8_t pin = 0; pin < BOARD_CS + BRIDGE_CHIPS; pin++) {
    board_set_pin(pin, pin != BOARD_START);  // Before it becomes an output, so that it never glitches.
    pinMode(OUTPUT_PINS[pin], OUTPUT);
  }
  pinMode(MARKER_PIN, INPUT_PULLUP);
  pinMode(DRDY_PIN, INPUT);
  attachInterrupt(digitalPinToInterrupt(DRDY_PIN), count_edge, FALLING);
  SPI.begin();
  SPI.beginTransaction(SPISettings(SPI_HZ, MSBFIRST, SPI_MODE1));  // Never ended: the bus is the chips' alone.
  initialised = bridge_init(&bridge, &HARDWARE);
}

void loop() {
  if (initialised) bridge_poll(&bridge);
}
