// The queue to the gateway. Frames enter whole or not at all, and leave in the order they entered.
#ifndef EEGATE_OUTBOX_H
#define EEGATE_OUTBOX_H

#include "frame.h"

// Fits an ATmega328P. More rides out longer hiccups of the link, and delays replies on a slow one.
#ifndef OUTBOX_BYTES
#define OUTBOX_BYTES 768
#endif

// Each rank must leave room for those above it, so samples cannot crowd out events, nor either an answer.
typedef enum { RANK_SAMPLE, RANK_EVENT, RANK_ANSWER } Rank;

// Starts zeroed.
typedef struct {
  uint8_t bytes[OUTBOX_BYTES];
  size_t first;
  size_t used;
} Outbox;

// Seals the frame and queues it. False if there is no room.
bool outbox_add(Outbox *outbox, Frame *frame, Rank rank);

// Whether all that any one command sends would fit.
bool outbox_can_answer(const Outbox *outbox);

// Gives the link what it takes without waiting.
void outbox_flush(Outbox *outbox);

#endif
