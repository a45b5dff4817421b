// Brings the chips up, reads them, accounts for every conversion, and brings them up again after a fault.
#ifndef EEGATE_ACQUISITION_H
#define EEGATE_ACQUISITION_H

#include "settings.h"

// Since the last start. Every counter value below `next` was either sent or is in one of the four losses.
typedef struct {
  uint32_t next;
  uint32_t dropped;    // The link had no room.
  uint32_t missed;     // The next conversion came before this one was read.
  uint32_t rejected;   // A status word or a register was wrong.
  uint32_t estimated;  // The chips were being recovered. Sized from the clock.
  uint16_t faults;
} Tally;

typedef struct {
  uint32_t counter;
  uint8_t chips[MAX_CHIPS][CHIP_SAMPLE_BYTES];
} Sample;

typedef enum {
  STEP_RESET,      // Waiting to reset the chips.
  STEP_FOLLOWERS,  // The first chip is up. Waiting for those it clocks.
  STEP_REFERENCE,  // Waiting for the references to settle.
  STEP_READY,
  STEP_SETTLING,  // START is high. Waiting for the first conversion.
  STEP_CONVERTING
} Step;

typedef struct {
  Settings settings;
  Tally tally;
  bool running;  // Between a start and a stop, whatever the chips are doing.
  bool changed;  // Set when the state or the fault changes, and cleared by whoever reports that.
  Fault fault;
  uint8_t fault_chip;

  Step step;
  uint32_t step_since_us;
  uint32_t step_wait_us;
  bool maybe_unpowered;
  uint32_t edges;           // The board's count, as far as it is in the tally.
  uint32_t last_sample_us;  // When the last sound sample came, or the last one counted by the clock was due.
  bool counting;            // Whether there has been such a sample.
  uint32_t doubtful_edges;  // Counted since then.
  uint8_t bad_in_a_row;
  uint8_t audit_chip;
  uint8_t audit_register;
} Acquisition;

// `acquisition` starts zeroed.
void acquisition_init(Acquisition *acquisition, const Hardware *hardware);

// Counts from 0. Conversions begin as soon as the chips are ready.
void acquisition_start(Acquisition *acquisition);
void acquisition_stop(Acquisition *acquisition);

// Does what is due. True if that has filled `sample`.
bool acquisition_poll(Acquisition *acquisition, Sample *sample);

State acquisition_state(const Acquisition *acquisition);

// The counter of the first conversion that is still to come.
uint32_t acquisition_upcoming(const Acquisition *acquisition);

#endif
