// bridge-host: the firmware on a simulated board, speaking its protocol on a terminal or on standard input and output.
#define _DEFAULT_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "options.h"
#include "simulation.h"

// Bytes are exchanged with the outside this often, as USB would.
#define SLICE_NS MS

static void fail(const char *what) {
  fprintf(stderr, "bridge-host: %s: %s\n", what, strerror(errno));
  exit(1);
}

static int open_terminal(const char *path) {
  struct termios mode;
  const int port = open(path, O_RDWR | O_NOCTTY);
  if (port < 0 || tcgetattr(port, &mode) < 0) fail(path);
  cfmakeraw(&mode);
  if (tcsetattr(port, TCSANOW, &mode) < 0) fail(path);
  return port;
}

static bool hung_up(void) { return errno == EIO || errno == EPIPE || errno == ECONNRESET; }

// False once the input has ended.
static bool receive(int input) {
  Buffer *buffer = &simulation.to_bridge;
  struct pollfd waiting = {.fd = input, .events = POLLIN};
  if (buffer->length == sizeof buffer->bytes || poll(&waiting, 1, 0) <= 0) return true;
  const ssize_t count = read(input, buffer->bytes + buffer->length, sizeof buffer->bytes - buffer->length);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return true;
  if (count < 0 && !hung_up()) fail("cannot read");
  if (count > 0) buffer->length += (size_t)count;
  return count > 0;
}

// Simulated time stands still while the reader is slow, so only --baud ever drops a frame. False if it has gone.
static bool transmit(int output) {
  Buffer *buffer = &simulation.from_bridge;
  while (buffer->length > 0) {
    struct pollfd waiting = {.fd = output, .events = POLLOUT};
    poll(&waiting, 1, -1);
    const ssize_t count = write(output, buffer->bytes, buffer->length);
    if (count < 0 && hung_up()) return false;
    if (count < 0 && errno != EAGAIN && errno != EINTR) fail("cannot write");
    if (count > 0) buffer_remove(buffer, (size_t)count);
  }
  return true;
}

static double seconds_of(int64_t nanoseconds) { return (double)nanoseconds / SECOND; }

static double real_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + seconds_of(now.tv_nsec);
}

static void sleep_until(double seconds) {
  const double wait = seconds - real_seconds();
  if (wait <= 0) return;
  const struct timespec duration = {(time_t)wait, (long)(fmod(wait, 1) * SECOND)};
  nanosleep(&duration, NULL);
}

static void run_slice(Options *options) {
  Rig *rig = &simulation.rig;
  for (const int64_t end_ns = rig->now_ns + SLICE_NS; rig->now_ns < end_ns; simulation_step()) {
    for (unsigned i = 0; i < options->event_count && rig->epoch_ns != 0; i++) {
      Event *event = &options->events[i];
      if (event->done || seconds_of(rig->now_ns - rig->epoch_ns) < event->seconds) continue;
      event->done = true;
      rig_upset(rig, event->upset, event->chip);
    }
  }
}

int main(int argc, char **argv) {
  Options options;
  options_parse(&options, argc, argv);
  const int input = options.port ? open_terminal(options.port) : STDIN_FILENO;
  const int output = options.port ? input : STDOUT_FILENO;
  signal(SIGPIPE, SIG_IGN);

  if (!simulation_init(&options.hardware, options.fitted)) abort();
  simulation.baud = options.baud;
  simulation.rig.off_positive = options.off_positive;
  simulation.rig.off_negative = options.off_negative;

  const double began = real_seconds();
  bool input_open = true;
  while (seconds_of(simulation.rig.now_ns) < options.seconds) {
    input_open = input_open && receive(input);
    run_slice(&options);
    if (!transmit(output)) break;
    if (!input_open && simulation.to_bridge.length == 0 && isinf(options.seconds)) break;
    if (options.speed > 0) sleep_until(began + seconds_of(simulation.rig.now_ns) / options.speed);
  }
  return 0;
}
