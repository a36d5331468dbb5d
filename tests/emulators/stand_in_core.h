/* Just enough of an Arduino core to run a sketch on this computer for 20 ms of its own time.
   Each analog input reads as its GPIO number, and the serial port is standard output.
   The test names the pins that a board's core defines, in PIN_NAMES. */
#include <stdint.h>
#include <stdio.h>

static const uint8_t PIN_NAMES;
static uint32_t nowUs;

inline uint32_t micros() { return nowUs += 10; }
inline int analogRead(uint8_t pin) { return pin; }
inline void analogReadResolution(int) {}

static struct {
  void begin(long) {}
  void write(const uint8_t *bytes, size_t count) { fwrite(bytes, 1, count, stdout); }
} Serial;

void setup();
void loop();

int main() {
  for (setup(); nowUs < 20000;) loop();
}
