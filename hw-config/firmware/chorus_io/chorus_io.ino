// An Arduino as a Chorus "framed" device. Inputs are ADC counts; outputs are a PWM duty from 0 to 1.
// Set the pins and the watchdog below; scales, limits and safe values belong in the board file.
#include <string.h>

#include "chorus_link.h"

static const uint8_t INPUT_PINS[] = {A0, A1, A2, A3};
static const uint8_t OUTPUT_PINS[] = {9, 10};
static const float SAFE_AT_POWER_UP[sizeof OUTPUT_PINS] = {0, 0};

// High only while the agent drives. Give it a pull-down, since it floats during a reset.
static const uint8_t ENABLE_PIN = 8;

// A few periods of the board's loop.
static const uint32_t WATCHDOG_MS = 250;

static_assert(sizeof INPUT_PINS <= CHORUS_MOST_CHANNELS && sizeof OUTPUT_PINS <= CHORUS_MOST_CHANNELS, "too many channels");

static float readInput(uint8_t channel) {
  return analogRead(INPUT_PINS[channel]);
}

static void writeOutput(uint8_t channel, float duty) {
  analogWrite(OUTPUT_PINS[channel], duty <= 0 ? 0 : duty >= 1 ? 255 : (int)(255 * duty + 0.5f));
}

static void enableDrives(bool on) {
  digitalWrite(ENABLE_PIN, on ? HIGH : LOW);
}

// An answer can be longer than the port's own buffer, and a host that has stopped reading must not block the watchdog.
// So an answer waits here, until a newer one replaces it.
static uint8_t answer[CHORUS_LONGEST_FRAME + 2];
static uint8_t answerLength, answerSent;

static void sendBytes(const uint8_t *bytes, uint8_t count) {
  memcpy(answer, bytes, count);
  answerLength = count;
  answerSent = 0;
}

static void sendWhatFits() {
  int room = Serial.availableForWrite();
  int left = answerLength - answerSent;
  if (room > 0 && left > 0) {
    answerSent += Serial.write(answer + answerSent, room < left ? room : left);
  }
}

static const chorus_board BOARD = {
  sizeof INPUT_PINS, sizeof OUTPUT_PINS, WATCHDOG_MS, SAFE_AT_POWER_UP, readInput, writeOutput, enableDrives, sendBytes,
};

static chorus_link agent;

void setup() {
  pinMode(ENABLE_PIN, OUTPUT);
  for (uint8_t pin : OUTPUT_PINS) {
    pinMode(pin, OUTPUT);
  }
  chorus_start(&agent, &BOARD);
  Serial.begin(115200);
}

void loop() {
  if (Serial.available() > 0) {
    chorus_receive(&agent, (uint8_t)Serial.read(), millis());
  }
  sendWhatFits();
  chorus_poll(&agent, millis());
}
