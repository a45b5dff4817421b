#include "simulation.h"

#include <string.h>

#include "board.h"

#define LOOP_NS (20 * US)
#define UART_FIFO_BYTES 64
// Both counts wrap early in every run, so that no run can pass without handling that.
#define FIRST_MICROS (UINT32_MAX - 2000000u)
#define FIRST_EDGE (UINT32_MAX - 100u)

Simulation simulation;

void buffer_remove(Buffer *buffer, size_t count) {
  buffer->length -= count;
  memmove(buffer->bytes, buffer->bytes + count, buffer->length);
}

bool simulation_init(const Hardware *hardware, unsigned fitted) {
  memset(&simulation, 0, sizeof simulation);
  rig_init(&simulation.rig, fitted, hardware->external_clock);
  return bridge_init(&simulation.bridge, hardware);
}

void simulation_step(void) {
  bridge_poll(&simulation.bridge);
  rig_advance(&simulation.rig, LOOP_NS);
  rig_enforce(&simulation.rig);
}

uint16_t simulation_max_rate_hz(unsigned chips) { return chips == 1 ? 8000 : chips < 4 ? 4000 : 2000; }

void board_set_pin(uint8_t pin, bool high) { rig_set_pin(&simulation.rig, pin, high); }

void board_spi(uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    rig_advance(&simulation.rig, 8 * SECOND / simulation.rig.spi_hz);
    bytes[i] = rig_exchange(&simulation.rig, bytes[i]);
  }
}

uint32_t board_drdy_edges(void) { return FIRST_EDGE + simulation.rig.drdy_edges; }

bool board_marker(void) { return simulation.rig.now_ns < simulation.rig.marker_until_ns; }

uint32_t board_micros(void) { return FIRST_MICROS + (uint32_t)(simulation.rig.now_ns / US); }

void board_delay_us(uint8_t microseconds) { rig_advance(&simulation.rig, microseconds * US); }

bool board_read(uint8_t *byte) {
  if (simulation.to_bridge.length == 0) return false;
  *byte = simulation.to_bridge.bytes[0];
  buffer_remove(&simulation.to_bridge, 1);
  return true;
}

size_t board_write(const uint8_t *bytes, size_t count) {
  Buffer *buffer = &simulation.from_bridge;
  const int64_t now_ns = simulation.rig.now_ns;
  const int64_t byte_ns = simulation.baud ? 10 * SECOND / simulation.baud : 0;
  if (simulation.line_busy_ns < now_ns) simulation.line_busy_ns = now_ns;
  size_t taken = 0;
  while (taken < count && buffer->length < sizeof buffer->bytes &&
         simulation.line_busy_ns - now_ns <= (UART_FIFO_BYTES - 1) * byte_ns) {
    buffer->bytes[buffer->length++] = bytes[taken++];
    simulation.line_busy_ns += byte_ns;
  }
  return taken;
}
