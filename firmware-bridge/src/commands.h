#ifndef EEGATE_COMMANDS_H
#define EEGATE_COMMANDS_H

#include "bridge.h"

// Reads from the gateway, and answers at most one command.
void commands_poll(Bridge *bridge);

#endif
