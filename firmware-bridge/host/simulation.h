// The board that the host build runs on: the rig, and a UART. board.h has no context, so there is only one.
#ifndef EEGATE_SIMULATION_H
#define EEGATE_SIMULATION_H

#include "bridge.h"
#include "rig.h"

typedef struct {
  uint8_t bytes[16384];
  size_t length;
} Buffer;

typedef struct {
  Rig rig;
  Bridge bridge;
  int64_t baud;          // From the bridge. 0 is unlimited.
  int64_t line_busy_ns;  // When the UART will have sent what it holds.
  Buffer to_bridge;      // The caller appends to this,
  Buffer from_bridge;    // and takes from this. While it is full, the link takes nothing.
} Simulation;

extern Simulation simulation;

// Powers the board up, with `fitted` of the chips that `hardware` expects.
bool simulation_init(const Hardware *hardware, unsigned fitted);
// One turn of the firmware's main loop. Exits if it breaks a rule of the data sheet.
void simulation_step(void);
// What fits in a period, with SPI at 4 MHz.
uint16_t simulation_max_rate_hz(unsigned chips);

void buffer_remove(Buffer *buffer, size_t count);

#endif
