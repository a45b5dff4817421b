#ifndef EEGATE_OPTIONS_H
#define EEGATE_OPTIONS_H

#include "rig.h"
#include "settings.h"

#define MAX_EVENTS 64

typedef struct {
  Upset upset;
  unsigned chip;
  double seconds;  // After the stream's first sample.
  bool done;
} Event;

typedef struct {
  const char *port;
  Hardware hardware;
  unsigned fitted;
  int64_t baud;
  double speed;
  double seconds;
  uint32_t off_positive;
  uint32_t off_negative;
  Event events[MAX_EVENTS];
  unsigned event_count;
} Options;

// Exits with status 2 and the reason on bad usage.
void options_parse(Options *options, int argc, char **argv);

#endif
