#include "options.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simulation.h"

static const char USAGE[] =
    "Usage: bridge-host [OPTION VALUE]...\n"
    "Runs the bridge firmware against simulated ADS1299 chips.\n"
    "Channel n, from 1, carries a cosine of 10 n uV at n Hz, which peaks at the first sample.\n\n"
    "  --port PATH      a terminal to speak on (default: standard input and output)\n"
    "  --chips N        1 to 4 (default 1)\n"
    "  --fitted N       how many of them are really there (default: all)\n"
    "  --baud N         the simulated link's speed (default 0: unlimited)\n"
    "  --speed X        simulated seconds to a real one (default 1; 0: as fast as possible)\n"
    "  --seconds X      end this long after power-up (default: when the input ends)\n"
    "  --off-p N        channel N's positive electrode is off; may be repeated\n"
    "  --off-n N        the same for its negative electrode\n"
    "  --marker X       pulse the marker pin X seconds after the first sample; may be repeated\n"
    "  --fault K@X[:N]  a fault of kind K on chip N (default 1) at that time; may be repeated\n"
    "                   K: glitch, reset, register, halt, power, stall\n\n"
    "Exit status: 0 done, 1 failed, 2 bad usage, 3 the firmware broke a rule of the data sheet.\n";

static void refuse(const char *option, const char *reason) {
  fprintf(stderr, "bridge-host: %s: %s (see --help)\n", option, reason);
  exit(2);
}

static double number(const char *option, const char *text, double low, double high) {
  char *end;
  const double value = strtod(text, &end);
  if (end == text || *end != '\0' || !(value >= low && value <= high)) {
    char reason[80];
    snprintf(reason, sizeof reason, "expected a number from %.0f to %.0f", low, high);
    refuse(option, reason);
  }
  return value;
}

static unsigned whole(const char *option, const char *text, unsigned low, unsigned high) {
  const double value = number(option, text, low, high);
  if (value != floor(value)) refuse(option, "expected a whole number");
  return (unsigned)value;
}

static void add_event(Options *options, const char *option, Upset upset, const char *seconds, unsigned chip) {
  if (options->event_count == MAX_EVENTS) refuse(option, "more than 64 markers and faults");
  options->events[options->event_count++] = (Event){upset, chip, number(option, seconds, 0, 1e6), false};
}

static void add_fault(Options *options, const char *option, char *text) {
  static const char *const kinds[] = {[UPSET_GLITCH] = "glitch", [UPSET_RESET] = "reset", [UPSET_REGISTER] = "register",
                                      [UPSET_HALT] = "halt",     [UPSET_POWER] = "power", [UPSET_STALL] = "stall"};
  char *seconds = strchr(text, '@');
  if (!seconds) refuse(option, "expected KIND@SECONDS");
  *seconds++ = '\0';
  char *chip = strchr(seconds, ':');
  if (chip) *chip++ = '\0';
  for (unsigned kind = 0; kind < sizeof kinds / sizeof *kinds; kind++) {
    if (strcmp(text, kinds[kind]) != 0) continue;
    add_event(options, option, (Upset)kind, seconds, chip ? whole(option, chip, 1, MAX_CHIPS) - 1 : 0);
    return;
  }
  refuse(option, "unknown kind of fault");
}

static void parse_one(Options *options, const char *option, char *value) {
  if (!strcmp(option, "--port")) {
    options->port = value;
  } else if (!strcmp(option, "--chips")) {
    options->hardware.chips = (uint8_t)whole(option, value, 1, MAX_CHIPS);
  } else if (!strcmp(option, "--fitted")) {
    options->fitted = whole(option, value, 0, MAX_CHIPS);
  } else if (!strcmp(option, "--baud")) {
    options->baud = whole(option, value, 0, 100000000);
  } else if (!strcmp(option, "--speed")) {
    options->speed = number(option, value, 0, 1e6);
  } else if (!strcmp(option, "--seconds")) {
    options->seconds = number(option, value, 0, 1e6);
  } else if (!strcmp(option, "--off-p")) {
    options->off_positive |= UINT32_C(1) << (whole(option, value, 1, MAX_CHANNELS) - 1);
  } else if (!strcmp(option, "--off-n")) {
    options->off_negative |= UINT32_C(1) << (whole(option, value, 1, MAX_CHANNELS) - 1);
  } else if (!strcmp(option, "--marker")) {
    add_event(options, option, UPSET_MARKER, value, 0);
  } else if (!strcmp(option, "--fault")) {
    add_fault(options, option, value);
  } else {
    refuse(option, "unknown option");
  }
}

void options_parse(Options *options, int argc, char **argv) {
  *options = (Options){.hardware = {1, WIRING_SRB1, false, 0}, .fitted = MAX_CHIPS, .speed = 1, .seconds = INFINITY};
  for (int i = 1; i < argc; i += 2) {
    if (!strcmp(argv[i], "--help")) {
      fputs(USAGE, stdout);
      exit(0);
    }
    if (i + 1 == argc) refuse(argv[i], "expected an option and its value");
    parse_one(options, argv[i], argv[i + 1]);
  }
  const unsigned chips = options->hardware.chips;
  options->hardware.max_rate_hz = simulation_max_rate_hz(chips);
  if (options->fitted > chips) options->fitted = chips;
  for (unsigned i = 0; i < options->event_count; i++) {
    if (options->events[i].chip >= chips) refuse("--fault", "no such chip");
  }
  if ((uint64_t)(options->off_positive | options->off_negative) >> (CHIP_CHANNELS * chips)) {
    refuse("--off-p or --off-n", "no such channel");
  }
}
