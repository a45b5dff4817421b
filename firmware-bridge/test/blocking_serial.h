// Makes an Uno's serial port behave as that of an Uno R4 WiFi or an mbed core: it never has room, and a write waits.
#include <Arduino.h>

static struct {
  void begin(uint32_t baud_rate) { Serial.begin(baud_rate); }
  int read() { return Serial.read(); }
  int availableForWrite() { return 0; }
  size_t write(const uint8_t *bytes, size_t count) {
    const size_t written = Serial.write(bytes, count);
    Serial.flush();
    return written;
  }
} blocking_serial;

#define Serial blocking_serial
