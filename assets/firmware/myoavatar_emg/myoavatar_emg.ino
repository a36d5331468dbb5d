// Streams analog EMG sensors, such as MyoWare, to myoavatar.
// Wire the sensors to the board's PINS, set the three values below, upload, and use serial:PORT.
//
// SAFETY: nothing here isolates the wearer from the mains. Use a laptop on its battery with
// nothing else plugged in, or a medical-grade USB isolator.

#ifndef CHANNELS
#define CHANNELS 2  // sensors, on the first so many PINS
#endif
#ifndef RATE_HZ
#define RATE_HZ 1000  // 1000 suits raw EMG; 200 is enough for envelopes
#endif
#ifndef ENVELOPE
#define ENVELOPE 0  // 1 for an ENV or SIG output, 0 for RAW
#endif

// ESP32 boards differ in the names that they define, so these are GPIO numbers, all on ADC1.
// ESP32 and Pico inputs take 3.3 V at most: power the sensors from 3.3 V.
#if defined(ARDUINO_ARCH_RP2040)
const uint8_t PINS[] = {A0, A1, A2};  // GP26 to GP28; a Pico's A3 measures its own supply
#elif defined(ARDUINO_ARCH_ESP8266)
const uint8_t PINS[] = {A0};
#elif !defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_NANO_ESP32)
const uint8_t PINS[] = {A0, A1, A2, A3, A4, A5};  // add more if the board has them
#elif defined(CONFIG_IDF_TARGET_ESP32)
const uint8_t PINS[] = {36, 39, 34, 35, 32, 33};  // a DevKit marks the first two VP and VN
#elif defined(CONFIG_IDF_TARGET_ESP32S2) || defined(CONFIG_IDF_TARGET_ESP32S3)
const uint8_t PINS[] = {1, 2, 3, 4, 5, 6};
#elif defined(CONFIG_IDF_TARGET_ESP32C3) || defined(CONFIG_IDF_TARGET_ESP32C6)
const uint8_t PINS[] = {0, 1, 2, 3, 4};
#else
#error "List this chip's ADC1 pins in PINS"
#endif

// Frame: A5 4D, version 1, channels (+128 for an envelope), rate u16, counter u16,
// an int16 a channel, and a CRC-16/XMODEM of all that. Numbers are little-endian.
const long BAUD = 500000;  // exact on a 16 MHz board, as 115200 is not
const uint8_t FRAME_BYTES = 10 + 2 * CHANNELS;

static_assert(CHANNELS >= 1 && CHANNELS <= sizeof(PINS), "List a pin in PINS for each channel");
static_assert(RATE_HZ >= 50 && 1000000L % RATE_HZ == 0, "Use 100, 200, 250, 500, 1000 or 2000 Hz");
static_assert(10L * FRAME_BYTES * RATE_HZ <= BAUD * 3 / 5, "Lower RATE_HZ or CHANNELS");

struct Sample {
  uint16_t counter;
  int16_t values[CHANNELS];
};

const uint8_t QUEUE = 16;
volatile Sample waiting[QUEUE];
volatile uint8_t head = 0, tail = 0;
uint16_t counter = 0;

// The counter goes on when the queue is full, so the computer learns of every loss.
void takeSample() {
  uint8_t next = (head + 1) % QUEUE;
  if (next != tail) {
    waiting[head].counter = counter;
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
      waiting[head].values[channel] = analogRead(PINS[channel]);
    }
    head = next;
  }
  counter++;
}

#if defined(TIMSK1) && !defined(NO_TIMER)  // Uno, Nano, Mega, Leonardo

ISR(TIMER1_COMPA_vect) { takeSample(); }

void startClock() {
  ADCSRA = (ADCSRA & ~7) | 5;  // 26 us a conversion in place of 104
  noInterrupts();
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);  // count F_CPU / 8, and restart at OCR1A
  OCR1A = F_CPU / 8 / RATE_HZ - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(OCIE1A);
  interrupts();
}

void watchClock() {}

#else  // other boards have other timers, but all have micros()

const uint32_t PERIOD_US = 1000000L / RATE_HZ;
uint32_t dueUs;

void startClock() { dueUs = micros(); }

void watchClock() {
  int32_t lateUs = micros() - dueUs;
  if (lateUs < 0) return;
  uint32_t missed = lateUs / PERIOD_US;
  counter += missed;
  dueUs += (missed + 1) * PERIOD_US;
  takeSample();
}

#endif

uint8_t *put16(uint8_t *at, uint16_t value) {
  at[0] = value & 0xFF;
  at[1] = value >> 8;
  return at + 2;
}

uint16_t crc16(const uint8_t *bytes, uint8_t count) {
  uint16_t crc = 0;
  while (count--) {
    uint8_t top = (crc >> 8) ^ *bytes++;
    top ^= top >> 4;
    crc = (crc << 8) ^ ((uint16_t)top << 12) ^ ((uint16_t)top << 5) ^ top;
  }
  return crc;
}

void setup() {
  Serial.begin(BAUD);
#if defined(ARDUINO_ARCH_RP2040)
  analogReadResolution(12);  // its cores give 10 bits unless asked
#endif
  startClock();
}

void loop() {
  watchClock();
  if (tail == head) return;
  uint8_t frame[FRAME_BYTES] = {0xA5, 0x4D, 1, CHANNELS + (ENVELOPE ? 128 : 0)};
  uint8_t *at = put16(put16(frame + 4, RATE_HZ), waiting[tail].counter);
  for (uint8_t channel = 0; channel < CHANNELS; channel++) {
    at = put16(at, waiting[tail].values[channel]);
  }
  tail = (tail + 1) % QUEUE;
  put16(at, crc16(frame, FRAME_BYTES - 2));
  Serial.write(frame, FRAME_BYTES);
}
