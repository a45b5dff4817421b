// What the bridge sends. Those that return false found no room, and sent nothing.
#ifndef EEGATE_MESSAGES_H
#define EEGATE_MESSAGES_H

#include "bridge.h"

bool send_sample(Bridge *bridge, const Sample *sample);
bool send_status(Bridge *bridge, Rank rank);
// Markers are numbered whether or not they find room, so the gateway sees a loss.
void send_marker(Bridge *bridge, uint8_t origin, uint16_t value, Rank rank);

// These two need outbox_can_answer.
void send_description(Bridge *bridge);
void send_reply(Bridge *bridge, uint8_t command, uint8_t sequence, Result result);

#endif
